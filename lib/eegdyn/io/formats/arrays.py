"""Bare arrays in NPY and MAT files, presented as tables, and FieldTrip's trials."""

import math
import re
import warnings
from collections.abc import Iterator
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import argument
from eegdyn.io.assembly import assemble
from eegdyn.io.channels.kinds import settle_types, type_named
from eegdyn.io.channels.units import VOLTS, unit_named
from eegdyn.io.events import mark_trials
from eegdyn.io.request import MAX_COLUMNS, Request, check_size, no_choice
from eegdyn.io.tables.layout import CHUNK_CELLS, Table
from eegdyn.io.tables.roles import role_by_label
from eegdyn.io.tables.timing import settle_rate

_RATE = r"fs|sr|sfreq|srate|fsample|rate|samp(le|ling)?_?(rate|freq(uency)?)"
_RATE_NAMES = re.compile(rf"(eeg_?)?({_RATE})(_?eeg)?(_?(in_?)?k?hz)?")
_SETTINGS = re.compile(r"(^|\.)(cfg|hdr|grad|elec)\.|(trial|sample)info$")  # FieldTrip's.
_LABEL_NAMES = re.compile(r"labels?|(ch|chan|channel)_?(names?|labels?)|channels|electrodes")


def _samples_by_channels(array: np.ndarray, request: Request) -> np.ndarray:
    if array.dtype.kind not in "iuf":
        raise ValueError(f"the array holds {array.dtype} values. Save real numbers.")
    if array.size < 2:
        raise ValueError("the array is empty, or one number. Export the recording again.")
    shape, array = array.shape, np.atleast_2d(array.squeeze())
    if array.ndim > 2 or array.shape[0] == array.shape[1] or min(array.shape) > MAX_COLUMNS:
        raise ValueError(
            f"in an array of shape {shape}, channels cannot be told from samples. Save it as at "
            f"most {MAX_COLUMNS:,} channels by a larger number of samples."
        )
    array = array.T if array.shape[0] < array.shape[1] else array
    check_size(array.shape[1], array.shape[0])
    wording = "The longer axis of the array, of {count:,} samples, was taken as time."
    request.tell("axis", wording, count=len(array))
    return array


