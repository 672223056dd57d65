"""From one recording to its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import mne
import numpy as np

from eegdyn import cleaning
from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import listed
from eegdyn._runtime.threads import thread_map
from eegdyn.cleaning.screening import filtered_away
from eegdyn.cohort.cutting import labelled_windows
from eegdyn.cohort.measures import Settings, measure_columns, measure_window, why_skipped
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.quality import brain_channels, good_stretches
from eegdyn.io.reader import reading_notes
from eegdyn.io.record import record_of, sentences

#: Each fault of a raw signal, and the step of cleaning that answers it.
FAULTS = {"hum": "mains", "drift": "highpass", "clipping": "artefacts", "spike": "artefacts"}
#: The note on a coupling whose gamma band a filter has emptied, though no header says so.
LITTLE_GAMMA = "little gamma"
# What is in memory at once: the samples of the channels being cleaned, and of the windows in hand.
_CLEANED_VALUES = 30_000_000
_BATCH_VALUES = 1_000_000


@dataclass(frozen=True)
class Plan:
    """What is to be done with every recording."""

    settings: Settings
    families: list[str]
    channels: list[str] | None
    clean: cleaning.Cleaning | None
    events: dict[str, str] | None


def pick_channels(raw: mne.io.BaseRaw, wanted: Sequence[str] | None) -> list[str]:
    """The recording's names for the wanted channels, which may be spelt as in any recorder."""
    present = brain_channels(raw)
    if not present:
        raise ValueError("the recording has no EEG channel. Name one with types=.")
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
    picks, first = [raw.ch_names.index(name) for name in names], 0
    while first < len(cuts):
        start, last = cuts[first].start, first + 1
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


def _unanswered(raw: mne.io.BaseRaw, plan: Plan) -> list[str]:
    """The faults that no step of cleaning has removed or marked."""
    done = plan.clean or cleaning.applied(raw)
    return [fault for fault, step in FAULTS.items() if not getattr(done, step, None)]


def _part_rows(
    raw: mne.io.BaseRaw, names: list[str], cuts: list[slice], plan: Plan, tick: Callable[[], None]
) -> dict[tuple[str, int], dict[str, Any]]:
    sfreq, settings = raw.info["sfreq"], plan.settings
    seconds = (cuts[0].stop - cuts[0].start) / sfreq
    skipped = {family: why_skipped(family, raw.info, seconds, settings) for family in plan.families}
    families = [family for family, why in skipped.items() if not why]
    excuses = [f"no {family}: {why}" for family, why in skipped.items() if why]
    blank = dict.fromkeys(measure_columns(plan.families, settings), np.nan)
    unanswered, bads = _unanswered(raw, plan), raw.info["bads"]
    gamma = settings.gamma_low, settings.gamma_high
    reasons = {name: cleaning.reasons(raw, name, cuts) for name in names}

    def row(item: tuple[str, int, Floats]) -> dict[str, Any]:
        name, at, x = item
        marks, amplitude, faults, empty = reasons[name][at], np.nan, [], ["missing values"]
        if np.isfinite(x).all():
            amplitude = float(x.std()) if np.ptp(x) else 0.0
            faults = cleaning.faults(x, sfreq) if unanswered or not amplitude else []
            empty = _emptied(x, faults, marks, name in bads)
        if empty:
            marks, faults = [mark for mark in marks if mark != "marked bad"], []
        values = {} if empty else measure_window(x, sfreq, families, settings)
        words = [*empty, *marks, *(fault for fault in faults if fault in unanswered), *excuses]
        if "coupling_rho" in values and filtered_away(x, sfreq, *gamma):
            words.append(LITTLE_GAMMA)
        tick()
        remarks = {"bad": bool(empty or marks), "note": "; ".join(dict.fromkeys(words))}
        return {"amplitude": amplitude, **blank, **values, **remarks}

    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for batch in _batches(raw, names, cuts):
        rows.update(zip((item[:2] for item in batch), thread_map(row, batch), strict=True))
    return rows


def _recorded_steps(raw: mne.io.BaseRaw, asked: cleaning.Cleaning | None) -> dict[str, Any]:
    if (done := cleaning.applied(raw)) is None:
        return {"clean": False}
    steps = asdict(asked or done)
    text = {name: str(steps.pop(name) or "") for name in ("mains", "reference")}
    numbers = {**steps, "mains_hz": done.mains and float(done.mains)}
    return {"clean": True} | {k: np.nan if v is None else v for k, v in numbers.items()} | text


def _time_left_out(raw: mne.io.BaseRaw, cuts: list[slice]) -> str:
    sfreq = raw.info["sfreq"]
    bad = (raw.n_times - sum(stop - start for start, stop in good_stretches(raw))) / sfreq
    used = len({cut.start for cut in cuts}) * (cuts[0].stop - cuts[0].start) / sfreq
    because = f" {bad:,.1f} s are annotated as bad on every channel, and no window enters those."
    covered = f"The windows cover {used:,.1f} s of {raw.n_times / sfreq:,.1f} s."
    return covered + because if bad else covered


def analyse(raw: mne.io.BaseRaw, plan: Plan, tell: Callable[[float], None]) -> dict[str, Any]:
    """A recording's columns and what is to be said of it, in types that JSON can hold.

    `tell` hears the share of the rows that is done, in steps of a thousandth or more.
    """
    names, notes = pick_channels(raw, plan.channels), reading_notes(raw)
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    cleaned: list[str] = []
    cuts: list[slice] = []
    count = 0

    def tick() -> None:
        nonlocal count
        count, total = count + 1, len(names) * len(cuts)
        if count % (1 + total // 1000) == 0:
            tell(count / total)

    for part, some in _parts(raw, names, plan.clean):
        if not cuts:
            cuts, labels, remark = labelled_windows(part, plan.settings.window, plan.events)
            sfreq, steps = part.info["sfreq"], _recorded_steps(part, plan.clean)
            coverage = _time_left_out(part, cuts)
        rows |= _part_rows(part, some, cuts, plan, tick)
        said = reading_notes(part)[len(notes) :]
        # A count of marks is of some channels only, unless all were cleaned at once.
        cleaned += [note for note in said if some == names or not note.startswith("Stretches")]
        del part  # Before the next is cleaned.

    ordered = [
        {
            "channel": name,
            "start": cut.start / sfreq,
            "seconds": (cut.stop - cut.start) / sfreq,
            "condition": labels[at],
            **rows.pop((name, at)),
        }
        for name in names
        for at, cut in enumerate(cuts)
    ]
    places = {channel["ch_name"]: channel["loc"][:3] for channel in raw.info["chs"]}
    placed = [name for name in names if np.isfinite(places[name]).all() and places[name].any()]
    return {
        "columns": {column: [row[column] for row in ordered] for column in ordered[0]},
        "sfreq": sfreq,
        "steps": steps,
        "notes": [*notes, coverage],
        "doubts": sentences(entry for entry in record_of(raw) if entry.doubt),
        "unanswered": _unanswered(raw, plan),
        "remark": remark,
        "cleaned": list(dict.fromkeys(cleaned)),
        "positions": {name: places[name].tolist() for name in placed},
        "duration": float(raw.n_times / raw.info["sfreq"]),
    }
