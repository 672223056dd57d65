"""Zero-phase filters whose ends do not ring, even under millivolts of drift and hum."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy import signal

from eegdyn._runtime.checks import Floats

ORDER = 4
#: Half the width of a notch, in hertz. Hum that waxes and wanes with a slow movement has side
#: bands a hertz or two away. A narrower notch leaves them in the gamma band, as coupling.
NOTCH = 3.0
_HUM_FIT_SECONDS = 0.5
_HUM_SECONDS = 3  # A notch has forgotten what came earlier.
_BLOCK = 2**19


def butterworth(sfreq: float, kind: str, edges: float | Sequence[float]) -> Floats:
    """Second-order sections, for a filter that is to run forwards and backwards."""
    design = {"order": ORDER, "ftype": "butter", "output": "sos", "padlen": 0}
    return mne.filter.construct_iir_filter(design, edges, None, sfreq, kind, verbose="error")["sos"]


class Filters:
    """A high-pass, notches at `lines` and a low-pass, any of which may be absent."""

    def __init__(
        self, sfreq: float, highpass: float | None, lines: Sequence[float], lowpass: float | None
    ) -> None:
        self._sfreq, self._highpass, self._lines = sfreq, highpass, np.array(lines, dtype=float)
        stages = [butterworth(sfreq, "highpass", highpass)] if highpass else []
        for line in lines:
            if line + NOTCH < 0.995 * sfreq / 2:
                stages.append(butterworth(sfreq, "bandstop", (line - NOTCH, line + NOTCH)))
            else:
                stages.append(butterworth(sfreq, "lowpass", line - NOTCH))
        if lowpass:
            stages.append(butterworth(sfreq, "lowpass", lowpass))
        self._sections = np.vstack(stages) if stages else None
        self._settling = round(sfreq * max(3, 5 / (highpass or lowpass or np.inf)))

    def _before(self, x: Floats) -> Floats:
        """Invent a past for `x`: its mirror image, but with the slope and the hum carried on."""
        count = min(self._settling, x.size - 1)
        time = np.arange(max(count + 1, 2)) / self._sfreq
        odd = np.zeros(time.size)
        if self._highpass:
            near = slice(min(count + 1, max(8, round(self._sfreq / self._highpass))))
            odd += np.polynomial.polynomial.polyfit(time[near], x[near] - x[0], 2)[1] * time
        if self._lines.size:
            near = slice(min(count + 1, round(_HUM_FIT_SECONDS * self._sfreq)))
            brief = time[: round(_HUM_SECONDS * self._sfreq)]
            phases = 2 * np.pi * np.outer(brief, self._lines)
            sines, cosines, ramp = np.sin(phases), np.cos(phases), brief[:, None]
            # The ramps let the hum's size and phase wander.
            turned = np.hstack([sines, ramp * cosines])
            model = np.hstack([turned, cosines, ramp * sines, np.vander(brief, 3)])[near]
            weights = np.linalg.lstsq(model, x[near] - x[0], rcond=1e-4)[0]
            odd[: brief.size] += turned @ weights[: turned.shape[1]]
        return (x[: count + 1] - 2 * odd[: count + 1])[:0:-1]

    def apply(self, x: Floats) -> None:
        """Filter an unbroken stretch in place, with no copy of more than a block."""
        if self._sections is None:
            return
        if x.size < 8 or not np.ptp(x):
            x -= x.mean() if self._highpass else 0
            return
        level = x.mean()
        x -= level
        past, future = self._before(x), self._before(x[::-1])[::-1]
        parts = [past, *(x[at : at + _BLOCK] for at in range(0, x.size, _BLOCK)), future]
        for sweep in (parts, [part[::-1] for part in reversed(parts)]):
            state = signal.sosfilt_zi(self._sections) * sweep[0][0]
            for part in sweep:
                part[:], state = signal.sosfilt(self._sections, part, zi=state)
        x += 0 if self._highpass else level
