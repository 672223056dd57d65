"""Links to a notebook's headings and figures, which JupyterLab and Sphinx name differently."""

import re
from functools import cache
from html import escape, unescape
from pathlib import Path
from urllib.parse import unquote

from docutils.nodes import make_id
from nbformat import NotebookNode

from tools import conventions, notebooks

_NOTEBOOK_LINK = re.compile(
    r"\[(?P<text>[^\[\]]+)\]\((?P<page>[\w./-]+)\.ipynb#(?P<target>[^\s)]+)\)"
)
_LOCAL_HREF = re.compile(r'href="#(?P<target>[^"]+)"')
_NUMBERED = re.compile(r"(?:Exercise|Solution) \w+\.\d+")


def heading_id(title: str) -> str:
    """The id that a heading has in the built page. An exercise is known by its number alone."""
    numbered = _NUMBERED.match(title)
    return make_id(numbered[0] if numbered else title)


def myst_slug(title: str) -> str:
    """A heading as MyST names it: without the capitals and punctuation that JupyterLab keeps."""
    return re.sub(r"[^\w-]", "", title.replace(" ", "-")).lower()


def targets(notebook: NotebookNode) -> dict[str, str]:
    """The id in the built page of each heading and figure, by the name that a link gives it."""
    ids: dict[str, str] = {}
    for cell in notebook.cells:
        for title in conventions.headings(cell):
            ids[title.replace(" ", "-")] = heading_id(title)
            ids[myst_slug(title)] = heading_id(title)
    taken = set(ids.values())
    for figure in conventions.figures(notebook):
        if name := figure.metadata["eegdyn_figure"]["name"]:
            # The figure "tangles" may stand in the section "Tangles", and an id must be unique.
            ids[name] = f"figure-{name}" if name in taken else name
    return ids


@cache
def _targets_in(path: Path) -> dict[str, str]:
    return targets(notebooks.read(path)) if path.is_file() else {}


def to_notebooks(text: str, folder: Path) -> str:
    """Resolve Markdown links into other notebooks, from a page in `folder`.

    A link that leads nowhere is left as it is, for Sphinx to warn of.
    """

    def resolve(link: re.Match[str]) -> str:
        ids = _targets_in((folder / f"{link['page']}.ipynb").resolve())
        target = unquote(link["target"])
        if target not in ids:
            return link[0]
        return f'<a href="{link["page"]}.html#{ids[target]}">{link["text"]}</a>'

    return _NOTEBOOK_LINK.sub(resolve, text)


def within_markdown(text: str, ids: dict[str, str], labels: dict[str, str]) -> str:
    """Resolve Markdown links within a notebook. One to a figure gains the figure's label."""

    def resolve(link: re.Match[str]) -> str:
        target = unquote(link["target"])
        if target not in ids:
            return link[0]
        words = link["text"]
        if target in labels and labels[target] not in words:
            words += f" ({labels[target]})"
        return f'<a href="#{ids[target]}">{words}</a>'

    return conventions.LOCAL_LINK.sub(resolve, text)


def within_html(html: str, ids: dict[str, str]) -> str:
    """Resolve the links within a notebook that an output holds, as the table of claims does."""

    def resolve(link: re.Match[str]) -> str:
        target = unescape(link["target"])
        return f'href="#{escape(ids.get(target, target))}"'

    return _LOCAL_HREF.sub(resolve, html)
