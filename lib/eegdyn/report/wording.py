"""The words and numbers that the parts of the page share."""

import os
from collections.abc import Iterable
from pathlib import PurePath

from eegdyn.features import BANDS
from eegdyn.report import columns

_LABELS = {
    # Most readers would take gamma for a far higher band.
    "gamma_power": "Gamma power at {:g}-{:g} Hz".format(*BANDS["gamma"]),
    "euler": "Euler number",
    "log_cycles": "Cycles",
    "symbol_euler": "Gain-free Euler number",
    "symbol_log_cycles": "Gain-free cycles",
    "lempel_ziv": "Lempel-Ziv complexity",
    "petrosian": "Petrosian dimension",
    "katz": "Katz dimension",
    "coupling_rho": "Coupling",
    "dfa_exponent": "DFA exponent",
}
# These keep their capital inside a sentence.
_PROPER = ("Euler", "Lempel-Ziv", "Petrosian", "Katz", "Higuchi", "DFA")
_UNITS = {"log_cycles": "log₁₀", "symbol_log_cycles": "log₁₀", "coupling_lag": "s"}


def label(measure: str) -> str:
    """A column's name in words."""
    for ending, words in (("_z", "z-score"), ("_matched", "matched")):
        if measure.endswith(ending):
            return f"{label(measure.removesuffix(ending))}, {words}"
    return _LABELS.get(measure, measure[0].upper() + measure[1:].replace("_", " "))


def in_sentence(measure: str) -> str:
    """A column's name in words, to stand in the middle of a sentence."""
    for ending, words in (("_z", "the z-score of"), ("_matched", "matched")):
        if measure.endswith(ending):
            return f"{words} {in_sentence(measure.removesuffix(ending))}"
    name = label(measure)
    return name if name.startswith(_PROPER) else name[0].lower() + name[1:]


def at_channel(name: str, channel: str) -> str:
    """A name with its channel, or alone for the whole head, whose channel is ""."""
    return f"{name} at {channel}" if channel else name


def with_unit(measure: str, *, logged: bool = True) -> str:
    """A column's name in words, with its unit if it has one."""
    unit = _UNITS.get(measure)
    if columns.is_logged(measure):
        unit = "µV" if measure == "amplitude" else "µV²"
        if logged:
            unit = f"log₁₀ {unit}"
    return f"{label(measure)} ({unit})" if unit else label(measure)


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def people(number: int) -> str:
    return counted(number, "person", "people")


def joined(parts: Iterable[str], word: str = "and") -> str:
    *most, last = parts
    return f"{', '.join(most)} {word} {last}" if most else last


def values(numbers: Iterable[float]) -> str:
    """One number, a few, or their range. A rate that a clock gave as 256.03 reads as 256."""
    written = []
    for number in sorted(numbers):
        is_whole = number % 1 == 0
        rounded = number if is_whole else float(f"{number:.4g}")
        written.append(f"{rounded:g}")
    distinct = list(dict.fromkeys(written))
    return joined(distinct, "or") if len(distinct) < 4 else f"{distinct[0]} to {distinct[-1]}"


def short_names(files: Iterable[str]) -> dict[str, str]:
    """As little of each path's end as tells it from the others."""
    parts = {file: PurePath(file).parts or (file,) for file in files}
    for depth in range(1, max(map(len, parts.values())) + 1):
        names = {file: os.path.join(*path[-depth:]) for file, path in parts.items()}
        if len(set(names.values())) == len(names):
            return names
    return {file: file for file in parts}
