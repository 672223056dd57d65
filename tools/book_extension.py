"""A Sphinx extension: the notebooks' conventions, the downloads, the buttons and the scripts."""

import re
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import nbformat
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.typing import stringify_annotation

from tools import directives, downloads, links, notebooks, pages

_STATIC = Path(__file__).with_name("static")
_MATHEMATICS = re.compile(r'class="[^"]*\bmath\b')
_SCRIPTS = ("folds.js", "menus.js", "search-hits.js", "tables.js")


def buttons(repository_url: str) -> dict[str, Any]:
    """The theme's options for its buttons, none of which shows without a repository."""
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
    config.html_static_path = [*config.html_static_path, str(_STATIC)]
    config.html_context["default_mode"] = "auto"
    config.html_favicon = str(_STATIC / "favicon.svg")


def _offer_library(app: Sphinx) -> None:
    downloads.write_library(Path(app.srcdir), Path(app.outdir))


def _notebook_page(app: Sphinx, name: str, source: str) -> str:
    path = Path(app.env.doc2path(name))
    notebook = nbformat.reads(source, as_version=4)
    downloads.write_svgs(notebook, Path(app.outdir, name).parent)
    downloads.offer_notebook(notebook, name)
    pages.change_prose(notebook, partial(links.to_notebooks, folder=path.parent))
    return nbformat.writes(pages.to_myst(notebook, notebooks.label(path)))


def _expand(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        source[0] = _notebook_page(app, name, source[0])
    elif path.name == "bibliography.md":
        source[0] = "# Bibliography\n\n```{bibliography}\n:style: plain\n:all:\n```\n"
    else:
        source[0] = links.to_notebooks(pages.citations(source[0]), path.parent)


def _drop_unused_scripts(
    _: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    # Jupyter Book adds Thebe twice, which is an error in the browser.
    unused = ["thebe"]
    # MathJax is a megabyte, and most pages have no mathematics.
    if not _MATHEMATICS.search(context.get("body", "")):
        unused.append("mathjax")
    kept = []
    for script in context["script_files"]:
        about = f"{script.filename}{script.attributes.get('body', '')}".lower()
        if not any(name in about for name in unused):
            kept.append(script)
    context["script_files"][:] = kept


def _list_citations(
    _: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Docutils gives a citation a role that ARIA has withdrawn, and so leaves the list empty."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')


def _name_array_like(app: Sphinx, what: str, name: str, *_: Any) -> None:
    """Autodoc spells NumPy's ArrayLike out as a long union of private types."""
    spelled_out = stringify_annotation(ArrayLike, "smart")
    hints = app.env.temp_data.get("annotations", {}).get(name, {})
    hints.update({key: hint.replace(spelled_out, "array_like") for key, hint in hints.items()})


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("chapter-figure", directives.ChapterFigure)
    app.add_directive("simulated-notice", directives.SimulatedNotice)
    app.add_directive("scorecard", directives.Scorecard)
    app.add_directive("verdict-lines", directives.VerdictLines)
    app.add_css_file("book.css")
    for script in _SCRIPTS:
        app.add_js_file(script)
    # The report needs this one too, so it ships with the library.
    enlarge = resources.files("eegdyn.plots") / "enlarge.js"
    app.add_js_file(None, body=enlarge.read_text(encoding="utf-8"))
    app.connect("builder-inited", _offer_library)
    app.connect("config-inited", _configure)
    app.connect("autodoc-process-signature", _name_array_like, priority=600)
    app.connect("source-read", _expand)
    app.connect("html-page-context", _drop_unused_scripts, priority=900)
    app.connect("html-page-context", _list_citations)
    return {"parallel_read_safe": True}
