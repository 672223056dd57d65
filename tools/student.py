"""Student copies of the notebooks: no solutions, no outputs, and a cell for each answer."""

import base64
import re
import shutil
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from eegdyn import claims
from tools import conventions, notebooks

#: A block of a Markdown page that only the book's build understands.
_DIRECTIVE = re.compile(
    r"^```\{(?P<name>[\w-]+)\} ?(?P<argument>.*)\n(?s:.*?)^```\n?", re.MULTILINE
)


def _take_skeleton(task: NotebookNode) -> list[NotebookNode]:
    """Take the skeleton out of a lesson's task, and return it as a cell to fill in, and a check."""
    exercise = conventions.EXERCISE.fullmatch(task.source)
    skeleton = conventions.SKELETON.search(task.source)
    if exercise is None or skeleton is None:
        raise ValueError(f"The task {task.source[:50]!r}... has no function to complete.")
    pointer = f"*Complete `{skeleton['name']}` in the cell below, and then run the check.*"
    task.source = task.source.replace(skeleton[0], pointer)
    check = f'check("{exercise["number"]}", {skeleton["name"]})'
    return [new_code_cell(skeleton["code"]), new_code_cell(check)]


def _answer_cells(number: str, task: NotebookNode) -> list[NotebookNode]:
    """The cells that take a solution's place."""
    if number[0].isalpha():
        return _take_skeleton(task)
    check = f'check("{number}", answer, data)'
    return [new_code_cell(f"answer = None  # Your work goes here.\n{check}")]


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """Change `notebook` into its student copy."""
    cells: list[NotebookNode] = []
    tasks: dict[str, NotebookNode] = {}
    in_solution = False
    for cell in notebook.cells:
        if exercise := conventions.EXERCISE.fullmatch(cell.source):
            tasks[exercise["number"]] = cell
        if solution := conventions.SOLUTION.fullmatch(cell.source):
            in_solution = True
            cells += _answer_cells(solution["number"], tasks[solution["number"]])
        elif conventions.headings(cell) or not in_solution:
            in_solution = False
            if cell.cell_type == "code":
                cell.outputs = []
                cell.execution_count = None
            cells.append(cell)
    notebook.cells = cells
    return notebooks.tidy(notebook)


def _figure(argument: str, page: Path) -> str:
    """Save a chapter's figure beside `page`, and return the Markdown that shows it."""
    number, name = argument.split()
    (chapter,) = (path for path in notebooks.chapters() if notebooks.label(path) == number)
    output = conventions.figure(notebooks.read(chapter), name)
    picture = page.parent / "figures" / f"{name}.png"
    picture.parent.mkdir(exist_ok=True)
    picture.write_bytes(base64.b64decode(output.data["image/png"]))
    about = output.metadata["eegdyn_figure"]
    return f"![{about['alt']}](figures/{picture.name})\n\n*{about['caption']}*\n"


def _scorecard() -> str:
    """Every chapter's claims, as a list in Markdown."""
    lines = []
    for path in notebooks.chapters():
        notebook = notebooks.read(path)
        table = claims.from_notebook(notebook)
        if table is None:
            continue
        title = notebook.cells[0].source.splitlines()[0].removeprefix("# ")
        lines += [f"### [{notebooks.label(path)}. {title}]({path.name})", ""]
        for claim in table.claims:
            kind = f" *{claims.KINDS[claim.kind]}.*" if claim.kind != "claim" else ""
            lines.append(f"- **{claim.verdict}:** {claim.statement}.{kind} {claim.measured}")
        lines.append("")
    return "\n".join(lines)


def _make_plain(page: Path, original: Path) -> None:
    """Replace the build's directives in the copy of a page by what they stand for."""

    def plain(directive: re.Match[str]) -> str:
        name = directive["name"]
        if name == "simulated-notice":
            return ""  # The saved outputs, from which the copies are made, are always real.
        if name == "chapter-figure":
            return _figure(directive["argument"], page)
        if name == "scorecard":
            return _scorecard()
        if name == "include":
            return (original.parent / directive["argument"]).read_text(encoding="utf-8")
        raise ValueError(f"{original} has the directive {name!r}, which has no plain form yet.")

    text = _DIRECTIVE.sub(plain, original.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8", newline="\n")


def write_copies(folder: Path) -> None:
    """Write every notebook to `folder`, with the pages and the example that they refer to."""
    if folder.exists():
        raise FileExistsError(f"{folder} exists and may hold someone's work; move it away first.")
    skipped = shutil.ignore_patterns("*.ipynb", "*.toml", ".*", "api", "intro.md", "teaching.md")
    for name in ("chapters", "data", "docs"):
        shutil.copytree(notebooks.ROOT / name, folder / name, ignore=skipped)
    for page in sorted(folder.rglob("*.md")):
        _make_plain(page, notebooks.ROOT / page.relative_to(folder))
    for path in notebooks.paths():
        copy = student_copy(notebooks.read(path))
        notebooks.write(copy, folder / path.relative_to(notebooks.ROOT))
