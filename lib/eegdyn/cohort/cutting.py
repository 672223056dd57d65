"""Where the windows of a recording lie, and to which condition its annotations give each."""

from collections import defaultdict
from collections.abc import Mapping

import mne
import numpy as np

from eegdyn._runtime.checks import positive
from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.measures import FEWEST_SAMPLES
from eegdyn.cohort.settings import DEFAULTS, SHORTEST_SECONDS
from eegdyn.io.marks import condition_name, is_break
from eegdyn.io.quality import good_stretches
from eegdyn.io.record import MEASURING, Entry
from eegdyn.io.tables.small import folded

#: A condition's first sample, the one after its last, and its name.
Span = tuple[int, int, str]
# Recurrence and sample entropy take a time that grows with the square of this.
_MOST_SAMPLES = 500_000


def _tiles(stretches: list[tuple[int, int]], size: int) -> list[slice]:
    return [slice(at, at + size) for a, b in stretches for at in range(a, b - size + 1, size)]


def _is_trials(raw: mne.io.BaseRaw) -> bool:
    """MNE marks a join between whole recordings as bad too, and one between trials not."""
    marks = set(raw.annotations.description)
    return "EDGE boundary" in marks and "BAD boundary" not in marks


def windows(raw: mne.io.BaseRaw, seconds: float = DEFAULTS.window) -> list[slice]:
    """Cut a recording into whole windows that avoid every stretch annotated as bad.

    If no whole window fits, the longest good stretch is the only one, provided that it lasts 2 s.
    Trials that are all shorter than a window give one each, cut to the same length.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        The recording, loaded or not. Only its length, its rate and its annotations are used.
    seconds : float
        The length of a window, in seconds.

    Returns
    -------
    list of slice
        The windows in order, in samples from the recording's first. They do not overlap.

    Raises
    ------
    ValueError
        If no good stretch is long enough, or if a window would hold over 500,000 samples.

    Examples
    --------
    >>> raw = mne.io.RawArray(np.zeros((1, 900)), mne.create_info(1, 100), verbose="error")
    >>> windows(raw, 4)
    [slice(0, 400, None), slice(400, 800, None)]
    """
    sfreq, stretches = raw.info["sfreq"], good_stretches(raw)
    size = max(1, round(positive(seconds, "seconds") * sfreq))
    least = max(min(SHORTEST_SECONDS * sfreq, size), FEWEST_SAMPLES)
    if not (cuts := _tiles(stretches, size)):
        lengths = [stop - start for start, stop in stretches] or [0]
        if stretches and _is_trials(raw):
            usual, least = np.median(lengths), FEWEST_SAMPLES
            size = min(length for length in lengths if length >= usual / 2)
            cuts = [slice(a, a + size) for a, b in stretches if b - a >= size]
        else:
            size = max(lengths)
            cuts = [slice(a, b) for a, b in stretches if b - a == size][:1]
    if size < least:
        raise ValueError(
            f"a window would hold {size} good samples ({size / sfreq:.3g} s), and needs "
            f"{SHORTEST_SECONDS:g} s and {FEWEST_SAMPLES} samples. Use a longer recording, or "
            "check its rate."
        )
    if size > _MOST_SAMPLES:
        raise ValueError(
            f"a window would hold {size:,} samples, and the limit is {_MOST_SAMPLES:,}. "
            f"Pass {argument('window', _MOST_SAMPLES // sfreq)} or less."
        )
    return cuts


def _in_samples(raw: mne.io.BaseRaw) -> list[Span]:
    marks, sfreq, found = raw.annotations, raw.info["sfreq"], []
    for onset, length, text in zip(marks.onset, marks.duration, marks.description, strict=True):
        if not is_break(text):
            start = onset - raw.first_time
            found.append((round(start * sfreq), round((start + length) * sfreq), str(text)))
    return sorted((start, stop, condition_name(text)) for start, stop, text in found)


def _condition(text: str, events: Mapping[str, str] | None) -> str | None:
    """The condition for which an annotation is wanted. As in MNE, "1" also picks "eyes/1"."""
    if not events:
        return text
    wanted = {folded(name): condition for name, condition in events.items()} | dict(events)
    tags = [text, *text.split("/")]
    return next((wanted[tag] for tag in [*tags, *map(folded, tags)] if tag in wanted), None)


def _none_found(texts: list[str], events: Mapping[str, str]) -> ValueError:
    if texts:
        return ValueError(
            f"it has no annotation {listed(events)} to give conditions. Choose among "
            f"{listed(texts, 30)}."
        )
    entity = f" Nor is {listed(events)} a BIDS entity of any file." if len(events) == 1 else ""
    return ValueError(
        f"it has no annotations to give conditions.{entity} Pass a table of files, "
        f"{argument('events')} or {argument('label')}."
    )


