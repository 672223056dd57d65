"""The page's section on each pair of conditions: its answer, warnings, figures and numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import mne
import pandas as pd

from eegdyn.cleaning import Cleaning
from eegdyn.report import answer, cautions, columns, doubts, figures, power, tables
from eegdyn.report.comparison import PLANNED
from eegdyn.report.pairs import Contrast, pairs, taking_part
from eegdyn.report.parts import Parts

Reopen = Callable[[str], mne.io.BaseRaw]
Places = Mapping[str, Sequence[float]]
Section = dict[str, Any]

#: Later pairs are folded, and get their sentences and numbers but no figures.
MOST_PAIRS = 6


def _two(rows: pd.DataFrame) -> Contrast:
    first, second = rows[["first", "second"]].iloc[0]
    return first, second


def ordered(compared: pd.DataFrame) -> list[pd.DataFrame]:
    """Each pair's rows: the planned first, then those that differ most, and the untested last."""

    def rank(rows: pd.DataFrame) -> tuple[bool, bool, int]:
        is_planned = (rows["role"] == PLANNED).any()
        return not is_planned, not rows["p"].count(), -answer.count_differing(rows)

    every = [rows for _, rows in compared.groupby(["first", "second"], sort=False)]
    return sorted(every, key=rank)


@dataclass(frozen=True)
class Sections:
    """All that the sections are made from, beside the comparison."""

    table: pd.DataFrame
    covariates: list[str]
    places: Places
    reopen: Reopen
    cleaning: Cleaning | None
    parts: Parts

    def _spectra(self, drawn: list[pd.DataFrame]) -> pd.DataFrame | None:
        """The spectra of these pairs' people: from their files, or failing that from the table."""
        visits = set()
        for rows in drawn:
            visits.update(power.drawn_visits(taking_part(rows)))
        if not visits:
            return None
        with self.parts.attempt("The full spectra"):
            return power.window_spectra(self.table, visits, self.reopen, self.cleaning)
        return power.band_spectra(self.table) if power.has_powers(self.table) else None

    def _power(self, rows: pd.DataFrame, spectra: pd.DataFrame | None) -> Section:
        """The two conditions' spectra and relative power."""
        two = _two(rows)
        section: Section = {}
        if spectra is not None:
            people = power.person_spectra(spectra, power.drawn_visits(taking_part(rows)), two)
            section["spectra"] = self.parts.picture("The spectra", figures.spectra, people)
            section["has_full_spectra"] = spectra.shape[1] == power.FREQUENCIES.size
        if power.has_powers(self.table):
            shares = power.relative_power(self.table, two, self.covariates)
            if shares["difference"].count():
                draw = figures.relative_power
                section["bands"] = self.parts.picture("Relative power", draw, shares, two)
                section["band_table"] = tables.relative_power(shares, two)
                section["shift"] = power.largest_shift(shares, two)
        return section

    def _figures(self, rows: pd.DataFrame) -> Section:
        plain = answer.as_recorded(rows)
        ((_, _, pair),) = pairs(
            self.table, columns.measures(self.table), self.covariates, [_two(rows)]
        )
        drawings: dict[str, Any] = {"people": (figures.people, plain, pair)}
        head = plain[(plain["channel"] == "") & plain["p"].notna()]
        if len(head):
            drawings["effects"] = (figures.effects, head)
            drawings["maps"] = (figures.channel_maps, plain, self.places)
        if len(answer.speaking(rows)):
            drawings["verdicts"] = (figures.unpredicted, rows)
        return {
            f"{name}_figure": self.parts.picture(f"The figure of {name}", *drawing)
            for name, drawing in drawings.items()
        }

    def _lacked(self, rows: pd.DataFrame) -> str:
        """What people lack, if one of the two conditions has nobody to test."""
        good = columns.good_rows(self.table)
        if not set(_two(rows)) <= set(columns.conditions(good)):
            return "a good window"
        for name in self.covariates:
            known = columns.person_details(self.table, [name]).dropna()
            if not set(_two(rows)) <= set(known.index.unique("condition")):
                return f"a value of {name}"
        return "all the values that the test needs"

    def _words(self, rows: pd.DataFrame) -> Section:
        first, second = _two(rows)
        section: Section = {
            "title": f"“{second}” against “{first}”",
            "opening": answer.opening(rows, self._lacked(rows)),
            "differences": answer.differences(rows),
            "verdicts": answer.verdicts(rows),
            "has_plan": any(rows["role"]),
            "is_planned": (rows["role"] == PLANNED).any(),
        }
        if rows["p"].count():
            with self.parts.attempt("The share that the spectrum does not predict"):
                section["share"] = answer.share(rows, self.table, self.covariates)
        if rows["difference"].count():
            head = rows[rows["channel"] == ""]
            head = head.sort_values("role", key=lambda roles: roles != PLANNED, kind="stable")
            section["table"] = tables.numbers(head)
        cited = tables.cited_channels(rows)
        if len(cited):
            section["channel_table"] = tables.numbers(cited)
        return section

    def of(self, every: list[pd.DataFrame]) -> list[Section]:
        """A section for each pair's rows."""
        if not every:
            return []
        of_design = cautions.by_pair(self.table, pd.concat(every), self.covariates)
        of_traces = doubts.artefacts(self.table, list(of_design))
        is_drawn = [
            place < MOST_PAIRS and answer.as_recorded(rows)["difference"].count() > 0
            for place, rows in enumerate(every)
        ]
        spectra = self._spectra(list(compress(every, is_drawn)))

        sections = []
        for rows, drawn in zip(every, is_drawn, strict=True):
            section = self._words(rows)
            two = _two(rows)
            used = self.table[columns.visits(self.table).isin(list(taking_part(rows)))]
            section["cautions"] = of_design[two] + doubts.unmended(used) + of_traces.get(two, [])
            if drawn:
                with self.parts.attempt("The spectra and relative power"):
                    section |= self._power(rows, spectra)
                section |= self._figures(rows)
            sections.append(section)
        return sections
