"""The directives with which the landing page and the scorecard quote the chapters."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from eegdyn import claims
from eegdyn.plots.display import SIMULATED_NOTICE
from tools import conventions, links, pages

_LOG = logging.getLogger(__name__)
# A tile has a sign as well as a colour, for readers who cannot tell the colours apart.
_SIGNS = {
    claims.HOLDS: "✓",
    claims.IN_PART: "½",
    claims.INCONCLUSIVE: "?",
    claims.FAILS: "✗",
    claims.NOT_TESTABLE: "–",
    claims.NOT_TESTED: "·",
}


def _raw(html: str) -> list[nodes.Node]:
    return [nodes.raw("", html, format="html")]


class _FromChapters(SphinxDirective):
    def chapters(self, pattern: str) -> list[tuple[Path, nbformat.NotebookNode]]:
        paths = sorted(Path(self.env.srcdir, "chapters").glob(f"{pattern}.ipynb"))
        for path in paths:
            self.env.note_dependency(str(path))
        return [(path, nbformat.read(path, as_version=4)) for path in paths]

    def tables(self) -> Iterator[tuple[str, str, claims.Table]]:
        """The page's name, the numbered title and the claims of each chapter that has any."""
        for path, notebook in self.chapters("*"):
            if table := claims.from_notebook(notebook):
                title = notebook.cells[0].source.splitlines()[0].removeprefix("# ")
                yield path.stem, escape(f"{path.stem[0]}. {title}"), table


class ChapterFigure(_FromChapters):
    """``{chapter-figure} 1 tangles`` repeats a figure of chapter 1."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        ((_, notebook),) = self.chapters(f"{self.arguments[0]}-*")
        # Away from its chapter, a caption's "the paper" would refer to nothing.
        html = pages.figure_html(conventions.figure(notebook, self.arguments[1]))
        return _raw(re.sub(r" \(after the [^)]*\)", "", html))


class SimulatedNotice(_FromChapters):
    """A warning if any chapter ran on stand-ins."""

    def run(self) -> list[nodes.Node]:
        if not any(table.simulated for *_, table in self.tables()):
            return []
        # A full box with a title would push the landing page's ways in off a phone's first screen.
        return _raw(
            f'<p class="eegdyn-simulated-line" role="alert"><b>{SIMULATED_NOTICE}</b> '
            "The recordings could not be had when it was built.</p>"
        )


def _scorecard_row(claim: claims.Claim, page: str, anchor: str) -> str:
    """A claim that links to the section which tests it, over its reason, value and control."""
    section = f"#{links.heading_id(claim.tested_in)}" if claim.tested_in else ""
    about = f'<a href="{page}.html{section}">{escape(claim.statement)}</a>'
    if claim.kind != "claim":
        about += f" <i>({claims.KINDS[claim.kind].lower()})</i>"
    notes = {"Why": claim.reason, "We measure": claim.measured, "Control": claim.control}
    for label, text in notes.items():
        if text:
            about += f"<small><b>{label}:</b> {escape(text)}</small>"
    return f'<tr id="{anchor}"><td>{about}</td><td>{claims.badge(claim.verdict)}</td></tr>'


def _anchor(page: str, place: int) -> str:
    return f"claim-{page[0]}-{place}"


class Scorecard(_FromChapters):
    """Every claim and verdict, from the chapters' own tables."""

    def warn_of_lost_sections(self, page: str, table: claims.Table) -> None:
        """Sphinx does not check links in raw HTML, and a heading may have been renamed."""
        ((_, notebook),) = self.chapters(page)
        titles = [title for cell in notebook.cells for title in conventions.headings(cell)]
        for claim in table.claims:
            if claim.tested_in and claim.tested_in not in titles:
                _LOG.warning(
                    f"The claim {claim.statement!r} has tested_in={claim.tested_in!r}, "
                    "which is not the title of a heading in its notebook.",
                    location=f"chapters/{page}",
                )

    def run(self) -> list[nodes.Node]:
        rows = []
        for page, title, table in self.tables():
            self.warn_of_lost_sections(page, table)
            rows.append(f'<tr><th colspan="2"><a href="{page}.html">{title}</a></th></tr>')
            for place, claim in enumerate(table.claims, 1):
                rows.append(_scorecard_row(claim, page, _anchor(page, place)))
        return _raw(f'<table class="table eegdyn-scorecard">{"".join(rows)}</table>')


def _tile(verdict: str, tag: str = "span", attributes: str = "") -> str:
    look = f'class="eegdyn-tile" style="background:{claims.VERDICT_COLORS[verdict]}"'
    return f"<{tag} {look} {attributes}>{_SIGNS[verdict]}</{tag}>"


class VerdictLines(_FromChapters):
    """A line for each chapter, with a tile for each verdict that leads to its row; then a key."""

    def run(self) -> list[nodes.Node]:
        lines = []
        found = set()
        for page, title, table in self.tables():
            tiles = []
            for place, claim in enumerate(table.claims, 1):
                about = escape(f"{claim.statement}: {claim.verdict}")
                link = f'href="scorecard.html#{_anchor(page, place)}"'
                tiles.append(
                    _tile(claim.verdict, "a", f'{link} title="{about}" aria-label="{about}"')
                )
                found.add(claim.verdict)
            lines.append(f'<li><a href="{page}.html">{title}</a><span>{"".join(tiles)}</span></li>')
        key = " ".join(f"<span>{_tile(name)} {name}</span>" for name in _SIGNS if name in found)
        return _raw(
            f'<ul class="eegdyn-verdicts">{"".join(lines)}</ul><p class="eegdyn-key">{key}</p>'
        )
