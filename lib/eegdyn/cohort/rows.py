"""From one recording to its rows, and to the record of how they were made."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import mne
import numpy as np

from eegdyn import cleaning
from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument, listed
from eegdyn._runtime.threads import quicker_map
from eegdyn.cleaning import history
from eegdyn.cleaning.artefact_levels import residue
from eegdyn.cleaning.window_faults import filtered_away
from eegdyn.cohort.cutting import labelled_windows
from eegdyn.cohort.matching import why_unmatched
from eegdyn.cohort.measures import Battery, why_skipped
from eegdyn.cohort.passband import Passband
from eegdyn.features import welch_spectrum
from eegdyn.features._classic import default_band
from eegdyn.io.channels.kinds import has_position
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.quality import brain_channels, good_stretches
from eegdyn.io.record import CLEANING, MEASURING, Entry, facts_of, record_of

#: Each fault of a raw signal, and the step of cleaning that answers it.
FAULTS = {"hum": "mains", "drift": "highpass", "clipping": "artefacts", "spike": "artefacts"}
#: The faults of a coupling one of whose bands a filter has emptied, though no header says so.
LITTLE_GAMMA, LITTLE_SLOW = "little gamma", "little slow"
# What is in memory at once: the samples of the channels being cleaned, and of the windows in hand.
_CLEANED_VALUES = 30_000_000
_BATCH_VALUES = 1_000_000


@dataclass(frozen=True)
class Plan:
    """What is to be done with every recording."""

    battery: Battery
    channels: list[str] | None
    clean: cleaning.Cleaning | None
    events: dict[str, str] | None


def pick_channels(raw: mne.io.BaseRaw, wanted: Sequence[str] | None) -> list[str]:
    """The recording's names for the wanted channels, which may be spelt as in any recorder."""
    present = brain_channels(raw)
    if not present:
        raise ValueError(f"the recording has no EEG channel. Name one with {argument('types')}.")
    if wanted is None:
        return present
    found = {name: find_channel(name, present) for name in wanted}
    if missing := [name for name, match in found.items() if match is None]:
        raise ValueError(
            f"it has no channel {listed(missing)}. Choose among {listed(present, 70)}."
        )
    return list(dict.fromkeys(filter(None, found.values())))