def _annotated_spans(raw: mne.io.BaseRaw, events: Mapping[str, str] | None) -> list[Span]:
    """The stretches that annotations name. Those of one name that touch are joined.

    An event with no duration lasts until the next. Unless `events` asks for it by name, it counts
    only if `events` is empty and no annotation has a duration.
    """
    found = _in_samples(raw)
    # Some formats give every trigger the length of one sample.
    none_lasts = all(stop - start <= 1 for start, stop, _ in found)
    instants_count = events is not None and (bool(events) or none_lasts)
    starts = sorted({start for start, _, _ in found})
    following = dict(zip(starts, [*starts[1:], raw.n_times], strict=False))
    spans: dict[str, list[list[int]]] = defaultdict(list)
    for start, stop, text in found:
        name, is_instant = _condition(text, events), stop - start <= 1
        if name is None or (is_instant and not instants_count):
            continue
        if is_instant:
            stop = following[start]
        if spans[name] and start <= spans[name][-1][1] + 1:
            spans[name][-1][1] = max(stop, spans[name][-1][1])
        else:
            spans[name].append([start, stop])
    if events is not None and not spans:
        raise _none_found(sorted({text for _, _, text in found}), events)
    return sorted((a, b, name) for name, ends in spans.items() for a, b in ends)


def fits_in_a_label(raw: mne.io.BaseRaw, seconds: float) -> bool:
    """Whether any annotation that has a duration is long enough to hold a window."""
    size = round(seconds * raw.info["sfreq"])
    return any(stop - start >= size for start, stop, _ in _annotated_spans(raw, None))


def _labels(cuts: list[slice], spans: list[Span]) -> list[str]:
    """The name of the annotation in which each window wholly lies, or the names of several."""
    starts, stops = (np.array([span[end] for span in spans]) for end in (0, 1))
    labels = []
    for cut in cuts:  # A sample of slack, since annotations are kept in seconds.
        around = np.flatnonzero((starts <= cut.start + 1) & (stops >= cut.stop - 1))
        labels.append(" + ".join(sorted({spans[at][2] for at in around})))
    return labels


def _tiles_inside(raw: mne.io.BaseRaw, spans: list[Span], size: int) -> list[tuple[slice, str]]:
    """Windows from the start of each annotation, and of each good stretch in it."""
    good, pairs = np.array(good_stretches(raw)), []
    for start, stop, name in spans:
        inside = good[(good[:, 0] < stop) & (good[:, 1] > start)].clip(start, stop)
        pairs += [(cut, name) for cut in _tiles(inside.tolist(), size)]
    return sorted(pairs, key=lambda pair: pair[0].start)


def _fitting(longest: Mapping[str, float], seconds: float) -> float:
    """A window that fits into every condition."""
    return max(SHORTEST_SECONDS, min(seconds, int(min(longest.values()))))


def _unlabelled(labels: list[str], longest: Mapping[str, float], seconds: float) -> list[Entry]:
    """Suggest cutting inside annotations, if that would give something to compare."""
    if all(labels) or sum(length >= SHORTEST_SECONDS for length in longest.values()) < 2:
        return []
    wording = "{count} of {total} windows lie in no one annotation. "
    wording += "To compare {names}, pass {remedy}."
    remedy = {"conditions": "annotations", "window": _fitting(longest, seconds)}
    facts = {"count": labels.count(""), "total": len(labels), "names": list(longest)}
    return [Entry(MEASURING, "unlabelled", wording, facts | {"remedy": remedy}, doubt=True)]


def _windowless(missing: list[str], longest: Mapping[str, float], seconds: float) -> Entry:
    most = max(longest[name] for name in missing)
    wording = "No good stretch of {names} holds a window of {seconds:g} s; "
    wording += "the longest annotation lasts {most:.3g} s. "
    if most < SHORTEST_SECONDS:
        wording += "Choose other conditions."
    else:
        wording += "Pass {remedy}." if most < seconds else "Pass a shorter window."
    remedy = {"window": _fitting(longest, seconds)}
    facts = {"names": missing, "seconds": seconds, "most": most, "remedy": remedy}
    return Entry(MEASURING, "windowless", wording, facts, doubt=True)


def labelled_windows(
    raw: mne.io.BaseRaw, seconds: float, events: Mapping[str, str] | None
) -> tuple[list[slice], list[str], list[Entry]]:
    """The windows, the annotation that each lies in, and any doubt about those that lie in none.

    With `events`, as in :class:`Design`, windows are cut from the start of each annotation.
    """
    sfreq, cuts, spans = raw.info["sfreq"], windows(raw, seconds), _annotated_spans(raw, events)
    labels, size = _labels(cuts, spans), round(seconds * sfreq)
    longest = {name: 0.0 for name in sorted({name for _, _, name in spans})}
    for start, stop, name in spans:
        longest[name] = max(longest[name], (stop - start) / sfreq)
    if events is None:
        return cuts, labels, _unlabelled(labels, longest, seconds)
    if cuts[0].stop - cuts[0].start < size and _is_trials(raw):
        pairs = [(cut, label) for cut, label in zip(cuts, labels, strict=True) if label]
    else:
        pairs = _tiles_inside(raw, spans, size)
    cuts, labels = [cut for cut, _ in pairs], [label for _, label in pairs]
    missing = [name for name in longest if name not in labels]
    doubts = [_windowless(missing, longest, seconds)] if missing else []
    if not cuts:
        raise ValueError(doubts[0].sentence())
    return cuts, labels, doubts
