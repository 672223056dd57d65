"""Where the windows of a recording lie."""

from collections.abc import Mapping

import mne
import numpy as np

from eegdyn._runtime.checks import positive
from eegdyn._runtime.spelling import listed
from eegdyn.cohort.conditions import Span, annotated_spans
from eegdyn.cohort.measures import DEFAULTS, FEWEST_SAMPLES, SHORTEST_SECONDS
from eegdyn.io.quality import good_stretches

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
            f"Pass window={_MOST_SAMPLES // sfreq:g} or less."
        )
    return cuts


def _labels(cuts: list[slice], spans: list[Span]) -> list[str]:
    """The name of the annotation in which each window wholly lies, or the names of several."""
    starts, stops = (np.array([span[end] for span in spans]) for end in (0, 1))
    labels = []
    for cut in cuts:  # A sample of slack, since annotations are kept in seconds.
        around = np.flatnonzero((starts <= cut.start + 1) & (stops >= cut.stop - 1))
        labels.append(" + ".join(sorted({spans[at][2] for at in around})))
    return labels


def labelled_windows(
    raw: mne.io.BaseRaw, seconds: float, events: Mapping[str, str] | None
) -> tuple[list[slice], list[str], str]:
    """The windows, the annotation that each lies in, and what to say of those that lie in none.

    With `events`, as in :class:`Design`, windows are cut from the start of each annotation.
    """
    sfreq, cuts, spans = raw.info["sfreq"], windows(raw, seconds), annotated_spans(raw, events)
    names, size = sorted({name for _, _, name in spans}), round(seconds * sfreq)
    longest = {name: max(b - a for a, b, text in spans if text == name) / sfreq for name in names}
    fitting = max(SHORTEST_SECONDS, min(seconds, int(min(longest.values(), default=0))))
    if events is None:
        labels = _labels(cuts, spans)
        if all(labels) or sum(length >= SHORTEST_SECONDS for length in longest.values()) < 2:
            return cuts, labels, ""
        remark = (
            f"{labels.count('')} of {len(cuts)} windows lie in no one annotation. To compare "
            f"{listed(names, 6)}, pass conditions='annotations' and window={fitting:g}."
        )
        return cuts, labels, remark
    if cuts[0].stop - cuts[0].start < size and _is_trials(raw):
        pairs = [pair for pair in zip(cuts, _labels(cuts, spans), strict=True) if pair[1]]
    else:
        good = np.array(good_stretches(raw))
        pairs = []
        for start, stop, name in spans:
            inside = good[(good[:, 0] < stop) & (good[:, 1] > start)].clip(start, stop)
            pairs += [(cut, name) for cut in _tiles(inside.tolist(), size)]
        pairs.sort(key=lambda pair: pair[0].start)
    remark = ""
    if missing := [name for name in names if name not in {label for _, label in pairs}]:
        most = max(longest[name] for name in missing)
        advice = "Choose other conditions."
        if most >= SHORTEST_SECONDS:
            advice = f"Pass window={fitting:g}." if most < seconds else "Pass a shorter window."
        remark = (
            f"No good stretch of {listed(missing)} holds a window of {seconds:g} s; the longest "
            f"annotation lasts {most:.3g} s. {advice}"
        )
    if not pairs:
        raise ValueError(f"n{remark[1:]}")
    return [cut for cut, _ in pairs], [label for _, label in pairs], remark
