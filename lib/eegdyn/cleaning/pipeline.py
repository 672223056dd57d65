"""The steps of cleaning, in their order."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from itertools import chain, pairwise
from typing import Any

import mne
import numpy as np

from eegdyn._runtime.checks import Floats, choice
from eegdyn._runtime.spelling import argument, listed
from eegdyn.cleaning import artefacts, history
from eegdyn.cleaning.artefacts import Span
from eegdyn.cleaning.filters import Filters
from eegdyn.cleaning.screening import Survey
from eegdyn.cleaning.settings import Cleaning
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.quality import brain_channels, good_stretches
from eegdyn.io.record import Entry, add_to_record

_PIECES, _PIECE_SECONDS = 60, 2.0
_SHORTEST_SECONDS = 0.5
# Beyond this the notches would cost more time than so faint a hum is worth, unless it shows.
_HIGHEST_HARMONIC = 5
_EDGE_PERIODS, _EDGE_SECONDS = 0.3, 0.5
# A stretch gives up its edges only if they are under this share of it. A trial would be left none.
_EDGE_SHARE = 0.3
_FAR_FROM_EYES = re.compile(r"(FC|FT|C|CP|T|TP|P|PO|O|I|A|M)(\d+|z)\b")
_READ_VALUES = 2**22


def _survey(raw: mne.io.BaseRaw, names: list[str], stretches: list[tuple[int, int]]) -> Survey:
    """Look at up to two minutes, spread over the recording."""
    sfreq = raw.info["sfreq"]
    size = min(round(_PIECE_SECONDS * sfreq), max(stop - start for start, stop in stretches))
    if size < max(_SHORTEST_SECONDS * sfreq, 16):
        raise ValueError(
            f"its longest good stretch has {size} samples, which is too short to clean. Use a "
            "longer recording, or check its rate."
        )
    starts = np.concatenate([np.arange(a, b - size + 1, size) for a, b in stretches])
    chosen = starts[np.unique(np.linspace(0, starts.size - 1, _PIECES).astype(int))]
    picks = [raw.ch_names.index(name) for name in names]
    pieces = [raw.get_data(picks, at, at + size, verbose="error") for at in chosen.tolist()]
    return Survey(1e6 * np.nan_to_num(np.stack(pieces, axis=1)), sfreq)


def _lines(mains: int, sfreq: float, survey: Survey) -> list[float]:
    """The mains and its harmonics, and those that the rate folds down, where they show."""
    lines: list[float] = []
    for harmonic in range(1, 21):
        true = harmonic * mains
        seen = abs(true - sfreq * round(true / sfreq))
        low = harmonic <= _HIGHEST_HARMONIC
        # A folded line below 30 Hz cannot be told from a rhythm of the brain.
        shows = seen >= 30 and (low or true <= sfreq / 2) and survey.strength(seen) > 1
        if (shows or (low and true <= sfreq / 2)) and all(abs(seen - f) > 1 for f in lines):
            lines.append(seen)
    return sorted(lines)


def _reference_channels(
    raw: mne.io.BaseRaw, reference: str, names: list[str], bad: set[str]
) -> list[str]:
    if reference == "average":
        good = [name for name in names if name not in bad]
        if len(good) < 2:
            raise ValueError(
                f"{argument('reference', 'average')} needs two good EEG channels, and there are "
                f"{len(good)}. Leave it out."
            )
        return good
    chosen = []
    for name in reference.split(","):
        found = name if name in raw.ch_names else find_channel(name, raw.ch_names)
        if found is None or found in bad:
            raise ValueError(
                f"{argument('reference', reference)}: {name} is {'bad' if found else 'missing'}. "
                f"Pass 'average', or choose among {listed([n for n in names if n not in bad], 70)}."
            )
        chosen.append(found)
    return chosen


def _mean_microvolts(raw: mne.io.BaseRaw, names: list[str]) -> Floats:
    """The mean of channels, which are read in blocks since they may not fit in memory."""
    picks, step = [raw.ch_names.index(name) for name in names], _READ_VALUES // len(names)
    blocks = (
        raw.get_data(picks, at, at + step, verbose="error") for at in range(0, raw.n_times, step)
    )
    return 1e6 * np.concatenate([block.mean(axis=0) for block in blocks])


def _edge_samples(settings: Cleaning, sfreq: float) -> int:
    if not (settings.highpass or settings.mains or settings.lowpass):
        return 0
    return round(sfreq * max(_EDGE_SECONDS, _EDGE_PERIODS / (settings.highpass or np.inf)))


def _clean_channel(
    x: Floats,
    name: str,
    sfreq: float,
    stretches: list[tuple[int, int]],
    reference: Floats | None,
    filters: Filters,
    settings: Cleaning,
) -> list[Span]:
    """Clean microvolts in place, and return what is to be marked."""
    breaks = artefacts.flat_spans(x, sfreq)
    ends = {0, x.size, *chain(*stretches, *(span[:2] for span in breaks))}
    marks = artefacts.clipped_spans(x, sfreq) if settings.artefacts else []
    if reference is not None:
        x -= reference
    if settings.artefacts:
        breaks += artefacts.jump_spans(x, sfreq, ends)
    # Filters start afresh after each break, so that one glitch cannot ring through a minute.
    for start, stop in pairwise(sorted(ends.union(*(span[:2] for span in breaks)))):
        filters.apply(x[start:stop])
    for start, stop, _ in breaks if settings.highpass else ():
        x[start:stop] = 0
    if not settings.artefacts:
        return []
    marks += artefacts.artefact_spans(x, sfreq, not _FAR_FROM_EYES.match(name))
    good, margin = np.array(stretches), max(1, 2 * _edge_samples(settings, sfreq) // 3)
    return [
        (max(0, start - extra), min(x.size, stop + extra), reason)
        for spans, extra in ((marks, 0), (breaks, margin))
        for start, stop, reason in spans
        if ((good[:, 0] < stop) & (good[:, 1] > start)).any()
    ]


def _annotate(raw: mne.io.BaseRaw, marks: dict[Span, list[str]]) -> None:
    if marks:
        starts, stops, words = map(np.array, zip(*marks, strict=True))
        sfreq, descriptions = raw.info["sfreq"], [f"BAD_{word}" for word in words]
        onsets, durations = raw.first_time + starts / sfreq, (stops - starts) / sfreq
        raw.annotations.append(onsets, durations, descriptions, list(marks.values()))


def _settings(raw: mne.io.BaseRaw, settings: Cleaning | None, changes: dict[str, Any]) -> Cleaning:
    """What is asked for, if it can be done to this recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"raw is a {type(raw).__name__}; pass an mne.io.Raw.")
    if not isinstance(settings, Cleaning | None):
        raise ValueError(f"settings={settings!r} is not valid; pass a Cleaning, or keywords.")
    for name in changes:
        choice(name, "setting", [field.name for field in fields(Cleaning)])
    asked, sfreq = replace(settings or Cleaning(), **changes), raw.info["sfreq"]
    for name, rate in (("highpass", min(sfreq, asked.resample or sfreq)), ("lowpass", sfreq)):
        if (cutoff := getattr(asked, name)) and cutoff >= rate / 2:
            raise ValueError(
                f"{argument(name, cutoff)} is not below half of the rate of {rate:g} Hz; lower it."
            )
    if earlier := history.applied(raw):  # Some band must be left after both.
        replace(earlier, highpass=asked.highpass)
        replace(earlier, lowpass=asked.lowpass)
    return asked


