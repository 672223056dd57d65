"""The table that closes a chapter: what a study claims, what we measure, and the verdict."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from html import escape
from math import inf
from typing import Any

from eegdyn._runtime.checks import choice
from eegdyn.stats import Estimate

__all__ = [
    "INCONCLUSIVE",
    "NOT_TESTABLE",
    "Claim",
    "Table",
    "combine",
    "differences",
    "from_notebook",
    "judge",
    "table",
    "verdict",
]

HOLDS = "holds"
IN_PART = "holds in part"
FAILS = "does not hold"
#: The verdict when the interval allows both answers, or the answer changes on a fair repeat.
INCONCLUSIVE = "inconclusive"
#: The verdict on a claim for which no suitable recording is available.
NOT_TESTABLE = "not testable here"
NOT_TESTED = "not tested: simulated data"

VERDICT_COLORS = {
    HOLDS: "#00694d",
    IN_PART: "#7d5600",
    FAILS: "#a33f00",
    INCONCLUSIVE: "#1f5c8b",
    NOT_TESTABLE: "#555555",
    NOT_TESTED: "#555555",
}
#: What a table says beside each kind of statement.
KINDS = {"claim": "", "prospect": "A prospect, not a claim", "ours": "Our own question"}
#: The fields of a claim that may quote numbers from the run.
_MEASURED_FIELDS = ("measured", "control", "reason")
_NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")


@dataclass(frozen=True)
class Claim:
    """One row of a claims table. Every field but `needs_recordings` is plain text.

    Attributes
    ----------
    statement : str
        What the study claims.
    published : str
        The value it gives.
    measured : str
        Our value, with an interval.
    data : str
        The data we used.
    rule : str
        The rule that turns our numbers into the verdict.
    verdict : str
        From :func:`judge` or :func:`combine`, or `NOT_TESTABLE`.
    needs_recordings : bool
        False for a claim about a model alone, whose verdict stands without recordings.
    section : str
        Where the study says it.
    kind : str
        "claim", "prospect" for what the authors only hope for, or "ours" for our own question.
    repeats : str
        The verdicts on halves of the people, or other stretches and seeds; see :meth:`repeated`.
    tested_in : str
        The title of the chapter's section that tests it, to which the table links.
    control : str
        What the rule says where the answer is known, or what our value is compared with.
    reason : str
        Why our value gives this verdict.
    """

    statement: str
    published: str
    measured: str
    data: str
    rule: str
    verdict: str
    needs_recordings: bool = True
    section: str = ""
    kind: str = "claim"
    repeats: str = ""
    tested_in: str = ""
    control: str = ""
    reason: str = ""

    def __post_init__(self) -> None:
        choice(self.verdict, "verdict", VERDICT_COLORS)
        choice(self.kind, "kind", KINDS)

    def repeated(
        self, *, halves: Mapping[str, str] | None = None, reruns: Mapping[str, str] | None = None
    ) -> "Claim":
        """Record the same rule's verdicts on other data, and withdraw one that they overturn.

        A withdrawn verdict becomes inconclusive, and the claim's `reason` gains a sentence on why.

        Parameters
        ----------
        halves : mapping of label to verdict
            On parts of the data. A part has less power, so only the opposite verdict counts
            against the whole.
        reruns : mapping of label to verdict
            On as much data, with another seed, stretch or fair setting. Any change counts.

        Returns
        -------
        Claim
            A copy, with the verdicts listed in `repeats`.

        Examples
        --------
        >>> claim = Claim("Alpha rises", "yes", "2.1 times", "36 people", "above 1.1", "holds")
        >>> claim.repeated(halves={"first": "holds", "second": "inconclusive"}).verdict
        'holds'
        >>> claim.repeated(reruns={"seed 1": "inconclusive"}).verdict
        'inconclusive'
        """
        halves = dict(halves or {})
        reruns = dict(reruns or {})
        found = {choice(v, "verdict", VERDICT_COLORS) for v in (*halves.values(), *reruns.values())}
        found.add(self.verdict)
        opposed = FAILS in found and bool(found & {HOLDS, IN_PART})
        changed = any(other != self.verdict for other in reruns.values())
        listed = [f"{label}: {other}" for label, other in (*halves.items(), *reruns.items())]
        if self.verdict == INCONCLUSIVE or not (opposed or changed):
            return replace(self, repeats="; ".join(listed))

        listed.insert(0, f"main run: {self.verdict}")
        why = "changes on a fair repeat" if changed else "is reversed on a part of the data"
        withdrawal = f'But the verdict "{self.verdict}" {why}, so we leave the question open.'
        first_reason = self.reason or "The main run gives a verdict."
        reason = f"{first_reason} {withdrawal}"
        return replace(self, verdict=INCONCLUSIVE, repeats="; ".join(listed), reason=reason)

    @property
    def origin(self) -> str:
        """Whose statement this is, and where it is made."""
        return ". ".join(filter(None, (KINDS[self.kind], self.section)))


def judge(estimate: Estimate, *, above: float = -inf, below: float = inf) -> str:
    """Judge a claim that a quantity lies `above` one bound, `below` another, or between the two.

    The claim holds if the whole interval lies there, and does not hold if none of it does. Any
    other interval, or an undefined one, is inconclusive. Set a bound at the smallest effect that
    matters. The two firm verdicts are then a whole interval apart, so chance alone very seldom
    turns one into the other.

    Examples
    --------
    >>> [judge(Estimate(d, d - 0.3, d + 0.3), above=0.2) for d in (0.8, 0.1, -0.2)]
    ['holds', 'inconclusive', 'does not hold']
    """
    if not above < below or (above, below) == (-inf, inf):
        raise ValueError(
            f"above={above} and below={below} make no claim; pass one bound, or above < below."
        )
    if not estimate.low <= estimate.high:
        return INCONCLUSIVE
    if (above == -inf or estimate.low > above) and (below == inf or estimate.high < below):
        return HOLDS
    return FAILS if estimate.high < above or estimate.low > below else INCONCLUSIVE


def combine(parts: Iterable[str]) -> str:
    """The verdict on a claim with several parts, from the verdict on each.

    Examples
    --------
    >>> combine(["holds", "does not hold"]), combine(["inconclusive", "does not hold"])
    ('holds in part', 'inconclusive')
    """
    found = {choice(part, "parts", VERDICT_COLORS) for part in parts}
    if not found:
        raise ValueError("parts is empty; pass at least one verdict.")
    if len(found) == 1:
        return found.pop()
    return IN_PART if found & {HOLDS, IN_PART} else INCONCLUSIVE


def verdict(holds: Any, in_part: Any = False) -> str:
    """Turn a yes or no into a verdict. For anything with an interval, use :func:`judge`.

    Examples
    --------
    >>> counted, published = 11, 12
    >>> verdict(counted == published)
    'does not hold'
    """
    return HOLDS if holds else IN_PART if in_part else FAILS


def badge(text: str) -> str:
    """The HTML label of a verdict."""
    return (
        f'<span style="background:{VERDICT_COLORS[text]};color:#fff;padding:.1em .45em;'
        f'border-radius:.3em;display:inline-block;font-weight:600">{text}</span>'
    )


def _details(claim: Claim) -> str:
    """What a claim's line opens to: a paragraph for each thing that is known of it."""
    parts = {
        "Why this verdict": claim.reason,
        "Source": claim.origin,
        "Published": claim.published,
        "We measure": claim.measured,
        "Data": claim.data,
        "Control": claim.control,
        "Rule": claim.rule,
        "Repeats": claim.repeats,
    }
    paragraphs = []
    for label, text in parts.items():
        if text:
            paragraphs.append(f"<p><b>{label}:</b> {escape(text)}</p>")
    if claim.tested_in:
        anchor = claim.tested_in.replace(" ", "-")  # As JupyterLab names a heading.
        link = f'<a href="#{escape(anchor)}">{escape(claim.tested_in)}</a>'
        paragraphs.append(f"<p><b>Tested in:</b> {link}</p>")
    return "".join(paragraphs)


