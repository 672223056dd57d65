"""What each column of a table is: time, a sample counter, markers, or a signal."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegdyn.io.channels.labels import channel_type, derivation, find_channel, standard_name
from eegdyn.io.channels.units import split_unit, unit_named
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import Role, Table, as_clock, as_numbers, as_text
from eegdyn.io.tables.timing import SECONDS

_TIME = "time times timestamp timestamps datetime date clock elapsed время zeit temps tiempo tempo"
_INDEX = "index idx counter unnamed номер"
_INDEX_ALONE = "# № n no nr id row sample samples sampleindex frame packet package"
_EVENT = "marker markers event events trigger triggers trig stim stimulus sti status annotation "
_EVENT += "annotations elements comment comments note notes метка маркер событие"
_CONDITION = "label labels condition class"


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    position: int
    name: str
    unit: str | None
    role: Role


def _words(label: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return set(re.findall(r"[^\W\d_]+", f"{label} {spaced}".casefold()))


def names_events(label: str) -> bool:
    """Tell a heading such as ``Marker``, under which 0 means that nothing happened."""
    return not _words(label).isdisjoint(_EVENT.split())


def names_conditions(label: str) -> bool:
    """Tell a heading such as ``class``, under which 0 is a condition like any other."""
    return not _words(label).isdisjoint(_CONDITION.split())


def role_by_label(label: str) -> Role | None:
    """Return the role that a heading gives its column, or None if it gives none."""
    if standard_name(label):
        return "signal"
    words = _words(label)
    if names_events(label) or names_conditions(label):
        return "marker"
    if words.intersection(_TIME.split()) or label in ("t", "T") or unit_named(label) in SECONDS:
        return "time"
    if words.intersection(_INDEX.split()):
        return "index"
    return "signal" if channel_type(label) != "eeg" else None


def _role_by_numbers(values: np.ndarray, name: str) -> Role:
    """Tell a clock, a counter or markers from a signal, when the heading does not."""
    steps = np.diff(values)
    whole = bool(np.all(values == np.round(values)))
    if name.casefold() in _INDEX_ALONE.split() and whole and np.mean(np.r_[steps, 0] >= 0) > 0.9:
        return "index"
    if values.size < 4:
        return "signal"
    if whole and np.mean(steps == 1) > 0.9:
        return "index"
    rises = np.mean(steps >= 0) > 0.97 and np.unique(values).size > max(3, values.size / 300)
    if rises and np.corrcoef(values, np.arange(values.size))[0, 1] > 0.85:
        return "time"
    if whole and values.size > 20 and np.mean(steps == 2) > 0.9:
        return "index"
    if whole and values.min() == 0 and values.max() > 0 and np.mean(values == 0) > 0.8:
        return "marker"
    return "signal"


def _role(cells: pd.Series, name: str, unit: str | None) -> Role:
    named = role_by_label(name) or ("time" if unit in SECONDS else None)
    if standard_name(name) or derivation(name):
        return "signal"
    if named == "marker":
        return named
    numbers, words = as_numbers(cells)
    numbers = numbers[np.isfinite(numbers)]
    if len(words) > numbers.size:
        if np.isfinite(as_clock(words)).mean() > 0.5:
            return "clock"
        if named in ("time", "index"):
            return "index"  # Dates alone, or row names: neither times nor samples.
        return "marker"
    if named:
        return named
    if not numbers.size:
        return "signal" if name else "empty"
    return "signal" if unit else _role_by_numbers(numbers, name)


def _role_beyond_header(cells: pd.Series, role: Role, others: list[Column]) -> Role:
    """Let markers pass without a heading. Any other cell there is reported with its line."""
    if cells.notna().mean() < 0.5:
        return "empty" if role == "signal" else role
    # If a heading says markers already, the missing one is more likely the first.
    is_named = any(column.role == "marker" for column in others)
    return "marker" if (cells == cells.shift()).mean() > 0.7 and not is_named else "empty"


def assign_roles(table: Table, first: pd.DataFrame, request: Request) -> list[Column]:
    """Give each column its role, from its heading and from the table's first rows."""
    labels = table.labels
    columns: list[Column] = []
    renamed = request.names if isinstance(request.names, Mapping) else ()
    wanted = [*(request.types or ()), *renamed]
    for position in range(first.shape[1]):
        label = " ".join(labels[position].split()) if position < len(labels) else ""
        name, unit = split_unit(label)
        if unit is None and unit_named(name) in SECONDS:
            unit = unit_named(name)
        cells = first[position].iloc[:20_000]
        role = told = table.roles.get(position)
        if request.label and request.label.casefold() in (name.casefold(), str(position + 1)):
            name, role, told = name or request.label, "marker", "marker"
            table.label, request.labelled = name, True
        elif name and any(find_channel(channel, [name]) for channel in wanted):
            role = told = table.roles[position] = "signal"
        role = role or _role(cells, name, unit)
        if position >= len(labels) and any(labels) and not told:
            role = _role_beyond_header(cells, role, columns)
        if not (told or unit or role in ("signal", "empty") or role_by_label(name)):
            meaning = {"index": "sample numbers", "marker": "markers"}.get(role, "time")
            report = request.doubt if role == "marker" else request.tell
            example = as_text(cells.dropna()).iloc[-1]
            wording = "Column {name!r}, with values such as {example}, was read as {role}, not EEG."
            report("column", wording, name=name or position + 1, example=example[:30], role=meaning)
        if not name and role != "signal":
            name = str(position + 1)
        columns.append(Column(position, name, unit, role))
    return columns
