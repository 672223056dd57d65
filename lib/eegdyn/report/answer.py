"""The answer in sentences. Only rows that were tested may speak."""

from dataclasses import dataclass

import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.cohort.measures import SPECTRAL
from eegdyn.report import columns, shares, spectrum
from eegdyn.report.columns import Covariates, text
from eegdyn.report.comparison import PLANNED
from eegdyn.report.correlation import CORRELATED
from eegdyn.report.models import FEWEST_PEOPLE
from eegdyn.report.pairs import CONFOUNDED, CONSTANT, DIFFERS
from eegdyn.report.wording import at_channel, counted, in_sentence, joined, label, people

# An opening sentence names at most so many measures, and counts the rest.
_MOST_NAMED = 3
# The spectrum fixes this measure by its definition, so its twins can miss nothing.
_DFA = "dfa_exponent"
_UNTESTED = {
    CONSTANT: "the values do not vary between people",
    CONFOUNDED: "the covariates give the condition away, or leave too few people",
}
_VERDICTS = [verdict for verdict in spectrum.VERDICTS if verdict != spectrum.NOTHING]


def as_recorded(pair: pd.DataFrame) -> pd.DataFrame:
    """The rows of the measures themselves, without z-scores and matched measures."""
    return pair[~pair["measure"].str.endswith(("_z", "_matched"))]


def _tested(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["p"].notna()]


def _fullest(rows: pd.DataFrame) -> pd.Series:
    """The row with the most people, over the whole head if there is one."""
    head = rows[text(rows, "channel") == ""]
    rows = head if len(head) else rows
    return rows.iloc[(rows["n_first"] + rows["n_second"]).argmax()]


def _between(rows: pd.DataFrame) -> str:
    """The two conditions, with the number of people in these rows."""
    row = _fullest(rows)
    if row["design"] == "paired":
        return f"“{row['first']}” and “{row['second']}” in {people(row['n_first'])}"
    first = f"“{row['first']}” ({people(row['n_first'])})"
    return f"{first} and “{row['second']}” ({people(row['n_second'])})"


def _direction(difference: float) -> str:
    return "higher" if difference > 0 else "lower"


def _why_untested(rows: pd.DataFrame, lacked: str) -> list[str]:
    row = _fullest(rows)
    if not min(row["n_first"], row["n_second"]):
        return [
            f"“{row['first']}” and “{row['second']}” cannot be compared, since nobody in one of "
            f"them has {lacked}."
        ]
    if row["result"] in _UNTESTED:
        return [f"{_between(rows)} could not be tested: {_UNTESTED[row['result']]}."]
    return [
        f"Comparing {_between(rows)}, there are too few to test, so this page only describes them.",
        f"A test needs {FEWEST_PEOPLE} people in each condition, since the windows of one person "
        "are not independent.",
    ]


