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
    """Put links under the title of the page `name`, to its notebook and to the library.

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


def write_library(folder: Path) -> None:
    """Pack the library that built the book. It is installed from the checkout, in ``lib``."""
    package = Path(eegdyn.__file__).parent
    checkout = package.parents[1]
    files = [checkout / name for name in _PACKAGING]
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            files.append(path)
    folder.mkdir(parents=True, exist_ok=True)
    with ZipFile(folder / LIBRARY, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in files:
            archive.write(path, "eegdyn" / path.relative_to(checkout))