def _chunks(array: np.ndarray, extras: list[np.ndarray]) -> Iterator[pd.DataFrame]:
    rows = max(CHUNK_CELLS // array.shape[1], 1000)
    for start in range(0, len(array), rows):
        block = np.column_stack([part[start : start + rows] for part in (array, *extras)])
        yield pd.DataFrame(block, index=range(start + 1, start + 1 + len(block)), dtype=float)


def open_npy(request: Request) -> Table:
    """Open a NumPy file, without ever unpickling."""
    try:
        array = np.lib.format.open_memmap(request.path, mode="r")
    except ValueError as error:
        with request.path.open("rb") as file:
            pickled = file.read(1) == b"\x80" or "Python objects" in str(error)
        if pickled:
            cause = "the file holds pickled objects, which can run code and are never loaded"
            raise ValueError(f"{cause}. Save a plain array with numpy.save.") from error
        raise ValueError("the file is cut off, or is not an NPY file. Save it again.") from error
    if array.dtype.names:
        check_size(len(array.dtype.names), array.size)
        frame = pd.DataFrame(array.ravel(), index=range(1, array.size + 1))
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
        return Table(list(array.dtype.names), [frame], array.size)
    samples = _samples_by_channels(array, request)
    return Table([], _chunks(samples, []), len(samples))


def _flatten(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and all(isinstance(cell, dict) for cell in value):
        for number, cell in enumerate(value, 1):
            yield from _flatten(cell, f"{name}{{{number}}}")
    elif isinstance(value, dict):
        for field, inner in value.items():
            yield from _flatten(inner, f"{name}.{field}" if name else field)
    elif not name.startswith("__"):
        yield name, value


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _choose(arrays: dict[str, np.ndarray], key: str | None) -> str:
    if key in arrays:
        return str(key)
    signals = [name for name in arrays if role_by_label(_last(name)) in (None, "signal")]
    signals = [name for name in signals if not _SETTINGS.search(name)] or list(arrays)
    if not signals:
        raise ValueError("the file holds no array of numbers. Save one, as channels by samples.")
    largest = max(arrays[name].size for name in signals)
    signals = [name for name in signals if 100 * arrays[name].size >= largest]
    if key is None and len(signals) == 1:
        return signals[0]
    raise no_choice(key, "variables", signals)


def _stated_rate(variables: dict[str, Any], request: Request) -> float | None:
    numbers = {name: float(x) for name, x in variables.items() if isinstance(x, Real)}
    numbers = {name: x for name, x in numbers.items() if 0 < x < np.inf}
    names = [name for name in numbers if _RATE_NAMES.fullmatch(_last(name).lower())]
    rates = {numbers[name] * (1000 if "khz" in name.lower() else 1) for name in names}
    if len(rates) > 1 and request.sfreq is None:
        raise ValueError(f"the file states several rates, in {names}. Pass {argument('sfreq')}.")
    if len(rates) == 1:
        return rates.pop()
    if "si" in numbers and request.sfreq is None:
        wording = "Variable 'si', {interval:g}, was read as microseconds per sample."
        request.doubt("interval", wording, interval=numbers["si"])
        return 1e6 / numbers["si"]
    return None


def _fieldtrip(variables: dict[str, Any], stem: str, request: Request) -> mne.io.BaseRaw:
    """Read a FieldTrip structure of trials, which may differ in length."""

    def texts(field: str) -> list[str]:
        return [str(text).strip() for text in np.ravel(variables.get(stem + field, []))]

    labels, trials, times = texts("label"), variables[stem + "trial"], variables[stem + "time"]
    if np.ndim(times[0]) == 0:  # One time axis: a single trial, or an array of equal ones.
        trials, times = np.reshape(trials, (-1, len(labels), len(times))), [times]
    trials = [np.reshape(trial, (len(labels), -1)) for trial in trials]
    stated = variables.get(stem + "fsample") or round(1 / np.mean(np.diff(times[0])), 6)
    sfreq = settle_rate(None, float(stated), request)
    kinds = dict(zip(texts("hdr.label"), texts("hdr.chantype"), strict=False))
    units = dict(zip(texts("hdr.label"), texts("hdr.chanunit"), strict=False))
    types = settle_types(labels, [type_named(kinds.get(label)) for label in labels], request)
    # The header's unit is that of the source file, which later steps may have changed.
    named = [unit_named(units.get(label, "")) if not request.unit else None for label in labels]
    raw = assemble(np.hstack(trials, dtype=float), labels, types, named, sfreq, request)
    codes = np.asarray(variables.get(stem + "trialinfo", []))
    names = ["trial"] * len(trials)
    if codes.size and codes.dtype.kind in "iuf" and codes.size % len(trials) == 0:
        names = [f"trialinfo/{code:g}" for code in codes.reshape(len(trials), -1)[:, 0]]
    if len(trials) > 1:  # FieldTrip keeps a continuous recording as one trial.
        mark_trials(raw, [trial.shape[1] for trial in trials], names, request)
    return raw


def open_mat(request: Request) -> Table | mne.io.BaseRaw:
    """Open a MATLAB file of any version, with the rate, names and times stored beside the array."""
    import pymatreader  # Slow to import, and seldom needed.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About MATLAB classes, which are no use here anyway.
        for _, shape, _ in pymatreader.whosmat(request.path):
            check_size(min(shape, default=1), math.prod(shape) // max(min(shape, default=1), 1))
        variables = dict(_flatten(pymatreader.read_mat(request.path)))
    stems = [name.removesuffix("trial") for name in variables if _last(name) == "trial"]
    stems = [stem for stem in stems if {stem + "label", stem + "time"} <= set(variables)]
    picked = [stem for stem in stems if request.key in (None, stem[:-1], stem + "trial")]
    if len(picked) > 1:
        raise no_choice(None, "variables", [stem[:-1] for stem in picked])
    if picked:
        return _fieldtrip(variables, picked[0], request)
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    arrays = {name: x for name, x in arrays.items() if x.dtype.kind in "iufc" and x.size > 1}
    chosen = _choose(arrays, request.key)
    request.tell("key", "The signal is variable {key!r}.", key=chosen)
    samples = _samples_by_channels(arrays.pop(chosen), request)

    labels, unit = [""] * samples.shape[1], None
    for name, value in variables.items():
        texts = value if isinstance(value, list) else np.ravel(value)[:MAX_COLUMNS].tolist()
        if not texts or not all(isinstance(text, str) for text in texts):
            continue
        if _LABEL_NAMES.fullmatch(_last(name).lower()) and len(texts) == len(labels):
            labels = [text.strip() for text in texts]
        elif _last(name).lower() in ("unit", "units") and len(set(texts)) == 1:
            unit = named if (named := unit_named(texts[0])) in VOLTS else None
    alike = {_last(name): array for name, array in arrays.items() if array.shape == (len(samples),)}
    extras = {name: alike[name] for name in alike if role_by_label(name) in ("time", "marker")}
    chunks = _chunks(samples, list(extras.values()))
    sfreq = _stated_rate(variables, request)
    return Table([*labels, *extras], chunks, len(samples), sfreq=sfreq, unit=unit)