def _line(claim: Claim) -> str:
    """A claim and its verdict on one line, which opens to the rest."""
    summary = f"{badge(claim.verdict)} {escape(claim.statement)}"
    if claim.kind != "claim":
        summary += f" <i>({KINDS[claim.kind].lower()})</i>"
    return (
        '<details class="eegdyn-claim" style="padding:.35em 0;border-bottom:1px solid #8885">'
        f'<summary style="cursor:pointer">{summary}</summary>'
        f'<div style="padding:.5em 0 0 1.2em">{_details(claim)}</div></details>'
    )


@dataclass(frozen=True)
class Table:
    """Claims that display as a table, and are stored with the notebook's output."""

    claims: tuple[Claim, ...]
    simulated: bool

    def to_html(self) -> str:
        """Render the claims, each as one line that opens to its values, control and reason."""
        lines = "".join(_line(claim) for claim in self.claims)
        return f'<div class="eegdyn-claims">{lines}</div>'

    def __str__(self) -> str:
        return "\n".join(f"{c.verdict}: {c.statement} ({c.measured})" for c in self.claims)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        bundle = {"text/html": self.to_html(), "text/plain": str(self)}
        return bundle, {"eegdyn_claims": asdict(self)}


def _without_recordings(claim: Claim) -> Claim:
    if not claim.needs_recordings or claim.verdict == NOT_TESTABLE:
        return claim
    untested = replace(claim, verdict=NOT_TESTED, repeats="", control="", reason="")
    return replace(untested, measured="not measured", data="simulated stand-in")


