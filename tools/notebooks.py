"""Execute notebooks, and put them in the form in which they are saved."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from eegdyn import __version__
from eegdyn._runtime.threads import limited_environment, thread_count
from eegdyn.plots.display import SIMULATED_NOTICE
from tools import conventions

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "_build"
#: The copy of the sources that is executed and built. nbmake would ignore it under _build.
STAGE = ROOT / "build" / "book"
CELL_SECONDS = 1200
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}

_SETUP = """\
# This installs the book's library where it is missing, as on Colab, or older than this notebook.
import importlib.util
import subprocess
import sys

from packaging.version import Version

SOURCE = "{source}"
library = importlib.util.find_spec("eegdyn") and importlib.import_module("eegdyn")
if not library or Version(library.__version__) < Version("{version}"):
    subprocess.check_call([sys.executable, "-m", "pip", "install", "--quiet", SOURCE])
    importlib.invalidate_caches()
    sys.modules.pop("eegdyn", None)"""


def setup_source(config: Path = ROOT / "_config.yml", checkout: str = "..") -> str:
    """The set-up cell's code: for this release's tag, or with no repository for its `checkout`."""
    repository = yaml.safe_load(config.read_text(encoding="utf-8"))["repository"]
    url = repository["url"].rstrip("/")
    source = f"git+{url}@v{__version__}" if url else checkout
    return _SETUP.format(source=source, version=__version__)


def lessons(root: Path = ROOT) -> list[Path]:
    """The lessons under `root`, from A onwards."""
    return sorted((root / "chapters" / "lessons").glob("*.ipynb"))


def paths(root: Path = ROOT) -> list[Path]:
    """The notebooks under `root`: the lessons, the chapters, and the appendix that reads them."""
    return [*lessons(root), *sorted((root / "chapters").glob("*.ipynb"))]


def chapters(root: Path = ROOT) -> list[Path]:
    """The numbered notebooks."""
    return [path for path in paths(root) if path.name[0].isdigit()]


def is_lesson(path: Path) -> bool:
    return path.parent.name == "lessons"


def label(path: Path) -> str:
    """What numbers a notebook's figures: "2" in a chapter, "B" in a lesson, "V" in the appendix."""
    if is_lesson(path) or path.name[0].isdigit():
        return path.name[0].upper()
    return "V"


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def write(notebook: NotebookNode, path: Path) -> None:
    """Write through a temporary file, so that an interruption cannot cost the notebook."""
    partial = path.with_suffix(".part")
    partial.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    partial.replace(path)


def outputs(notebook: NotebookNode) -> list[NotebookNode]:
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def is_simulated(notebook: NotebookNode) -> bool:
    """Whether the notebook's outputs come from stand-ins."""
    texts = (output.get("data", {}).get("text/plain", "") for output in outputs(notebook))
    return any(text.startswith(SIMULATED_NOTICE) for text in texts)


def execute(notebook: NotebookNode, folder: Path, **kernel: Any) -> NotebookNode:
    """Run every cell with `folder` as the working directory. An error in a cell is raised."""
    resources = {"metadata": {"path": str(folder)}}
    return NotebookClient(
        notebook, timeout=CELL_SECONDS, resources=resources, coalesce_streams=True
    ).execute(**kernel)


def half_the_cores() -> dict[str, str]:
    """The environment for each of two kernels that run side by side."""
    return limited_environment(max(1, thread_count() // 2))


def two_at_a_time(work: Callable[[Path], object], notebooks: Iterable[Path]) -> None:
    """Work on every notebook, from both ends of the list at once. An error stops the rest.

    One notebook leaves a second core idle for most of its time. The early chapters take the most
    memory, and so do not meet.
    """
    waiting = deque(notebooks)

    def lane(take: Callable[[], Path]) -> None:
        while True:
            try:
                path = take()
            except IndexError:
                return
            try:
                work(path)
            except BaseException:
                waiting.clear()
                raise

    with ThreadPool(2) as pool:  # Its threads, unlike an executor's, do not outlast Ctrl-C.
        pool.map(lane, [waiting.popleft, waiting.pop], chunksize=1)


def execute_all(done: Callable[[Path, NotebookNode, float], None], root: Path = ROOT) -> None:
    """Execute the lessons and chapters two at a time, and then the appendix, which reads them.

    `done` is given each one's path, the executed notebook, and the seconds that it took.
    """

    def one(path: Path, **kernel: Any) -> None:
        start = time.perf_counter()
        notebook = execute(tidy(read(path)), path.parent, **kernel)
        done(path, tidy(notebook), time.perf_counter() - start)

    *independent, appendix = paths(root)
    two_at_a_time(partial(one, env=half_the_cores()), independent)
    one(appendix)


def tidy(notebook: NotebookNode) -> NotebookNode:
    """Drop timings and widget state, which mean nothing without the kernel that made them.

    The set-up cell follows the title. What the book folds or omits starts folded in JupyterLab too.
    """
    notebook.metadata = nbformat.from_dict(_METADATA)
    if "setup" not in notebook.cells[1].metadata.get("tags", ()):
        notebook.cells.insert(1, new_code_cell(metadata={"tags": ["setup", "remove-cell"]}))
    # A lesson lies one folder deeper than a chapter.
    is_a_lesson = conventions.LESSON_TITLE.match(notebook.cells[0].source)
    notebook.cells[1].source = setup_source(checkout="../.." if is_a_lesson else "..")
    folded = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if cell.cell_type == "code" and {"hide-input", "remove-input", "setup"}.intersection(tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "code" and "remove-cell" in tags:
            cell.outputs = []
        if conventions.fold(cell):
            cell.metadata.update({"id": cell.id, "jp-MarkdownHeadingCollapsed": True})
            folded.append(cell.id)
    notebook.metadata["colab"] = {"collapsed_sections": folded}
    return notebook