def _parts(
    raw: mne.io.BaseRaw, names: list[str], steps: cleaning.Cleaning | None
) -> Iterator[tuple[mne.io.BaseRaw, list[str]]]:
    """The recording as it is, or cleaned, as many channels at a time as memory allows."""
    if steps is None:
        yield raw, names
        return
    count = max(1, _CLEANED_VALUES // int(raw.n_times))
    for at in range(0, len(names), count):
        some = names[at : at + count]
        yield cleaning.clean(raw, steps, channels=some), some


def _batches(
    raw: mne.io.BaseRaw, names: list[str], cuts: list[slice]
) -> Iterator[list[tuple[str, int, Floats]]]:
    """Each channel's windows in microvolts, with their numbers, read a stretch at a time."""
    picks = [raw.ch_names.index(name) for name in names]
    first = 0
    while first < len(cuts):
        start = cuts[first].start
        last = first + 1
        while last < len(cuts) and (cuts[last].stop - start) * len(names) <= _BATCH_VALUES:
            last += 1
        block = raw.get_data(picks, start, cuts[last - 1].stop, verbose="error")
        block = np.round(block * 1e6, 6)  # As `microvolts` does.
        yield [
            (name, at, signal[cuts[at].start - start : cuts[at].stop - start])
            for name, signal in zip(names, block, strict=True)
            for at in range(first, last)
        ]
        first = last


def _emptied(x: Floats, faults: list[str], marks: list[str], bad_channel: bool) -> list[str]:
    """Why a window holds no signal to measure, if it holds none."""
    if "flat" in faults or "railed" in faults:
        return ["flat", *faults]
    if "clipping" in faults and np.mean((x == x.max()) | (x == x.min())) > 0.5:
        return ["railed"]
    if bad_channel:
        return [mark for mark in marks if mark in ("flat", "railed")]
    return ["flat"] if "flat" in marks and np.mean(x[1:] == x[:-1]) > 0.5 else []


def _lacks_slow(x: Floats, sfreq: float, cutoff: float) -> bool:
    """Whether the slow band is far fainter than the next, which no unfiltered EEG is."""
    spectrum = welch_spectrum(x, sfreq, segment=x.size)
    is_slow = spectrum.frequencies <= cutoff
    is_near = spectrum.frequencies <= 10 * cutoff
    slow = spectrum.density[is_slow]
    next_up = spectrum.density[is_near & ~is_slow]
    return bool(np.median(slow) < np.median(next_up) / 10)


def _notches(raw: mne.io.BaseRaw) -> list[float]:
    """The hertz at which any cleaning has notched the recording."""
    lines = set()
    for facts in facts_of(raw, CLEANING, "notch"):
        lines.update(facts["lines"])
    return sorted(lines)


def _rates(raw: mne.io.BaseRaw) -> list[float]:
    """Every rate that the recording is known to have had, from the first to its present one."""
    earlier = [facts["before"] for facts in facts_of(raw, CLEANING, "resample")]
    return [float(rate) for rate in (*earlier, raw.info["sfreq"])]


def _declared_band(raw: mne.io.BaseRaw) -> Entry:
    """The filters and the rate that a recording states, before this run's cleaning."""
    facts = {name: float(raw.info[name]) for name in ("highpass", "lowpass", "sfreq")}
    return Entry(MEASURING, "declared_band", facts=facts)


def _why_no_exponent(sfreq: float) -> str:
    low, high = default_band(sfreq)
    return f"the recording's filters leave too little of {low:g}-{high:g} Hz to fit a slope"


def _narrowed(band: tuple[float, float]) -> Entry:
    wording = "The aperiodic exponent was fitted to {low:.3g}-{high:.3g} Hz, clear of the filters."
    return Entry(MEASURING, "aperiodic_band", wording, {"low": band[0], "high": band[1]})


class _Rows:
    """Makes the rows of a recording, or of some of its channels, after any cleaning."""

    def __init__(
        self, raw: mne.io.BaseRaw, names: list[str], cuts: list[slice], plan: Plan
    ) -> None:
        self._sfreq = raw.info["sfreq"]
        self._bads = raw.info["bads"]
        asked = plan.battery
        seconds = (cuts[0].stop - cuts[0].start) / self._sfreq
        passband = Passband.of(raw.info, _notches(raw))
        excuses = {f: why_skipped(f, raw.info, seconds, asked.settings) for f in asked.families}
        if asked.matched:
            # Resampling upwards adds no frequencies.
            excuses["matching"] = why_unmatched(min(_rates(raw)), seconds)
        #: What the record is to say of the aperiodic exponent's band.
        self.band_entries: list[Entry] = []
        if "classic" in asked.families:
            band = passband.aperiodic_band(self._sfreq)
            if band is None:
                excuses["aperiodic exponent"] = _why_no_exponent(self._sfreq)
            elif band != default_band(self._sfreq):
                self.band_entries.append(_narrowed(band))
        self.skipped = {what: why for what, why in excuses.items() if why}
        families = [family for family in asked.families if family not in self.skipped]
        # A linear twin needs no common spectrum, and so is measured even where matching is not.
        matched = asked.matched and "matching" not in self.skipped
        self._battery = replace(asked, families=families, matched=matched, passband=passband)
        self._blank = dict.fromkeys(["amplitude", *asked.columns(), "blink", "muscle"], np.nan)
        self._marks = {name: cleaning.reasons(raw, name, cuts) for name in names}
        done = [plan.clean, cleaning.applied(raw)]
        # The faults that no step of cleaning has removed or marked.
        self._unanswered = [
            fault for fault, step in FAULTS.items() if not any(getattr(d, step, 0) for d in done)
        ]

    def _thin_bands(self, x: Floats) -> list[str]:
        s = self._battery.settings
        thin = {
            LITTLE_GAMMA: filtered_away(x, self._sfreq, s.gamma_low, s.gamma_high),
            LITTLE_SLOW: _lacks_slow(x, self._sfreq, s.slow_cutoff),
        }
        return [fault for fault, found in thin.items() if found]

    def row(self, name: str, at: int, x: Floats) -> dict[str, Any]:
        row: dict[str, Any] = dict(self._blank)
        marks = self._marks[name][at]
        faults: list[str] = []
        empty = ["missing values"]
        failures: dict[str, str] = {}
        if np.isfinite(x).all():
            row["amplitude"] = float(x.std()) if np.ptp(x) else 0.0
            if self._unanswered or not row["amplitude"]:
                faults = cleaning.faults(x, self._sfreq)
            empty = _emptied(x, faults, marks, name in self._bads)
        if empty:
            faults = empty + [mark for mark in marks if mark != "marked bad"]
        else:
            row |= self._battery.measure(x, self._sfreq, failures) | residue(x, self._sfreq)
            faults = marks + [fault for fault in faults if fault in self._unanswered]
            if "coupling" in self._battery.families:
                faults += self._thin_bands(x)
        faults = list(dict.fromkeys(faults))
        excuses = [f"no {what}: {why}" for what, why in (self.skipped | failures).items()]
        row |= {"bad": bool(empty or marks), "note": "; ".join(faults + excuses)}
        return row | {"faults": "; ".join(faults), "failures": failures}


def _step_columns(raw: mne.io.BaseRaw, asked: cleaning.Cleaning | None) -> dict[str, Any]:
    """What cleaning has done in all, for the table."""
    if (done := cleaning.applied(raw)) is None:
        return {"clean": False}
    numbers = {"highpass": done.highpass, "lowpass": done.lowpass, "resample": done.resample}
    return {
        "clean": True,
        **{name: value or np.nan for name, value in numbers.items()},
        "artefacts": done.artefacts,
        "mains_hz": float(done.mains or np.nan),
        "mains": str(getattr(asked, "mains", None) or done.mains or ""),
        "reference": done.reference or "",
        "notches": "; ".join(f"{line:.4g}" for line in _notches(raw)),
        "bounds": done.bounds if done.artefacts else "",
    }


def _merged(parts: list[list[Entry]]) -> list[Entry]:
    """One record of a cleaning that was done a few channels at a time, with all their marks."""
    merged: dict[str, Entry] = {}
    marks: Counter[str] = Counter()
    for entry in (entry for part in parts for entry in part):
        if entry.kind == "marks":
            marks.update(dict(zip(entry.facts["reasons"], entry.facts["counts"], strict=True)))
            shown = [f"{why} ({count})" for why, count in marks.items()] or ["none"]
            entry = history.step("marks", reasons=[*marks], counts=[*marks.values()], shown=shown)
        merged[entry.kind] = entry  # One cleaning takes no kind of step twice.
    return list(merged.values())


def _coverage(raw: mne.io.BaseRaw, cuts: list[slice]) -> Entry:
    sfreq = raw.info["sfreq"]
    good = sum(stop - start for start, stop in good_stretches(raw))
    used = len({cut.start for cut in cuts}) * (cuts[0].stop - cuts[0].start)
    facts = {
        "used": used / sfreq,
        "total": raw.n_times / sfreq,
        "bad": (raw.n_times - good) / sfreq,
    }
    wording = "The windows cover {used:,.1f} s of {total:,.1f} s."
    if facts["bad"]:
        wording += (
            " {bad:,.1f} s are annotated as bad on every channel, and no window enters those."
        )
    return Entry(MEASURING, "windows", wording, facts)


def _gaps(skipped: dict[str, str], rows: list[dict[str, Any]], own: list[str]) -> list[Entry]:
    """Why whole families are missing, and which of the user's own measures failed."""
    entries = [
        Entry(MEASURING, "skipped", "No {what}: {why}.", {"what": what, "why": why}, doubt=True)
        for what, why in skipped.items()
    ]
    failures = [failure for row in rows for failure in row.pop("failures").items()]
    for name, count in Counter(name for name, _ in failures).items():
        facts = {"name": name, "count": count, "cause": dict(failures)[name]}
        # The page names each measure once. An own measure's name may itself end in "_linear".
        facts["what"] = name if name in own else re.sub("_(z|matched|twin|linear)$", "", name)
        wording = "{name} failed in {count:,} row(s), which are empty there ({cause})."
        entries.append(Entry(MEASURING, "failed", wording, facts, doubt=True))
    return entries


def _arguments(plan: Plan) -> Entry:
    battery = plan.battery
    facts = {"channels": plan.channels, "conditions": plan.events, **asdict(battery.settings)}
    own = {measure.name: measure.origin for measure in battery.own}
    facts |= {"measures": own, "matched": battery.matched, "families": battery.families}
    return Entry(MEASURING, "arguments", facts=facts)


def analyse(raw: mne.io.BaseRaw, plan: Plan, tell: Callable[[float], None]) -> dict[str, Any]:
    """A recording's columns and its whole record, in types that JSON can hold.

    `tell` hears the share of the rows that is done, in steps of a thousandth or more.
    """
    names = pick_channels(raw, plan.channels)
    before = record_of(raw)
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    cleanings: list[list[Entry]] = []
    count = 0

    def measure(item: tuple[str, int, Floats]) -> None:
        nonlocal count
        rows[item[:2]] = maker.row(*item)
        count += 1
        total = len(names) * len(cuts)
        if count % (1 + total // 1000) == 0:
            tell(count / total)

    for part, some in _parts(raw, names, plan.clean):
        if not cleanings:
            cuts, labels, doubts = labelled_windows(part, plan.battery.settings.window, plan.events)
            sfreq = part.info["sfreq"]
            recorded_rate = _rates(part)[0]
            steps = _step_columns(part, plan.clean)
            coverage = _coverage(part, cuts)
        cleanings.append(record_of(part)[len(before) :])
        maker = _Rows(part, some, cuts, plan)
        for batch in _batches(part, some, cuts):
            quicker_map(measure, batch)
        del part  # Before the next is cleaned.

    ordered = []
    seconds = (cuts[0].stop - cuts[0].start) / sfreq
    for name in names:
        for at, cut in enumerate(cuts):
            place = {"channel": name, "start": cut.start / sfreq, "seconds": seconds}
            ordered.append(place | {"condition": labels[at]} | rows.pop((name, at)))
    gaps = _gaps(maker.skipped, ordered, [measure.name for measure in plan.battery.own])
    measuring = [_arguments(plan), _declared_band(raw), coverage, *doubts]
    measuring += maker.band_entries + gaps
    places = {ch["ch_name"]: ch["loc"][:3].tolist() for ch in raw.info["chs"] if has_position(ch)}
    return {
        "columns": {column: [row[column] for row in ordered] for column in ordered[0]},
        "sfreq": sfreq,
        "recorded_sfreq": recorded_rate,
        "steps": steps,
        "record": [vars(entry) for entry in [*before, *_merged(cleanings), *measuring]],
        "positions": {name: places[name] for name in names if name in places},
        "duration": float(raw.n_times / raw.info["sfreq"]),
    }
