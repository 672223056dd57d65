"""The steps of cleaning, in their order."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from itertools import chain, pairwise
from typing import Any

import mne
import numpy as np

from eegdyn._runtime.checks import Floats, choice
from eegdyn._runtime.spelling import listed
from eegdyn.cleaning import artefacts
from eegdyn.cleaning.artefacts import BAD_CHANNELS, Span
from eegdyn.cleaning.filters import NOTCH, Filters
from eegdyn.cleaning.screening import Survey
from eegdyn.cleaning.settings import Cleaning
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.quality import brain_channels, good_stretches
from eegdyn.io.record import CLEANING, Entry, add_to_record

_APPLIED = "eegdyn_cleaning"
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
                f"reference='average' needs two good EEG channels, and there are {len(good)}. "
                "Leave it out."
            )
        return good
    chosen = []
    for name in reference.split(","):
        found = name if name in raw.ch_names else find_channel(name, raw.ch_names)
        if found is None or found in bad:
            raise ValueError(
                f"reference={reference!r}: {name} is {'missing' if found is None else 'bad'}. "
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


def _check_rate(settings: Cleaning, sfreq: float) -> None:
    lowest = min(sfreq, settings.resample or sfreq)
    for name, rate in (("highpass", lowest), ("lowpass", sfreq)):
        if (cutoff := getattr(settings, name)) and cutoff >= rate / 2:
            raise ValueError(
                f"{name}={cutoff:g} is not below half of the rate of {rate:g} Hz; lower it."
            )


def _filter_notes(asked: Cleaning, mains: int | None, lines: list[float]) -> list[str]:
    notes = []
    if asked.highpass:
        notes.append(f"High-passed at {asked.highpass:g} Hz.")
        if asked.highpass > 0.5:
            notes[-1] += " That removes much of the slow wave on which the coupling rests."
    if lines:
        how = "found" if asked.mains == "auto" else "given"
        where = ", ".join(f"{line:.4g}" for line in lines)
        notes.append(
            f"Mains {how} at {mains} Hz: notched at {where} Hz, {NOTCH:g} Hz to each side."
        )
    elif asked.mains:
        notes.append("No mains hum shows, so there is no notch.")
    if asked.lowpass:
        notes.append(f"Low-passed at {asked.lowpass:g} Hz.")
    return notes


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
    >>> applied(cleaned).mains, round(1e6 * cleaned.get_data().std())
    (60, 9)
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"raw is a {type(raw).__name__}; pass an mne.io.Raw.")
    if not isinstance(settings, Cleaning | None):
        raise ValueError(f"settings={settings!r} is not valid; pass a Cleaning, or keywords.")
    for name in changes:
        choice(name, "setting", [field.name for field in fields(Cleaning)])
    asked, sfreq = replace(settings or Cleaning(), **changes), raw.info["sfreq"]
    _check_rate(asked, sfreq)
    if not (names := brain_channels(raw)):
        raise ValueError("the recording has no EEG channel. Check the types of its channels.")
    wanted = [channels] if isinstance(channels, str) else channels
    for name in wanted or ():
        choice(name, "channels", raw.ch_names)

    stretches = good_stretches(raw) or [(0, raw.n_times)]
    survey = _survey(raw, names, stretches)
    mains = survey.mains() if asked.mains == "auto" else asked.mains
    lines = _lines(int(mains), sfreq, survey) if mains else []
    done = replace(asked, mains=mains if lines else None)
    notes = _filter_notes(asked, int(mains or 0), lines)
    bad = {names[row]: why for row, why in survey.bad_channels().items() if asked.artefacts}

    reference = None
    if isinstance(asked.reference, str):
        sources = _reference_channels(raw, asked.reference, names, {*bad, *raw.info["bads"]})
        reference = _mean_microvolts(raw, sources)
        whose = f"{len(sources)} good channels" if asked.reference == "average" else listed(sources)
        notes.append(f"Referenced to {'the mean of ' * (len(sources) > 1)}{whose}.")
        if len(sources) == 1 and sources[0] in names:
            bad[sources[0]] = "reference"

    out = raw.copy().pick(list(wanted)) if wanted else raw.copy()
    out.load_data(verbose="error")
    filters = Filters(sfreq, asked.highpass, lines, asked.lowpass)
    edge = _edge_samples(done, sfreq)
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
        for span in spans if name not in {*bad, *raw.info["bads"]} else ():
            marks[span].append(name)

    if asked.artefacts:
        notes += _mark_notes(bad, marks)
        long = [(a, b) for a, b in stretches if 0 < 2 * edge <= _EDGE_SHARE * (b - a)]
        marks |= {(at, at + edge, "edge"): [] for a, b in long for at in (a, b - edge)}
        if long:
            notes.append(f"The filters' edges are marked as bad: {edge / sfreq:.3g} s at each end.")
        if edge and len(long) < len(stretches):
            notes.append(
                f"{len(stretches) - len(long)} stretch(es) are too short to lose their edges, "
                "where the slow waves are less exact."
            )
    _annotate(out, marks)

    if reference is not None and "eeg" in out:
        out.set_eeg_reference([], ch_type="eeg", verbose="error")  # Only records that it is done.
    with out.info._unlock():
        out.info["highpass"] = max(out.info["highpass"], asked.highpass or 0)
        out.info["lowpass"] = min(out.info["lowpass"], asked.lowpass or np.inf)
    if asked.resample and not np.isclose(asked.resample, sfreq, rtol=1e-6):
        out.resample(asked.resample, verbose="error")
        notes.append(f"Resampled from {sfreq:g} to {asked.resample:g} Hz.")
    out.info["line_freq"] = done.mains
    out.info["bads"] += [n for n in bad if n in out.ch_names and n not in out.info["bads"]]
    add_to_record(out, [Entry(CLEANING, "note", "{note}", {"note": note}) for note in notes])
    out.info["temp"] |= {BAD_CHANNELS: bad, _APPLIED: asdict(done)}
    return out


def _mark_notes(bad: dict[str, str], marks: dict[Span, list[str]]) -> list[str]:
    notes = []
    if bad:
        notes.append(f"Bad channels: {listed([f'{name} ({why})' for name, why in bad.items()])}.")
    counts: Counter[str] = Counter()
    for (_, _, reason), names in marks.items():
        counts[reason] += len(names)
    found = ", ".join(f"{reason} ({count})" for reason, count in counts.most_common())
    return [*notes, f"Stretches marked on single channels: {found or 'none'}."]


def applied(raw: mne.io.BaseRaw) -> Cleaning | None:
    """Return the settings with which `raw` was cleaned, with the mains as found, or None."""
    kept = raw.info.get("temp")
    return Cleaning(**kept[_APPLIED]) if isinstance(kept, dict) and _APPLIED in kept else None
