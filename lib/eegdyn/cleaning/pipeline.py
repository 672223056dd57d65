"""The steps of cleaning, in their order."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, fields, replace
from itertools import chain, pairwise
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats, choice
from eegdyn._runtime.mne_private import samples, set_filters
from eegdyn._runtime.spelling import argument, listed
from eegdyn.cleaning import artefacts, history
from eegdyn.cleaning.artefacts import BOUNDS, Span, Swings
from eegdyn.cleaning.filters import NOTCH, ORDER, Filters
from eegdyn.cleaning.hum_and_bad_channels import Survey
from eegdyn.cleaning.settings import Cleaning, check_band_is_left
from eegdyn.io.blocks import blocks
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.hum_and_clipping import clipped
from eegdyn.io.quality import brain_channels, good_stretches, microvolts
from eegdyn.io.record import add_to_record

# A filter's edge lasts so many periods of the high-pass, and at least so many seconds.
_EDGE_PERIODS = 0.3
_EDGE_SECONDS = 0.5
# A stretch gives up its edges only if they are under this share of it. A trial would be left none.
_EDGE_SHARE = 0.3
# The rows of the scalp under a headband. There a loose electrode, or a blink at the reference,
# swings as a slow wave does, so the swings suggest sleep only in a recording as long as a nap.
_RIM = ("Fp", "AF", "FT", "T", "TP")
_SHORTEST_SLEEP_ON_RIM = 20 * 60  # seconds


def _settings(raw: mne.io.BaseRaw, settings: Cleaning | None, changes: dict[str, Any]) -> Cleaning:
    """What is asked for, if it can be done to this recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(f"raw is a {type(raw).__name__}; pass an mne.io.Raw.")
    if not brain_channels(raw):
        raise ValueError("the recording has no EEG channel. Check the types of its channels.")
    if not isinstance(settings, Cleaning | None):
        raise ValueError(f"settings={settings!r} is not valid; pass a Cleaning, or keywords.")
    for name in changes:
        choice(name, "setting", [field.name for field in fields(Cleaning)])
    asked = replace(settings or Cleaning(), **changes)
    sfreq = raw.info["sfreq"]
    for name, rate in (("highpass", min(sfreq, asked.resample or sfreq)), ("lowpass", sfreq)):
        if (cutoff := getattr(asked, name)) and cutoff >= rate / 2:
            raise ValueError(
                f"{argument(name, cutoff)} is not below half of the rate of {rate:g} Hz; lower it."
            )
    if earlier := history.applied(raw):
        # Each new filter acts together with the opposite one of the earlier cleaning.
        check_band_is_left(highpass=asked.highpass, lowpass=earlier.lowpass)
        check_band_is_left(highpass=earlier.highpass, lowpass=asked.lowpass)
    return asked


def _reference_channels(raw: mne.io.BaseRaw, reference: str, bad: set[str]) -> list[str]:
    good = [name for name in brain_channels(raw) if name not in bad]
    asked = argument("reference", reference)
    if reference == "average":
        if len(good) < 2:
            raise ValueError(f"{asked} needs two good EEG channels, not {len(good)}. Leave it out.")
        return good
    chosen = []
    for name in reference.split(","):
        found = name if name in raw.ch_names else find_channel(name, raw.ch_names)
        if found is None or found in bad:
            raise ValueError(
                f"{asked}: {name} is {'bad' if found else 'missing'}. Pass 'average', or choose "
                f"among {listed(good, 70)}."
            )
        chosen.append(found)
    return chosen


def _finite(x: Floats, name: str) -> Floats:
    if not np.isfinite(x).all():
        raise ValueError(f"{name} holds NaN or infinite values; fill them, or mark it as bad.")
    return x


