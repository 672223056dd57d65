"""Build, test and refresh the book: ``python -m tools.book COMMAND``."""

import argparse
import base64
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from eegdyn import datasets
from eegdyn.datasets.cache import CAUSES_VARIABLE
from tools import bibliography, conventions, notebooks
from tools.notebooks import BUILD, ROOT, STAGE
from tools.student import write_copies

_SOURCES = (
    "_config.yml",
    "_toc.yml",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "benchmarks",
    "chapters",
    "data",
    "docs",
    "tools",
)


def _run(program: str, *arguments: str | Path, env: dict[str, str] | None = None) -> None:
    print("$", program, *arguments, flush=True)
    script = Path(sysconfig.get_path("scripts"), program)
    if status := subprocess.call([script, *arguments], cwd=ROOT, env=env):
        sys.exit(status)


def _stage() -> None:
    """Copy the sources, so that executing and building leave the checkout as it is."""
    shutil.rmtree(STAGE, ignore_errors=True)
    STAGE.mkdir(parents=True)
    for name in _SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, STAGE / name, ignore=shutil.ignore_patterns(".*", "__*__"))
        else:
            shutil.copy(ROOT / name, STAGE / name)


def _save(path: Path, notebook: NotebookNode, seconds: float) -> None:
    notebooks.write(notebook, path)
    print(f"Executed {path.name} in {seconds:.0f} s", flush=True)


def _save_if_real(path: Path, notebook: NotebookNode, seconds: float) -> None:
    if notebooks.is_simulated(notebook):
        raise OSError(f"{path.name} ran on simulated data, and was not saved.")
    _save(path, notebook, seconds)


def _html() -> None:
    for stale in ("html", ".doctrees"):
        shutil.rmtree(BUILD / stale, ignore_errors=True)
    _run("jupyter-book", "build", STAGE, "--path-output", ROOT, "-W", "--keep-going", "-q")
    print(f"The book is in {BUILD / 'html' / 'index.html'}")
    staged = notebooks.paths(STAGE)
    if simulated := [path.stem for path in staged if notebooks.is_simulated(notebooks.read(path))]:
        print(
            f"SIMULATED DATA: the recordings could not be had, so {', '.join(simulated)} ran on "
            "stand-ins and test no claim about them. A rerun resumes the download; see "
            "data/README.md, or use `make read`."
        )


def book() -> None:
    """Get the recordings, execute every notebook and build _build/html."""
    # Downloading here keeps progress bars out of the pages, and waits for a dead host only once.
    try:
        datasets.require()
    except datasets.DataUnavailableError as error:
        print(error)
        os.environ.update({"EEGDYN_OFFLINE": "1", CAUSES_VARIABLE: json.dumps(error.causes)})
    _stage()
    print("Executing the notebooks. Each takes a few minutes.", flush=True)
    notebooks.execute_all(_save, STAGE)
    _html()


def read() -> None:
    """Build _build/html from the saved outputs, running nothing."""
    _stage()
    _html()


def refresh() -> None:
    """Execute on the real recordings, and save the outputs in the notebooks."""
    datasets.require()
    notebooks.execute_all(_save_if_real)
    bibliography.PAGE.write_text(bibliography.markdown(), encoding="utf-8", newline="\n")
    first_chapter = notebooks.read(notebooks.chapters()[0])
    picture = conventions.figure(first_chapter, "tangles").data["image/png"]
    (ROOT / "docs" / "tangles.png").write_bytes(base64.b64decode(picture))


def student() -> None:
    """Write copies without solutions or outputs to student/."""
    write_copies(ROOT / "student")
    print(f"The student copies are in {ROOT / 'student' / 'chapters'}")


def _lint() -> None:
    _run("ruff", "check")
    _run("ruff", "format", "--check")
    _run("mypy")


def check() -> None:
    """For everyday work: lint, types, the docstrings' examples, the promises and conventions."""
    _lint()
    quick = (
        "lib",
        "tests/test_imports.py",
        "tests/test_released_api.py",
        "tests/book/test_style.py",
    )
    _run("pytest", "-q", *quick)


def _test_the_book() -> None:
    """Run every notebook under nbmake, build the pages, and check them."""
    _stage()
    staged = notebooks.paths(STAGE)
    nbmake = ("pytest", "-q", "--nbmake", "--overwrite", "--nbmake-timeout=1200")
    *independent, appendix = staged
    # The later chapters take longest, and should not be left to run alone at the end.
    _run(*nbmake, "-n", "2", *reversed(independent), env=notebooks.half_the_cores())
    _run(*nbmake, appendix)  # It reads the chapters.
    for path in staged:
        notebooks.write(notebooks.tidy(notebooks.read(path)), path)
    _html()
    _run("pytest", "-q", "-n", "2", "-m", "book or browser")


def test() -> None:
    """Lint, check types, run the tests and every notebook, then check the built pages."""
    os.environ["EEGDYN_OFFLINE"] = "1"
    _lint()
    _run("pytest", "-q", "-n", "2", "-m", "not book and not browser")
    _test_the_book()


def retest() -> None:
    """Repeat the part of `test` that reads recordings: some tests, every notebook and the pages."""
    os.environ["EEGDYN_OFFLINE"] = "1"
    datasets.require()
    _run("pytest", "-q", "-n", "2", "-m", "recordings and not book and not browser")
    _test_the_book()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for command in (book, read, check, test, retest, refresh, student):
        commands.add_parser(command.__name__, help=command.__doc__).set_defaults(run=command)
    try:
        parser.parse_args().run()
    except (OSError, CellExecutionError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
