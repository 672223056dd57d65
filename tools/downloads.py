"""What a reader can take from the built site: notebooks, figures as SVG, and the library."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from nbformat import NotebookNode

import eegdyn
from tools import conventions, pages

#: The library as pip can install it, for a reader who has a notebook and no repository.
LIBRARY = "eegdyn.zip"
_PACKAGING = ("pyproject.toml", "README.md", "LICENSE")


def offer_notebook(notebook: NotebookNode, name: str) -> None:
    """Put links under the title of the page `name`, to its notebook and to how it is run.

    Sphinx itself copies each notebook, as it was before the build changed it, to ``_sources``.
    """
    root = "../" * name.count("/")
    offer = (
        '<p class="eegdyn-download">'
        f'<a href="{root}_sources/{name}.ipynb" download>Download this notebook</a> · '
        f'<a href="{root}chapters/intro.html#read-it-or-run-it">How to run it</a></p>'
    )
    title, _, text = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{offer}\n\n{text}"


def write_svgs(notebook: NotebookNode, folder: Path) -> None:
    """Write the figures that were kept as SVG to `folder`, where the notebook's page will be."""
    folder.mkdir(parents=True, exist_ok=True)
    for figure in conventions.figures(notebook):
        if file := pages.svg_file(figure):
            (folder / file).write_text(figure.metadata["eegdyn_svg"], encoding="utf-8")


def _checkout(sources: Path) -> Path:
    """The checkout that `sources` is, or in which it lies as a staged copy."""
    for folder in (sources, *sources.parents):
        if (folder / "pyproject.toml").is_file():
            return folder
    raise FileNotFoundError(f"{sources} is not in a checkout, so the library cannot be packed.")


def write_library(sources: Path, folder: Path) -> None:
    """Pack the library that built the book from `sources`, laid out as pip expects it."""
    package = Path(eegdyn.__file__).parent
    folder.mkdir(parents=True, exist_ok=True)
    with ZipFile(folder / LIBRARY, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in _PACKAGING:
            archive.write(_checkout(sources) / name, f"eegdyn/{name}")
        for path in sorted(package.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                archive.write(path, "eegdyn/lib/eegdyn" / path.relative_to(package))