class _Pass:
    """One cleaning. Decisions come from all of `raw`, and only the channels of `out` change."""

    def __init__(self, raw: mne.io.BaseRaw, asked: Cleaning, out: mne.io.BaseRaw) -> None:
        self.raw = raw
        self.asked = asked
        self.out = out
        self.sfreq = raw.info["sfreq"]
        self.stretches = good_stretches(raw) or [(0, raw.n_times)]
        self.survey = Survey(raw, self.stretches)
        self.bad = self.survey.bad_channels() if asked.artefacts else {}
        self.reference: Floats | float = 0.0
        self.eyes: list[Floats] = []
        self.bounds = BOUNDS[asked.bounds]
        self.steps = [history.step("arguments", **asdict(asked))]

    def note(self, kind: str, **facts: Any) -> None:
        self.steps.append(history.step(kind, **facts))

    def find_reference(self, asked: str) -> None:
        raw = self.raw
        names = set(brain_channels(raw))
        sources = _reference_channels(raw, asked, {*self.bad, *raw.info["bads"]})
        rows = [raw.ch_names.index(name) for name in sources]
        mean = np.concatenate([block.mean(axis=0) for _, block in blocks(raw, rows)])
        self.reference = 1e6 * _finite(mean, "a channel of the reference")
        self.note("reference", asked=asked, channels=sources)
        if len(sources) == 1 and sources[0] in names:
            self.bad[sources[0]] = "reference"
        # A projector that was made for the old reference must never be applied to the new.
        waiting = {at: p["data"] for at, p in enumerate(raw.info["projs"]) if not p["active"]}
        if stale := [at for at, data in waiting.items() if names & set(data["col_names"])]:
            self.out.del_proj(stale)
            self.note("projectors", count=len(stale))
        # This only tells MNE, which declines with no scalp channel, or too few for a projector.
        with suppress(ValueError, RuntimeError):
            self.out.set_eeg_reference([], ch_type="eeg", verbose="error")

    def design_filters(self) -> None:
        highpass = self.asked.highpass
        lowpass = self.asked.lowpass
        info = self.out.info
        found = self.asked.mains == "auto"
        mains = self.survey.mains() if found else int(self.asked.mains or 0)
        lines = self.survey.lines(mains) if mains else []
        self.filters = Filters(self.sfreq, highpass, lines, lowpass)
        seconds = max(_EDGE_SECONDS, _EDGE_PERIODS / (highpass or np.inf))
        self.edge = round(seconds * self.sfreq) if highpass or lines or lowpass else 0
        if highpass:
            self.note("highpass", hz=highpass, order=ORDER)
            set_filters(info, max(info["highpass"], highpass), info["lowpass"])
            if highpass > 0.5:  # The coupling's slow wave lies near 0.5 Hz.
                self.note("slow_wave")
        if mains and lines:
            where = {"lines": lines, "folded": [line for line in lines if line % mains]}
            self.note("notch", mains=mains, **where, half_width=NOTCH, order=ORDER, found=found)
            info["line_freq"] = mains
        elif self.asked.mains:
            self.note("no_notch")
        if lowpass:
            self.note("lowpass", hz=lowpass, order=ORDER)
            set_filters(info, info["highpass"], min(info["lowpass"], lowpass))

    def _swings(self, name: str) -> Swings:
        return Swings(np.nan_to_num(microvolts(self.raw, name), posinf=0, neginf=0), self.sfreq)

    def _looks_asleep(self, scalp: pd.DataFrame) -> bool:
        """Seek sleep on one of these channels, as far from the eyes and the ears as may be."""
        is_on_rim = scalp["row"].isin(_RIM)
        is_brief = self.raw.n_times / self.sfreq < _SHORTEST_SLEEP_ON_RIM
        if is_on_rim.all() and is_brief:
            return False
        candidates = scalp if is_on_rim.all() else scalp[~is_on_rim]
        return self._swings(candidates["near_eyes"].idxmin()).look_asleep()

    def prepare_checks(self) -> None:
        """Read the channels that show blinks and sleep, one at a time, and say what is checked."""
        table = self.survey.channels
        eyes = []
        good = table[~table["marked"] & ~table.index.isin(list(self.bad))]
        scalp = good[~good["inside"]]
        checks = ["channel size", "flat", "clipping", "jump", "movement"]
        if self.survey.shows_fast:
            checks += ["channel spectrum", "muscle", "spike"]
        if len(scalp) and self.asked.bounds == "waking":
            checks.append("blink")
            eog = [self.raw.ch_names[row] for row in mne.pick_types(self.raw.info, eog=True)]
            eyes = eog[:2] + self.survey.frontal(self.bad)[:2]
            # Swings that never stop become usual on their channel, but not on the rest of the head.
            times, least, most = self.bounds.swing
            beyond_the_head = 2 * times * scalp["slow"].median()
            swing = (times, least, np.clip(beyond_the_head, 2 * least, most))
            self.bounds = self.bounds._replace(swing=swing)
            self.eyes = [eye.size * eye.beyond(*swing) for eye in map(self._swings, eyes)]
        self.note("checks", bounds=self.asked.bounds, checks=checks, eye_channels=eyes)
        if "blink" in checks and self._looks_asleep(scalp):
            self.note("sleep", remedy={"bounds": "sleep"})
        if large := good.index[good["inside"] & (good["type"] == "eeg")].tolist():
            self.note("large", channels=large)

    def _filter(self, x: Floats) -> list[Span]:
        """Reference and filter microvolts in place, and return where they could not be."""
        breaks = artefacts.flat_spans(x, self.sfreq)
        ends = {0, x.size, *chain(*self.stretches, *(span[:2] for span in breaks))}
        x -= self.reference
        if self.asked.artefacts:
            breaks += artefacts.jump_spans(x, self.sfreq, ends)
        # Filters start afresh after each break, so that one glitch cannot ring through a minute.
        for start, stop in pairwise(sorted(ends.union(*(span[:2] for span in breaks)))):
            self.filters.apply(x[start:stop])
        for start, stop, _ in breaks if self.asked.highpass else ():
            x[start:stop] = 0
        margin = max(1, 2 * self.edge // 3)
        return [(start - margin, stop + margin, reason) for start, stop, reason in breaks]

    def _clean(self, x: Floats, name: str) -> list[Span]:
        """Filter a channel's microvolts in place, and return what is to be marked on it."""
        if not self.asked.artefacts or name in self.out.info["bads"]:
            self._filter(x)
            return []
        spans = artefacts.spans(clipped(x), round(self.sfreq), "clipping") + self._filter(x)
        inside, near_eyes = self.survey.channels.loc[name, ["inside", "near_eyes"]]
        bounds = BOUNDS["inside"] if inside else self.bounds
        eyes = [] if inside else self.eyes
        blinks = near_eyes and not inside and self.asked.bounds == "waking"
        spans += artefacts.slow_spans(x, self.sfreq, bounds, blinks, eyes)
        starts, stops = np.transpose(self.stretches)
        if self.survey.shows_fast:
            spans += artefacts.fast_spans(x, self.sfreq, bounds, [0, *starts, *stops])
        kept = [span for span in spans if ((starts < span[1]) & (stops > span[0])).any()]
        return [(max(0, start), min(x.size, stop), reason) for start, stop, reason in kept]

    def clean_channels(self) -> None:
        out = self.out
        bad = self.bad
        marks = defaultdict(list)
        out.info["bads"] += [n for n in bad if n in out.ch_names and n not in out.info["bads"]]
        for name in brain_channels(out):
            x = samples(out)[out.ch_names.index(name)]
            if name in self.raw.info["bads"] and not np.isfinite(x).all():
                continue
            x *= 1e6
            for span in self._clean(_finite(x, f"channel {name}"), name):
                marks[span].append(name)
            x *= 1e-6
        self._annotate(marks)
        if bad:
            shown = [f"{name} ({why})" for name, why in bad.items()]
            self.note("bad_channels", channels=[*bad], reasons=[*bad.values()], shown=shown)
        if self.asked.artefacts:
            counts = Counter(span[2] for span, names in marks.items() for _ in names)
            shown = [f"{why} ({count})" for why, count in counts.items()] or ["none"]
            self.note("marks", reasons=[*counts], counts=[*counts.values()], shown=shown)

    def _annotate(self, marks: dict[Span, list[str]]) -> None:
        if marks:
            starts, stops, words = map(np.array, zip(*marks, strict=True))
            onsets = self.out.first_time + starts / self.sfreq
            texts = [f"BAD_{word}" for word in words]
            lengths = (stops - starts) / self.sfreq
            self.out.annotations.append(onsets, lengths, texts, list(marks.values()))

    def mark_edges(self) -> None:
        edge = self.edge
        long = [(a, b) for a, b in self.stretches if 2 * edge <= _EDGE_SHARE * (b - a)]
        self._annotate({(at, at + edge, "edge"): [] for a, b in long for at in (a, b - edge)})
        if long:
            self.note("edges", seconds=edge / self.sfreq, count=len(long))
        if short := len(self.stretches) - len(long):
            self.note("short", count=short)

    def resample(self, rate: float) -> None:
        """Resample each stretch alone, and each gap between them, and keep annotations in step."""
        out = self.out
        old = samples(out)
        marks = out.annotations
        cuts = np.unique([0, out.n_times, *chain(*self.stretches)])
        times = np.array([marks.onset, marks.onset + marks.duration]) - out.first_time
        out.resample(rate, verbose="error")  # This settles the header and the triggers.
        new_cuts = np.round(cuts * out.n_times / cuts[-1]).astype(int)
        rows = [row for row, kind in enumerate(out.get_channel_types()) if kind != "stim"]
        for (a, b), (start, stop) in zip(pairwise(cuts), pairwise(new_cuts), strict=True):
            if cuts.size > 2 and stop > start and rows:
                piece = mne.filter.resample(old[rows, a:b], stop - start, b - a, npad="auto")
                samples(out)[rows, start:stop] = piece
        onsets, ends = np.interp(np.round(times * self.sfreq), cuts, new_cuts) / rate
        marks.onset[:] = out.first_time + onsets
        marks.duration[:] = ends - onsets
        self.note("resample", before=self.sfreq, after=rate)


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
    asked = _settings(raw, settings, changes)
    out = raw.copy()
    if wanted := [channels] if isinstance(channels, str) else channels:
        if raw.proj:  # A projector that is applied while reading needs every channel.
            out.load_data(verbose="error")
        out.pick([raw.ch_names.index(choice(name, "channels", raw.ch_names)) for name in wanted])
    work = _Pass(raw, asked, out.load_data(verbose="error"))
    if isinstance(asked.reference, str):
        work.find_reference(asked.reference)
    work.design_filters()
    if asked.artefacts:
        work.prepare_checks()
    work.clean_channels()
    if asked.artefacts and work.edge:
        work.mark_edges()
    if asked.resample and not np.isclose(asked.resample, work.sfreq, rtol=1e-6):
        work.resample(asked.resample)
    add_to_record(out, work.steps)
    return out
