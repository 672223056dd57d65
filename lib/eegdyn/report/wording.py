"""The answer in sentences, and the words that the rest of the page shares."""

import os
from collections.abc import Iterable
from pathlib import PurePath

import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.features import BANDS
from eegdyn.report import columns, spectrum
from eegdyn.report.comparison import DIFFERS
from eegdyn.report.correlation import CORRELATED
from eegdyn.report.models import FEWEST_PEOPLE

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
_UNITS = {"log_cycles": "log₁₀", "symbol_log_cycles": "log₁₀", "coupling_lag": "s"}


def label(measure: str) -> str:
    """A column's name in words."""
    for ending, words in (("_z", "z-score"), ("_matched", "matched")):
        if measure.endswith(ending):
            return f"{label(measure.removesuffix(ending))}, {words}"
    return _LABELS.get(measure, measure[0].upper() + measure[1:].replace("_", " "))


def with_unit(measure: str, *, logged: bool = True) -> str:
    unit = _UNITS.get(measure)
    if columns.is_logged(measure):
        unit = "log₁₀ " * logged + ("µV" if measure == "amplitude" else "µV²")
    return f"{label(measure)} ({unit})" if unit else label(measure)


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def joined(parts: Iterable[str], word: str = "and") -> str:
    *most, last = parts
    return f"{', '.join(most)} {word} {last}" if most else last


def values(numbers: Iterable[float]) -> str:
    """One number, a few, or their range. A rate that a clock gave as 256.03 reads as 256."""
    rounded = (float(f"{number:.4g}") if number % 1 else number for number in sorted(numbers))
    distinct = list(dict.fromkeys(f"{number:g}" for number in rounded))
    return joined(distinct, "or") if len(distinct) < 4 else f"{distinct[0]} to {distinct[-1]}"


def short_names(files: Iterable[str]) -> dict[str, str]:
    """As little of each path's end as tells it from the others."""
    parts = {file: PurePath(file).parts or (file,) for file in files}
    for depth in range(1, max(map(len, parts.values())) + 1):
        names = {file: os.path.join(*path[-depth:]) for file, path in parts.items()}
        if len(set(names.values())) == len(names):
            return names
    return {file: file for file in parts}


def _directions(rows: pd.DataFrame, column: str = "difference") -> str:
    """Each measure, with its direction, and with the channels at which it has it."""
    said = []
    for name, part in rows.groupby("measure", sort=False):
        ways = []
        for rises, same in part.groupby(part[column] > 0):
            channels = [channel for channel in columns.text(same, "channel") if channel]
            where = f" at {listed(channels, 4)}" if channels else ""
            ways.append(("higher" if rises else "lower") + where)
        said.append(f"{label(str(name))} ({', and '.join(ways)})")
    return "; ".join(said)


def _differences(plain: pd.DataFrame) -> list[str]:
    head, differ = plain[plain["channel"] == ""], plain[plain["result"] == DIFFERS]
    total, overall = head["p"].count(), differ[differ["channel"] == ""]
    local = differ[~differ["measure"].isin(overall["measure"])]
    if differ.empty:
        return [
            f"None of {counted(total, 'measure')} is shown to differ, after correction. That does "
            "not show them to be equal: the intervals say how much may have been missed."
        ]
    said = [f"{len(overall)} of {total} measures differ, after correction: {_directions(overall)}."]
    if overall.empty:
        said = ["No measure is shown to differ over the whole head."]
    return said + [f"At single channels: {_directions(local)}."] * (not local.empty)


def _spectrum(pair: pd.DataFrame) -> list[str]:
    said, verdicts = [], spectrum.by_measure(pair)
    for verdict in (spectrum.MORE, spectrum.EXPLAINED, spectrum.INCONCLUSIVE):
        places = verdicts.loc[verdicts["spectrum"] == verdict, "channel"]
        names = [label(str(name)) + f" at {at}" * bool(at) for name, at in places.items()]
        if names:
            said.append(f"At equal spectra, {verdict}: {'; '.join(names)}.")
    return said


def finding(pair: pd.DataFrame) -> list[str]:
    """Answer both questions for one pair of conditions."""
    first, second = pair["first"].iloc[0], pair["second"].iloc[0]
    fullest = pair.loc[(pair["n_first"] + pair["n_second"]).idxmax()]
    opening = f"“{second}” against “{first}”"
    if not min(fullest["n_first"], fullest["n_second"]):
        return [f"{opening} cannot be compared, since one of them has no good window to use."]
    if fullest["design"] == "paired":
        opening += f" ({counted(fullest['n_first'], 'person', 'people')} in both):"
    else:
        opening += (
            f" ({counted(fullest['n_second'], 'person', 'people')} against {fullest['n_first']}):"
        )
    if not pair["p"].count():
        why = f"A test needs {FEWEST_PEOPLE} people in each condition, since the windows of one "
        why += "person are not independent, and covariates that do not give the condition away."
        return [f"{opening} {fullest['result']}. {why}"]
    plain = pair[~pair["measure"].str.endswith(("_z", "_matched"))]
    lead, *said = _differences(plain)
    if "spectrum" in pair:
        said += _spectrum(pair)
    elif (plain["result"] == DIFFERS).any():
        said.append("Whether the spectrum explains this was not tested: use --matched.")
    return [f"{opening} {lead[0].lower()}{lead[1:]}", *said]


def correlations(found: pd.DataFrame, score: str) -> list[str]:
    said = []
    for condition, rows in found.groupby("condition", sort=False):
        opening = f"As {score} rises" + f" in “{condition}”" * bool(condition)
        answer = _directions(rows[rows["result"] == CORRELATED], "r")
        answer = answer or "no measure is shown to follow it, which does not show that none does"
        answer = answer if rows["p"].count() else rows["result"].iloc[0]
        said.append(f"{opening} ({counted(rows['n'].max(), 'person', 'people')}): {answer}.")
    return said
