"""Turn a notebook's plain Markdown into the book's boxes, citations, figures and folds."""

import re
from collections.abc import Callable
from html import escape

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from tools import conventions, links, notebooks
from tools.conventions import CITATION, EXERCISE, SOLUTION

_BOX_TITLE = re.compile(r"\*\*(.+)\*\*")


def citations(text: str) -> str:
    """Replace links to the bibliography by citations. "Name (year)" is part of a sentence."""
    return CITATION.sub(
        lambda link: f"{{cite:{'t' if link['text'].endswith(')') else 'alp'}}}`{link['key']}`", text
    )


def change_prose(notebook: NotebookNode, change: Callable[[str], str]) -> None:
    """Apply `change` to the Markdown cells, and to the Markdown that the code has computed."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and not conventions.fold(cell):
            cell.source = change(cell.source)
    for data in _output_data(notebook, "text/markdown"):
        data["text/markdown"] = change(data["text/markdown"])


def _output_data(notebook: NotebookNode, kind: str) -> list[NotebookNode]:
    """The data of every output that can be shown as `kind`."""
    return [output.data for output in notebooks.outputs(notebook) if kind in output.get("data", {})]


def svg_file(output: NotebookNode) -> str | None:
    """The name under which a figure's SVG stands beside its page, if it has one."""
    name = output.metadata["eegdyn_figure"]["name"]
    return f"{name}.svg" if name and "eegdyn_svg" in output.metadata else None


def figure_html(output: NotebookNode, label: str = "", anchor: str = "") -> str:
    """A figure's output with its caption, in its interactive form if it has one."""
    about = {key: escape(text) for key, text in output.metadata["eegdyn_figure"].items()}
    still = f'<img src="data:image/png;base64,{output.data["image/png"]}" alt="{about["alt"]}">'
    identity = f' id="{escape(anchor)}"' if anchor else ""
    caption = f"<i>{about['caption']}</i>"
    if label:
        caption = f"<b>{label}.</b> {caption}"
    if label and (file := svg_file(output)):
        caption += (
            f' <a class="eegdyn-svg" href="{escape(file)}" download '
            f'aria-label="Download SVG of {label}">Download SVG</a>'
        )
    return (
        f'<figure class="eegdyn-figure"{identity}>{output.data.get("text/html", still)}'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _number_figures(notebook: NotebookNode, prefix: str, ids: dict[str, str]) -> dict[str, str]:
    """Join each image to its caption, and return the figures' labels by their names."""
    labels: dict[str, str] = {}
    for cell in notebook.cells:
        if cell.cell_type != "code" or "remove-cell" in cell.metadata.get("tags", ()):
            continue
        outputs = iter(cell.outputs)
        cell.outputs = []
        for output in outputs:
            if about := output.get("metadata", {}).get("eegdyn_figure"):
                label = f"Figure {prefix}.{len(labels) + 1}"
                labels[about["name"] or label] = label
                html = figure_html(output, label, ids.get(about["name"], ""))
                output = new_output("display_data", {"text/html": html})
                next(outputs)  # Its caption.
            cell.outputs.append(output)
    return labels


def _directive(name: str, argument: str = "", body: str = "") -> str:
    return f"`````{{{name}}} {argument}\n{body}\n`````"


def _box(source: str) -> str:
    title, *lines = (line.removeprefix(">").removeprefix(" ") for line in source.splitlines())
    if not (bold := _BOX_TITLE.fullmatch(title.strip())):
        raise ValueError(f"A box must start with a line '> **Title**', and this one has {title!r}.")
    return _directive("admonition", bold[1], "\n".join(lines))


def _fold(heading: re.Match[str]) -> tuple[str, str]:
    """What opens a fold, and what closes it."""
    title = heading[0].lstrip("# ")
    kind = "solution" if heading.re is SOLUTION else "aside"
    start = f'<details class="eegdyn-{kind}" id="{links.heading_id(title)}">'
    summary = f"<summary>{escape(title)}</summary>"
    return _directive("raw", "html", start + summary), _directive("raw", "html", "</details>")


def _markdown(cell: NotebookNode) -> str:
    if "box" in cell.metadata.get("tags", ()):
        return _box(cell.source)
    if found := EXERCISE.fullmatch(cell.source):
        # The number is the notebook's own, which `check` takes, and so is not counted here.
        title = f"Exercise {found['number']} ({found['level']}): {found['title']}"
        options = f":class: eegdyn-exercise\n:name: {links.heading_id(title)}"
        return _directive("admonition", title, f"{options}\n\n{found['task']}")
    return cell.source


def _check_end_of_fold(fold: str, cell: NotebookNode) -> None:
    """A fold holds whole cells, so text above the heading that ends it would be left outside."""
    if not cell.source.lstrip().startswith("#"):
        raise ValueError(
            f"The text {cell.source[:50]!r}... would show outside the fold {fold!r}, because it "
            "shares a cell with the next heading. Give it a cell of its own."
        )


def _join_folded_code(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Put folded code cells that have nothing between them behind one button."""
    joined: list[NotebookNode] = []
    silent = False  # Whether the last cell was folded code with no output.
    for cell in cells:
        folded = cell.cell_type == "code" and "hide-input" in cell.metadata.get("tags", ())
        if folded and silent:
            cell.source = f"{joined.pop().source}\n\n\n{cell.source}"
        joined.append(cell)
        silent = folded and not cell.outputs
    return joined


def to_myst(notebook: NotebookNode, prefix: str) -> NotebookNode:
    """Change `notebook` into what Sphinx reads. Its figures' numbers start with `prefix`."""
    ids = links.targets(notebook)
    for data in _output_data(notebook, "text/html"):
        if "image/png" not in data:  # A figure's own page, as a tangle has, is not the notebook's.
            data["text/html"] = links.within_html(data["text/html"], ids)
    labels = _number_figures(notebook, prefix, ids)
    change_prose(notebook, lambda text: links.within_markdown(citations(text), ids, labels))

    cells: list[NotebookNode] = []
    closing: list[NotebookNode] = []
    open_fold = ""
    for cell in _join_folded_code(notebook.cells):
        if closing and conventions.headings(cell):
            _check_end_of_fold(open_fold, cell)
            cells += closing
            closing = []
        if heading := conventions.fold(cell):
            open_fold = cell.source
            cell.source, end = _fold(heading)
            closing = [new_markdown_cell(end)]
        elif cell.cell_type == "markdown":
            cell.source = _markdown(cell)
        cells.append(cell)
    notebook.cells = cells + closing
    return notebook
