"""Which hum cleaning should notch, and which whole channels it should mark as bad.

Both are judged on up to two minutes, spread over the recording.
"""

import mne
import numpy as np
import pandas as pd
from scipy import signal

from eegdyn.cleaning.window_faults import RAIL_UV
from eegdyn.io.channels.labels import FRONTAL, scalp_row
from eegdyn.io.hum_and_clipping import MAINS, prominence
from eegdyn.io.quality import brain_channels

_PIECES = 60
_PIECE_SECONDS = 2.0
_SHORTEST_SECONDS = 0.5
# Beyond this the notches would cost more time than so faint a hum is worth, unless it shows.
_HIGHEST_HARMONIC = 5
_LOWEST_FOLDED_HZ = 30  # Below it a line cannot be told from a rhythm of the brain.


class Survey:
    """The mains, and a table of the EEG channels."""

    def __init__(self, raw: mne.io.BaseRaw, stretches: list[tuple[int, int]]) -> None:
        self._sfreq = sfreq = raw.info["sfreq"]
        size = min(round(_PIECE_SECONDS * sfreq), max(stop - start for start, stop in stretches))
        if size < max(_SHORTEST_SECONDS * sfreq, 16):
            raise ValueError(
                f"its longest good stretch has {size} samples, which is too short to clean. Use a "
                "longer recording, or check its rate."
            )
        starts = np.concatenate([np.arange(a, b - size + 1, size) for a, b in stretches])
        chosen = starts[np.unique(np.linspace(0, starts.size - 1, _PIECES).astype(int))]
        names = brain_channels(raw)
        picks = [raw.ch_names.index(name) for name in names]
        volts = [raw.get_data(picks, at, at + size, verbose="error") for at in chosen.tolist()]
        pieces = 1e6 * np.nan_to_num(np.stack(volts, axis=1), posinf=0, neginf=0)
        self._frequencies, power = signal.periodogram(pieces, sfreq, "hann", detrend="linear")
        # Medians, so that one glitch cannot decide. That of a power is its mean times log 2.
        self._power = np.median(power, axis=1) / np.log(2)
        # The fewer the pieces, the higher chance alone lifts a frequency.
        self._chance = 1.5 + 25 / chosen.size**0.7

        table = self.channels = pd.DataFrame({"type": raw.get_channel_types(picks)}, index=names)
        table.loc[table.index.str.contains("(?i)ecog|lfp|seeg"), "type"] = "ecog"  # As labelled.
        table["row"] = table.index.map(scalp_row).where(table["type"] == "eeg", "")
        table["near_eyes"] = table["row"].isin([*FRONTAL, ""])
        table["marked"] = table.index.isin(raw.info["bads"])
        table["still"] = np.mean(np.ptp(pieces, axis=2) == 0, axis=1) > 0.5
        table["offset"] = np.abs(np.median(pieces, axis=(1, 2)))
        # Sizes are RMS in µV. The fast band goes by its median, which no line or rhythm can move.
        self.shows_fast = sfreq >= 60
        spectrum = pd.DataFrame(self._power.T, self._frequencies, names)
        table["size"] = np.sqrt(spectrum.loc[1:40].sum() * sfreq / size)
        table["slow"] = np.sqrt(spectrum.loc[1:6].sum() * sfreq / size)
        floor = spectrum.loc[20 : min(40, 0.45 * sfreq)].median() if self.shows_fast else np.nan
        table["fast"] = np.sqrt(20 * floor)
        table["fall"] = spectrum.loc[2:12].mean() / floor
        # Larger than a child's slow waves or tense muscle: junk, unless it is from in the skull.
        table["huge"] = (table["size"] > 150) | (table["fast"] > 25)
        table["inside"] = (table["type"] != "eeg") | (table["huge"] & (table["row"] == ""))

    def _strength(self, line: float) -> float:
        """How far `line` stands out on the channel that shows it best; over 1 is beyond chance."""
        return float(prominence(self._frequencies, self._power, line).max()) / self._chance

    def mains(self) -> int | None:
        best = max(MAINS, key=self._strength)
        return best if self._strength(best) > 1 else None

    def lines(self, mains: int) -> list[float]:
        """The mains and its harmonics, and those that the rate folds down, where they show."""
        lines: list[float] = []
        for harmonic in range(1, 21):
            true = harmonic * mains
            seen = abs(true - self._sfreq * round(true / self._sfreq))
            low, folded = harmonic <= _HIGHEST_HARMONIC, true > self._sfreq / 2
            shows = seen >= _LOWEST_FOLDED_HZ and self._strength(seen) > 1
            wanted = (low and shows) if folded else (low or shows)
            if wanted and all(abs(seen - line) > 1 for line in lines):
                lines.append(seen)
        return sorted(lines)

    def bad_channels(self) -> dict[str, str]:
        """Judge by what EEG can be, and then by the channels that pass, which may be few."""
        table = self.channels
        why = pd.Series("", table.index)
        # The power of EEG falls threefold or more from 2-12 to 20-40 Hz. That of noise does not.
        white = table["fall"] < 2
        why[(table["size"] < 0.5) | (white & (table["size"] < 2.5))] = "dead"
        why[(white & (table["fast"] > 15)) | (table["huge"] & ~table["inside"])] = "noisy"
        why = why.mask(table["still"], np.where(table["offset"] > RAIL_UV, "railed", "flat"))

        # Rhythms lie between the two bands, so large alpha cannot count against a channel.
        passed = why == ""
        peers = table[passed & ~table["marked"] & ~white & (table["size"] > 2.5)]
        usual = peers[["slow", "fast"]].quantile(0.5, interpolation="lower")
        times = np.where(table["type"] == "eeg", 4, 10)  # Contacts in the brain differ more.
        faint = (white | (table["size"] < 2.5)) & (table["slow"] < usual["slow"] / 8)
        why[passed & faint] = "dead"
        why[passed & (table["slow"] > np.maximum(times * usual["slow"], 75))] = "unsteady"
        least = np.where(table["fall"] < 4, 5, 10)  # Muscle flattens the spectrum too.
        why[passed & (table["fast"] > np.maximum(times * usual["fast"], least))] = "noisy"
        return why[why != ""].to_dict()

    def frontal(self, bad: dict[str, str]) -> list[str]:
        """The frontal channels that can show blinks, the nearest to the eyes first."""
        table = self.channels[~self.channels["marked"]]
        names = [name for row in FRONTAL for name in table.index[table["row"] == row]]
        return [name for name in names if bad.get(name) in (None, "unsteady")]
