"""The plain-Markdown conventions of the notebooks, which CONTRIBUTING.md describes."""

import re

from nbformat import NotebookNode

LESSON_TITLE = re.compile(r"# Lesson [A-Z]\b")
_NUMBER = r"(?P<number>(?:\d+|[A-Z])\.\d+)"  # 2.1 in a chapter, and B.1 in a lesson.
#: The heading and the task of an exercise.
EXERCISE = re.compile(
    rf"### Exercise {_NUMBER} \((?P<level>[\w-]+)\): (?P<title>.+)\n\n(?P<task>(?s:.+))"
)
SOLUTION = re.compile(rf"#### Solution {_NUMBER}")
#: The function that a lesson's task asks the student to complete.
SKELETON = re.compile(
    r"^```python\n(?P<code>(?:(?!```).)*?^def (?P<name>\w+)\(.*?)\n```$", re.MULTILINE | re.DOTALL
)
ASIDE = re.compile(r"### Aside: (?P<title>.+)")
CITATION = re.compile(r"\[(?P<text>[^\[\]]+)\]\((?:\.\./)?bibliography\.md#(?P<key>[\w-]+)\)")
#: A link to a figure or a heading of the same notebook.
LOCAL_LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\(#(?P<target>[^\s)]+)\)")

_FENCE = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
_HEADING = re.compile(r"^#{1,6} (.+)", re.MULTILINE)


def headings(cell: NotebookNode) -> list[str]:
    """The titles of the headings in a cell."""
    return _HEADING.findall(_FENCE.sub("", cell.source)) if cell.cell_type == "markdown" else []


def fold(cell: NotebookNode) -> re.Match[str] | None:
    """Match a heading under which everything up to the next heading starts folded."""
    if cell.cell_type != "markdown":
        return None
    return SOLUTION.fullmatch(cell.source) or ASIDE.fullmatch(cell.source)


def figures(notebook: NotebookNode) -> list[NotebookNode]:
    """The outputs made by ``plots.show``, the explorers and the tangles."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output for output in outputs if "eegdyn_figure" in output.get("metadata", ())]


def figure(notebook: NotebookNode, name: str) -> NotebookNode:
    """The figure that a notebook showed under this name."""
    for output in figures(notebook):
        if output.metadata["eegdyn_figure"]["name"] == name:
            return output
    raise ValueError(f"The notebook has no figure named {name!r}; execute it first.")
