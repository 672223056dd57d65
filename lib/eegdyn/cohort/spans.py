"""The stretches of a recording that its annotations give to each condition."""

from collections import defaultdict
from collections.abc import Mapping

import mne

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.design import folded
from eegdyn.io.marks import condition_name, is_break

#: A condition's first sample, the one after its last, and its name.
Span = tuple[int, int, str]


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


def annotated_spans(raw: mne.io.BaseRaw, events: Mapping[str, str] | None) -> list[Span]:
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