def _loaded_copy(raw: mne.io.BaseRaw, channels: Sequence[str] | None) -> mne.io.BaseRaw:
    wanted = [channels] if isinstance(channels, str) else list(channels or ())
    for name in wanted:
        choice(name, "channels", raw.ch_names)
    out = raw.copy().pick(wanted) if wanted else raw.copy()
    return out.load_data(verbose="error")


def _mark_edges(out: mne.io.BaseRaw, stretches: list[tuple[int, int]], edge: int) -> Entry:
    long = [(a, b) for a, b in stretches if 2 * edge <= _EDGE_SHARE * (b - a)]
    _annotate(out, {(at, at + edge, "edge"): [] for a, b in long for at in (a, b - edge)})
    return history.edges_step(edge / out.info["sfreq"], len(long), len(stretches) - len(long))


def clean(
    raw: mne.io.BaseRaw,
    settings: Cleaning | None = None,
    *,
    channels: Sequence[str] | None = None,
    **changes: Any,
) -> mne.io.BaseRaw:
    """Remove drift and hum from the EEG channels, and mark what cannot be removed.

    The filters are Butterworth filters of order 4, run forwards and backwards. They start afresh at
    every bad stretch and join. Nothing is cut out.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        The recording, in volts, loaded or not. It is left as it is.
    settings : Cleaning, optional
        The steps. By default a high-pass at 0.2 Hz, notches for any hum, and the marks.
    channels : sequence of str, optional
        Return only these, with the numbers that they have when all are cleaned. A recording too
        long for memory can so be cleaned a few channels at a time.
    **changes
        Fields of :class:`Cleaning`, such as ``lowpass=40``.

    Returns
    -------
    mne.io.BaseRaw
        A loaded copy. :func:`eegdyn.io.reading_notes` says what was done. Bad channels are in
        ``info["bads"]``, the filters' edges are annotated as ``BAD_edge``, and each artefact by an
        annotation such as ``BAD_blink`` that names its channels; :func:`reasons` reads them.

    References
    ----------
    Gramfort et al. (2013), *Frontiers in Neuroscience* 7:267, for MNE-Python.
    De Cheveigné and Nelken (2019), *Neuron* 102(2):280-293, on what filters do to signals.

    Examples
    --------
    >>> time = np.arange(5000) / 250
    >>> volts = np.random.default_rng(0).normal(0.05, 1e-5, (1, time.size))
    >>> volts += 3e-4 * np.sin(2 * np.pi * 60 * time)
    >>> raw = mne.io.RawArray(volts, mne.create_info(["Oz"], 250, "eeg"), verbose="error")
    >>> cleaned = clean(raw)
    >>> cleaned.info["line_freq"], round(1e6 * cleaned.get_data().std())
    (60.0, 9)
    """
    asked, sfreq = _settings(raw, settings, changes), raw.info["sfreq"]
    if not (names := brain_channels(raw)):
        raise ValueError("the recording has no EEG channel. Check the types of its channels.")
    out = _loaded_copy(raw, channels)
    steps = [history.step("arguments", **asdict(asked))]

    stretches = good_stretches(raw) or [(0, raw.n_times)]
    survey = _survey(raw, names, stretches)
    bad = {names[row]: why for row, why in survey.bad_channels().items() if asked.artefacts}

    reference = None
    if isinstance(asked.reference, str):
        sources = _reference_channels(raw, asked.reference, names, {*bad, *raw.info["bads"]})
        reference = _mean_microvolts(raw, sources)
        steps.append(history.reference_step(asked.reference, sources))
        if len(sources) == 1 and sources[0] in names:
            bad[sources[0]] = "reference"
        if "eeg" in out:
            out.set_eeg_reference([], ch_type="eeg", verbose="error")  # Only says that it is done.
    out.info["bads"] += [n for n in bad if n in out.ch_names and n not in out.info["bads"]]

    mains = survey.mains() if asked.mains == "auto" else int(asked.mains or 0)
    lines = _lines(mains, sfreq, survey) if mains else []
    done = replace(asked, mains=mains if lines else None)
    steps += history.filter_steps(asked, mains, lines)
    filters = Filters(sfreq, asked.highpass, lines, asked.lowpass)
    marks: dict[Span, list[str]] = defaultdict(list)
    for name in brain_channels(out):
        x = out._data[out.ch_names.index(name)]
        if not np.isfinite(x).all():
            raise ValueError(
                f"channel {name} holds NaN or infinite values; fill them, and annotate them as bad."
            )
        x *= 1e6
        spans = _clean_channel(x, name, sfreq, stretches, reference, filters, done)
        x *= 1e-6
        for span in spans if name not in out.info["bads"] else ():
            marks[span].append(name)
    _annotate(out, marks)
    with out.info._unlock():
        out.info["highpass"] = max(out.info["highpass"], asked.highpass or 0)
        out.info["lowpass"] = min(out.info["lowpass"], asked.lowpass or np.inf)
    out.info["line_freq"] = done.mains or raw.info["line_freq"]

    if asked.artefacts:
        checks = ["bad channels", "flat", "clipping", "spike", "blink", "movement", "muscle"]
        wording = "Checked for: {checks}, with the bounds for {bounds}."
        steps.append(
            history.step("checks", wording, bounds=asked.bounds, checks=checks, eye_channels=[])
        )
    if bad:
        steps.append(history.bad_channels_step(bad))
    if asked.artefacts:
        steps.append(history.marks_step(span[2] for span in marks for _ in marks[span]))
        if edge := _edge_samples(done, sfreq):
            steps.append(_mark_edges(out, stretches, edge))
    if asked.resample and not np.isclose(asked.resample, sfreq, rtol=1e-6):
        out.resample(asked.resample, verbose="error")
        wording = "Resampled from {before:g} to {after:g} Hz."
        steps.append(history.step("resample", wording, before=sfreq, after=asked.resample))
    add_to_record(out, steps)
    return out
