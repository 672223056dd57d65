"""Turn a notebook's plain Markdown into the book's boxes, citations, figures and folds."""

import re
from html import escape

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from tools import conventions
from tools.conventions import CITATION, EXERCISE, LOCAL_LINK, SOLUTION

_BOX_TITLE = re.compile(r"\*\*(.+)\*\*")


def citations(text: str) -> str:
    """Replace links to the bibliography by citations. "Name (year)" is part of a sentence."""
    return CITATION.sub(
        lambda link: f"{{cite:{'t' if link['text'].endswith(')') else 'alp'}}}`{link['key']}`", text
    )


def figure_html(output: NotebookNode, label: str = "") -> str:
    """A figure's output with its caption, in its interactive form if it has one."""
    about = {key: escape(text) for key, text in output.metadata["eegdyn_figure"].items()}
    still = f'<img src="data:image/png;base64,{output.data["image/png"]}" alt="{about["alt"]}">'
    anchor = f' id="{about["name"]}"' if about["name"] else ""
    number = f"<b>{label}.</b> " if label else ""
    return (
        f'<figure class="eegdyn-figure"{anchor}>{output.data.get("text/html", still)}'
        f"<figcaption>{number}<i>{about['caption']}</i></figcaption></figure>"
    )


def _number_figures(notebook: NotebookNode, prefix: str) -> dict[str, str]:
    """Join each image to its caption, and return the figures' labels by their names."""
    labels: dict[str, str] = {}
    for cell in notebook.cells:
        if cell.cell_type != "code" or "remove-cell" in cell.metadata.get("tags", ()):
            continue
        outputs, cell.outputs = iter(cell.outputs), []
        for output in outputs:
            if about := output.get("metadata", {}).get("eegdyn_figure"):
                label = f"Figure {prefix}.{len(labels) + 1}"
                labels[about["name"] or label] = label
                output = new_output("display_data", {"text/html": figure_html(output, label)})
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


def _label(number: str) -> str:
    return f"exercise-{number.replace('.', '-')}"


def _fold(heading: re.Match[str]) -> tuple[str, str]:
    """What opens a fold, and what closes it."""
    if heading.re is SOLUTION:
        start = _directive("solution-start", _label(heading["number"]), ":class: dropdown")
        return start, _directive("solution-end")
    summary = f"<summary>Aside: {escape(heading['title'])}</summary>"
    start = _directive("raw", "html", f'<details class="eegdyn-aside">{summary}')
    return start, _directive("raw", "html", "</details>")


def _markdown(cell: NotebookNode, labels: dict[str, str]) -> str:
    def link(match: re.Match[str]) -> str:
        if (target := match["target"]) in labels:
            return f'<a href="#{target}">{match["text"]} ({labels[target]})</a>'
        # JupyterLab keeps a heading's capitals and punctuation in its anchor, and MyST does not.
        slug = re.sub(r"[^\w-]", "", target).lower()
        return f"[{match['text']}](#{slug})"

    text = LOCAL_LINK.sub(link, citations(cell.source))
    if "box" in cell.metadata.get("tags", ()):
        return _box(text)
    if found := EXERCISE.fullmatch(text):
        body = f":label: {_label(found['number'])}\n\n{found['task']}"
        return _directive("exercise", f"{found['level']}: {found['title']}", body)
    return text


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
    labels = _number_figures(notebook, prefix)
    cells: list[NotebookNode] = []
    closing: list[NotebookNode] = []
    open_fold = ""
    for cell in _join_folded_code(notebook.cells):
        if closing and conventions.headings(cell):
            _check_end_of_fold(open_fold, cell)
            cells, closing = cells + closing, []
        if heading := conventions.fold(cell):
            open_fold = cell.source
            cell.source, end = _fold(heading)
            closing = [new_markdown_cell(end)]
        elif cell.cell_type == "markdown":
            cell.source = _markdown(cell, labels)
        cells.append(cell)
    notebook.cells = cells + closing
    return notebook