def table(claims: Iterable[Claim], *, simulated: bool) -> Table:
    """Collect a chapter's claims. On `simulated` data, those that need recordings get no verdict.

    Examples
    --------
    >>> claim = Claim("Alpha rises", "yes", "2.1 times", "5 subjects", "ratio > 1", verdict(True))
    >>> print(table([claim], simulated=True))
    not tested: simulated data: Alpha rises (not measured)
    """
    rows = tuple(map(_without_recordings, claims) if simulated else claims)
    if not rows:
        raise ValueError("claims is empty; pass at least one Claim.")
    return Table(rows, bool(simulated))


def from_notebook(notebook: Mapping[str, Any]) -> Table | None:
    """Return the claims in a notebook's outputs (the parsed JSON), or None if it has none."""
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ())]
    about = [output.get("metadata", {}) for output in outputs]
    stored = [metadata["eegdyn_claims"] for metadata in about if "eegdyn_claims" in metadata]
    if not stored:
        return None
    rows = tuple(Claim(**row) for part in stored for row in part["claims"])
    return Table(rows, any(part["simulated"] for part in stored))


def _agree(saved: str, fresh: str) -> bool:
    if _NUMBER.sub("#", saved) != _NUMBER.sub("#", fresh):
        return False
    for texts in zip(_NUMBER.findall(saved), _NUMBER.findall(fresh), strict=True):
        old, new = (Decimal(text.replace(",", "")) for text in texts)
        last_place = Decimal(10) ** int(old.as_tuple().exponent)
        if abs(old - new) > (last_place if "." in texts[0] else 0):
            return False
    return True


def differences(saved: Sequence[Claim], fresh: Sequence[Claim]) -> list[str]:
    """Describe each way in which the claims of a fresh run differ from the saved ones.

    Everything must be equal, except that a measured decimal may move by one in its last printed
    place, as rounding on another processor can make it.
    """
    if len(saved) != len(fresh):
        return [f"{len(saved)} claims are saved, but the fresh run has {len(fresh)}"]
    found = []
    for old, new in zip(saved, fresh, strict=True):
        for field, before in asdict(old).items():
            after = getattr(new, field)
            same = _agree(before, after) if field in _MEASURED_FIELDS else before == after
            if not same:
                found.append(f"{old.statement}: {field} was {before!r} and is {after!r}")
    return found
