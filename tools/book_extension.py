"""A Sphinx extension: the notebooks' conventions, the landing page, and the buttons."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import stringify_annotation

from eegdyn import claims
from eegdyn.plots.display import SIMULATED_NOTICE
from tools import conventions, pages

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
        text = f"{SIMULATED_NOTICE} The recordings could not be had when this copy was built."
        return [nodes.warning("", nodes.paragraph(text=text))]


def _scorecard_row(claim: claims.Claim, anchor: str) -> str:
    kind = f" <i>({claims.KINDS[claim.kind].lower()})</i>" if claim.kind != "claim" else ""
    return (
        f'<tr id="{anchor}"><td>{escape(claim.statement)}{kind}<br>'
        f"<small>{escape(claim.measured)}</small></td><td>{claims.badge(claim.verdict)}</td></tr>"
    )


def _anchor(page: str, place: int) -> str:
    return f"claim-{page[0]}-{place}"


class Scorecard(_FromChapters):
    """Every claim and verdict, from the chapters' own tables."""

    def run(self) -> list[nodes.Node]:
        rows = []
        for page, title, table in self.tables():
            rows.append(f'<tr><th colspan="2"><a href="{page}.html">{title}</a></th></tr>')
            for place, claim in enumerate(table.claims, 1):
                rows.append(_scorecard_row(claim, _anchor(page, place)))
        return _raw(f'<table class="table eegdyn-scorecard">{"".join(rows)}</table>')


def _tile(verdict: str, tag: str = "span", attributes: str = "") -> str:
    look = f'class="eegdyn-tile" style="background:{claims.VERDICT_COLORS[verdict]}"'
    return f"<{tag} {look} {attributes}>{_SIGNS[verdict]}</{tag}>"


class VerdictLines(_FromChapters):
    """A line for each chapter, with a tile for each verdict that leads to its row; then a key."""

    def run(self) -> list[nodes.Node]:
        lines, found = [], set()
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


def buttons(repository_url: str) -> dict[str, Any]:
    """The theme's options for the buttons, none of which shows without a repository."""
    known = bool(repository_url)
    launch = {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
        "notebook_interface": "jupyterlab",
    }
    return {
        "use_download_button": known,
        "use_repository_button": known,
        "launch_buttons": launch if known else {},
    }


def _configure(_: Sphinx, config: Config) -> None:
    config.html_theme_options.update(buttons(config.html_theme_options["repository_url"]))
    config.html_static_path = [*config.html_static_path, str(Path(__file__).with_name("static"))]
    config.html_context["default_mode"] = "auto"
    config.html_favicon = str(Path(__file__).with_name("static") / "favicon.svg")


def _expand(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        prefix = path.name[0] if path.name[0].isdigit() else "A"
        source[0] = nbformat.writes(pages.to_myst(nbformat.reads(source[0], 4), prefix))
    elif path.name == "bibliography.md":
        source[0] = "# Bibliography\n\n```{bibliography}\n:style: plain\n:all:\n```\n"
    else:
        source[0] = pages.citations(source[0])


def _drop_thebe(_: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds this unused script twice, which is an error in the browser."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}"
    ]


def _name_array_like(app: Sphinx, what: str, name: str, *_: Any) -> None:
    """Autodoc spells NumPy's ArrayLike out as a long union of private types."""
    spelled_out = stringify_annotation(ArrayLike, "smart")
    hints = app.env.temp_data.get("annotations", {}).get(name, {})
    hints.update({key: hint.replace(spelled_out, "array_like") for key, hint in hints.items()})


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("chapter-figure", ChapterFigure)
    app.add_directive("simulated-notice", SimulatedNotice)
    app.add_directive("scorecard", Scorecard)
    app.add_directive("verdict-lines", VerdictLines)
    app.add_css_file("book.css")
    app.connect("config-inited", _configure)
    app.connect("autodoc-process-signature", _name_array_like, priority=600)
    app.connect("source-read", _expand)
    app.connect("html-page-context", _drop_thebe)
    return {"parallel_read_safe": True}