def _one_planned_test(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    name = in_sentence(row["measure"])
    unit = " in log₁₀" if columns.is_logged(row["measure"]) else ""
    numbers = (
        f"{row['difference']:+.3g}{unit}, 95 % interval {row['low']:+.3g} to {row['high']:+.3g}, "
        f"p = {row['p_corrected']:.2g}"
    )
    if row["result"] == DIFFERS:
        found = f"{name} is {_direction(row['difference'])} in “{row['second']}”"
    else:
        found = f"{name} is not shown to differ"
    return f"In the planned test of {_between(rows)}, {found} ({numbers})."


def _clearest(differ: pd.DataFrame) -> str:
    """The surest few of these rows, with their directions."""
    surest = differ.sort_values("p").drop_duplicates("measure").head(_MOST_NAMED)
    parts = []
    for direction, rows in surest.groupby(surest["difference"].map(_direction), sort=False):
        names = map(at_channel, rows["measure"].map(in_sentence), text(rows, "channel"))
        parts.append(f"{direction} {joined(names)}")
    return f"“{surest['second'].iloc[0]}” has {', and '.join(parts)}"


def _what_differs(rows: pd.DataFrame, noun: str) -> str:
    """One sentence on rows that were all tested."""
    is_head = text(rows, "channel") == ""
    differs = rows["result"] == DIFFERS
    total = counted(rows["measure"].nunique(), noun)
    overall = rows[is_head & differs]
    if not differs.any():
        return f"None of {total} is shown to differ between {_between(rows)}."
    if overall.empty:
        return (
            f"Only single channels are shown to differ between {_between(rows)}: "
            f"{_clearest(rows[differs])}."
        )
    verb = "differs" if len(overall) == 1 else "differ"
    link = "most clearly, " if len(overall) > _MOST_NAMED else ""
    local = rows.loc[differs, "measure"].nunique() - len(overall)
    more = f", and {local} more at single channels" if local else ""
    count = f"{len(overall)} of {total} {verb} between {_between(rows)}{more}"
    return f"{count}: {link}{_clearest(overall)}."


def speaking(pair: pd.DataFrame) -> pd.DataFrame:
    """For each measure with a verdict on the spectrum, the matched row that speaks for it."""
    if "spectrum" not in pair or not any(pair["spectrum"]):
        return pair.assign(spectrum="")[:0]
    return spectrum.by_measure(pair)


def _on_the_spectrum(judged: pd.DataFrame) -> list[str]:
    """One sentence that counts the verdicts of these rows, which are indexed by their measures."""
    judged = judged[judged["spectrum"] != spectrum.NOTHING]
    if judged.empty:
        return []
    channels = text(judged, "channel")
    if len(judged) == 1:
        name = at_channel(in_sentence(str(judged.index[0])), channels.iloc[0])
        verdict = judged["spectrum"].iloc[0]
        if verdict == spectrum.INCONCLUSIVE:
            return [f"We cannot tell whether the spectrum explains the difference in {name}."]
        return [f"The difference in {name} is {verdict}."]
    parts = []
    for verdict in _VERDICTS:
        places = channels[judged["spectrum"] == verdict]
        if len(places):
            where = " (at single channels)" if all(places) else ""
            parts.append(f"{verdict} in {counted(len(places), 'measure')}{where}")
    return [f"The difference is {joined(parts)}."]


def opening(pair: pd.DataFrame, lacked: str = "a value to test") -> list[str]:
    """Answer both questions for one pair of conditions, in one or two sentences.

    `lacked` is what people lack, should one condition have nobody left.
    """
    planned = pair[text(pair, "role") == PLANNED]
    candidates = planned if len(planned) else as_recorded(pair)
    # A contrast alone plans every column, of which the measures themselves lead.
    if len(as_recorded(planned)) == len(as_recorded(pair[text(pair, "channel") == ""])):
        candidates = as_recorded(candidates)
    rows = _tested(candidates)
    if rows.empty:
        return _why_untested(candidates, lacked)

    if len(planned) and len(rows) == 1:
        said = [_one_planned_test(rows)]
    else:
        said = [_what_differs(rows, "planned measure" if len(planned) else "measure")]
    # An exploratory channel has no say in the answer to a planned question.
    judged = speaking(pair[text(pair, "channel") == ""] if len(planned) else pair)
    names = rows["measure"].str.removesuffix("_matched")
    said += _on_the_spectrum(judged[judged.index.isin(names)])
    if len(said) == 1 and not (rows["result"] == DIFFERS).any():
        said.append("That does not show them to be equal: a difference may have been missed.")
    return said


def count_differing(pair: pd.DataFrame) -> int:
    """The number of measures that differ as recorded, over the head or at any channel."""
    rows = as_recorded(pair)
    return rows.loc[rows["result"] == DIFFERS, "measure"].nunique()


def overview(every: list[pd.DataFrame]) -> str:
    """One sentence on several pairs of conditions. If some tests were planned, it is on those."""
    planned = [pair[text(pair, "role") == PLANNED] for pair in every]
    has_plan = any(len(pair) for pair in planned)
    every = planned if has_plan else [as_recorded(pair) for pair in every]
    tested = [pair for pair in every if pair["p"].count()]
    if not tested:
        return f"None of the {len(every)} pairs of conditions could be tested."
    differ = [pair for pair in tested if (pair["result"] == DIFFERS).any()]
    total = f"the {counted(len(tested), 'pair')} of conditions that could be tested"
    what = "a planned measure" if has_plan else "any measure"
    if not differ:
        return f"None of {total} is shown to differ in {what}. That does not make them equal."
    verb = "differs" if len(differ) == 1 else "differ"
    names = [f"“{pair['second'].iloc[0]}” against “{pair['first'].iloc[0]}”" for pair in differ]
    what = "a planned measure" if has_plan else "at least one measure"
    return f"Of {total}, {len(differ)} {verb} in {what}: {listed(names, _MOST_NAMED)}."


def differences(pair: pd.DataFrame) -> list[str]:
    """Every measure that differs, by its role, its place and its direction."""
    differ = pair[pair["result"] == DIFFERS]
    planned = differ[text(differ, "role") == PLANNED]
    rest = as_recorded(differ[text(differ, "role") != PLANNED])
    is_head = text(rest, "channel") == ""
    named = [*planned["measure"], *rest.loc[is_head, "measure"]]
    role = "Exploratory. " if any(text(pair, "role")) else ""
    groups = [
        ("Planned. ", "over the whole head", planned),
        (role, "over the whole head", rest[is_head]),
        (role, "at single channels", rest[~is_head & ~rest["measure"].isin(named)]),
    ]
    said = []
    for prefix, where, rows in groups:
        for direction, same in rows.groupby(rows["difference"].map(_direction)):
            names = []
            for name, places in same.groupby("measure", sort=False):
                channels = listed(filter(None, text(places, "channel")), 4)
                names.append(at_channel(in_sentence(str(name)), channels))
            lead = f"{prefix}{str(direction).capitalize()} in “{same['second'].iloc[0]}”, {where}"
            said.append(f"{lead}: {'; '.join(names)}.")
    return said


def verdicts(pair: pd.DataFrame) -> list[tuple[str, str, str]]:
    """Each verdict on the spectrum that was given, with its measures and what it can mean."""
    judged = speaking(pair)
    said = []
    for verdict in _VERDICTS:
        places = text(judged[judged["spectrum"] == verdict], "channel")
        names = [at_channel(in_sentence(str(name)), channel) for name, channel in places.items()]
        if names:
            said.append((verdict.capitalize(), "; ".join(names), spectrum.MEANINGS[verdict]))
    return said


@dataclass(frozen=True)
class Share:
    """The pooled share as it is shown. Where there is none, only `about` says why."""

    about: str
    value: str = ""
    interval: str = ""


def _why_no_share(table: pd.DataFrame) -> str:
    if not set(columns.measures(table)) - set(SPECTRAL):
        return "Every measure here describes the spectrum itself, so there is nothing to predict."
    if shares.with_twins(table):
        return "No nonlinear measure is shown to differ, so there is no difference to predict."
    if "match_boost" in table:
        return (
            "This table was made before eegdyn measured linear twins, and nothing can be called "
            "explained without them. Run the analysis again with --matched."
        )
    return "How much of a difference the spectrum predicts was not measured. Add --matched."


def share(pair: pd.DataFrame, table: pd.DataFrame, covariates: Covariates = None) -> Share:
    """How much of one pair's differences the linear twins do not predict."""
    pooled = spectrum.pooled_share(pair, table, covariates)
    if pooled is None:
        return Share(_why_no_share(table))
    estimate, names = pooled
    about = f"It pools the {len(names)} nonlinear measures that differ as recorded"
    if len(names) == 1:
        about = f"It is that of {in_sentence(names[0])}, the one nonlinear measure that differs"
    about += ", planned or exploratory." if any(text(pair, "role")) and len(names) > 1 else "."
    without_dfa = _DFA in names and spectrum.pooled_share(pair, table, covariates, [_DFA])
    if without_dfa:
        rest, _ = without_dfa
        about += (
            f" Without DFA, which the spectrum fixes, it is {rest.value:.0%} ({rest.low:.0%} to "
            f"{rest.high:.0%})."
        )
    if estimate.value > 1:
        about += " It passes 100% where the spectrum predicts a difference the other way."
    return Share(about, f"{estimate.value:.0%}", f"{estimate.low:.0%} to {estimate.high:.0%}")


def correlations(found: pd.DataFrame, score: str) -> list[str]:
    """A sentence for each condition, on the measures that go with the score."""
    said = []
    for condition, rows in found.groupby("condition", sort=False):
        correlated = rows[rows["result"] == CORRELATED]
        ways = zip(correlated["measure"], correlated["r"], strict=True)
        answer = "; ".join(f"{label(name)} ({_direction(r)})" for name, r in ways)
        if not rows["p"].count():
            answer = rows["result"].iloc[0]
        elif not answer:
            answer = "no measure is shown to follow it, which does not show that none does"
        where = f" in “{condition}”" if condition else ""
        said.append(f"As {score} rises{where} ({people(rows['n'].max())}): {answer}.")
    return said
