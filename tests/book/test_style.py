"""The saved notebooks are plain Markdown with standard outputs, and their cells can be read."""

import ast
import inspect
import re
from collections import Counter
from importlib import import_module
from importlib.util import find_spec
from itertools import takewhile
from statistics import median

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pybtex.database import parse_file

from tools import bibliography, conventions, links, notebooks, pages

each_notebook = pytest.mark.parametrize("path", notebooks.paths(), ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
FOLDED = {"hide-input", "remove-input", "remove-cell"}


def prose(path):
    cells = notebooks.read(path).cells
    written = [cell.source for cell in cells if cell.cell_type == "markdown"]
    return "\n\n".join(written)


def nests(source):
    found = [node for node in ast.walk(ast.parse(source)) if isinstance(node, COMPREHENSIONS)]
    return any(sum(isinstance(n, ast.comprehension) for n in ast.walk(node)) > 1 for node in found)


def test_nesting_is_recognised():
    assert nests("[[a for a in b] for b in c]") and nests("[a for b in c for a in b]")
    assert not nests("[a for a in b], [c for c in d]")


@pytest.mark.parametrize(
    "path", [*notebooks.lessons(), *notebooks.chapters()], ids=lambda path: path.stem
)
def test_shown_cells_are_short_and_seldom_nest(path):
    code = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    shown = [cell.source for cell in code if not FOLDED & set(cell.metadata.get("tags", ()))]
    assert median(len(source.splitlines()) for source in shown) <= 8
    assert sum(map(nests, shown)) < 0.05 * len(shown)


def code_cells(path):
    return [cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code"]


def unlisted_names(source):
    """The names that `source` takes from eegdyn's modules, and that are private or unlisted."""
    modules, faults = {}, set()

    def take(module, name):
        """Check `module.name`, and return it if it is a module too."""
        full = f"{module.__name__}.{name}"
        if name in getattr(module, "__all__", ()):
            return value if inspect.ismodule(value := getattr(module, name)) else None
        if not name.startswith("_") and hasattr(module, "__path__") and find_spec(full):
            return import_module(full)
        faults.add(full)
        return None

    def follow(module, names):
        for name in names:
            module = module and take(module, name)
        return module

    root, tree = import_module("eegdyn"), list(ast.walk(ast.parse(source)))
    for node in tree:
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            is_from = isinstance(node, ast.ImportFrom)
            first, *rest = (f"{node.module}.{alias.name}" if is_from else alias.name).split(".")
            if first == "eegdyn":
                modules[alias.asname or alias.name] = follow(root, rest)
                modules["eegdyn"] = root
    for node in tree:
        if isinstance(node, ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            follow(modules.get(first), takewhile(str.isidentifier, rest))
            if re.match("_[^_]", node.attr):  # Of any object, such as a result.
                faults.add(node.attr)
    return faults


@pytest.mark.parametrize(
    ("source", "faults"),
    [
        ("from eegdyn.plots import charts as c\nc.panels()[0].axes; c.panels.__name__", set()),
        ("from eegdyn._rules import chapter5", {"eegdyn._rules"}),
        ("from eegdyn.rules import chapter5 as r\nr.SHARES", {"eegdyn.rules.chapter5.SHARES"}),
        ("from eegdyn.stats import np", {"eegdyn.stats.np"}),
        ("import eegdyn.plots\neegdyn.plots.display.data_uri", {"eegdyn.plots.display.data_uri"}),
        ("contest._rest", {"_rest"}),
    ],
)
def test_unlisted_names_are_recognised(source, faults):
    assert unlisted_names(source) == faults


@each_notebook
def test_a_notebook_uses_no_private_or_unlisted_name(path):
    assert unlisted_names("\n".join(code_cells(path))) == set()


def claims_in_each(cells):
    """How many claims each cell writes out, by `Claim` or by a helper that only wraps it."""
    trees, makers = [ast.parse(source) for source in cells], {"Claim"}

    def calls(tree):
        found = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
        return [call for call in found if ast.unparse(call.func).split(".")[-1] in makers]

    for tree in trees:
        for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
            statements = [call.args[0] for call in calls(function) if call.args]
            if any(isinstance(statement, ast.Name) for statement in statements):
                makers.add(function.name)
    return [len(calls(tree)) for tree in trees]


def test_claims_are_counted_through_a_helper():
    cells = ["def ours(s):\n return claims.Claim(s)", "ours('a'), ours('b')", "Claim('c')", "f()"]
    assert claims_in_each(cells) == [1, 2, 1, 0]


@each_notebook
def test_each_claim_has_its_own_cell_and_no_cell_passes_60_lines(path):
    cells = code_cells(path)
    counted = zip(cells, claims_in_each(cells), strict=True)
    assert [source[:60] for source, count in counted if count > 1] == []
    assert [source[:60] for source in cells if len(source.splitlines()) > 60] == []


@each_notebook
def test_there_is_no_markup_that_needs_an_extension(path):
    assert re.findall(r"(?:```|:::)\{.*|\{[\w:-]+\}`.*", prose(path)) == []


@each_notebook
def test_a_notebook_is_saved_with_its_set_up_cell_and_its_folds(path):
    assert notebooks.read(path) == notebooks.tidy(notebooks.read(path))


@each_notebook
def test_every_picture_is_an_image_output_with_a_caption_and_alt_text(path):
    notebook = notebooks.read(path)
    figures = conventions.figures(notebook)
    for output in notebooks.outputs(notebook):
        data = output.get("data", {})
        assert ("image/png" in data or "<img" in data.get("text/html", "")) == (output in figures)
    for figure in figures:
        about = figure.metadata["eegdyn_figure"]
        assert figure.data["image/png"] and about["caption"] and about["alt"]


@each_notebook
def test_links_lead_to_a_figure_or_a_heading_as_jupyterlab_names_it(path):
    notebook = notebooks.read(path)
    names = Counter(f.metadata["eegdyn_figure"]["name"] for f in conventions.figures(notebook))
    assert [name for name, count in names.items() if name and count > 1] == []
    titles = {title for cell in notebook.cells for title in conventions.headings(cell)}
    targets = {link["target"] for link in conventions.LOCAL_LINK.finditer(prose(path))}
    assert targets <= {*names, *(title.replace(" ", "-") for title in titles)}


@each_chapter
def test_a_chapter_credits_its_methods_and_suggests_further_reading(path):
    entries = parse_file(bibliography.SOURCE).entries
    cited = list(conventions.CITATION.finditer(prose(path)))
    assert len({link["key"] for link in cited}) >= 5 and "## Further reading" in prose(path)
    for link in cited:
        entry = entries[link["key"]]
        assert entry.fields["year"] in link["text"], link[0]


@each_notebook
def test_no_text_falls_out_of_a_fold(path):
    assert pages.to_myst(notebooks.read(path), "1").cells


@pytest.mark.parametrize("fold", ["### Aside: More", "#### Solution 1.1"])
def test_the_build_refuses_text_that_shares_a_cell_with_the_heading_after_a_fold(fold):
    cells = [new_markdown_cell(source) for source in (fold, "Its last words.\n\n## Next")]
    with pytest.raises(ValueError, match="Its last words.* outside the fold"):
        pages.to_myst(new_notebook(cells=cells), "1")


def test_folded_cells_share_a_button_unless_an_output_or_a_shown_cell_parts_them():
    cells = [new_code_cell(name, metadata={"tags": ["hide-input"]}) for name in "abcde"]
    cells[1].outputs = [new_output("stream", text="b's")]
    cells[3].metadata.tags = []
    made = pages.to_myst(new_notebook(cells=cells), "1").cells
    assert [cell.source.split() for cell in made] == [["a", "b"], ["c"], ["d"], ["e"]]
    assert made[0].outputs[0].text == "b's"


def test_the_conventions_become_directives():
    sources = [
        "## A fair, short test",
        "> **Title**\n>\n> See [Kantz (2004)](bibliography.md#kantz2004).",
        "### Aside: More",
        "Inside ([Zyma et al., 2019](../bibliography.md#zyma2019)).",
        "### Exercise B.1 (easy): Count\n\nAs in [the start](#A-fair,-short-test).",
        "#### Solution B.1",
    ]
    cells = [new_markdown_cell(source) for source in sources]
    cells[1].metadata["tags"] = ["box"]
    made = [
        cell.source.strip("`\n") for cell in pages.to_myst(new_notebook(cells=cells), "B").cells
    ]
    assert made == [
        "## A fair, short test",
        "{admonition} Title\n\nSee {cite:t}`kantz2004`.",
        '{raw} html\n<details class="eegdyn-aside" id="aside-more"><summary>Aside: More</summary>',
        "Inside ({cite:alp}`zyma2019`).",
        "{raw} html\n</details>",
        "{admonition} Exercise B.1 (easy): Count\n:class: eegdyn-exercise\n:name: exercise-b-1\n\n"
        'As in <a href="#a-fair-short-test">the start</a>.',
        '{raw} html\n<details class="eegdyn-solution" id="solution-b-1">'
        "<summary>Solution B.1</summary>",
        "{raw} html\n</details>",
    ]


def test_a_link_into_another_notebook_is_resolved_or_left_for_sphinx_to_refuse(tmp_path):
    about = {"eegdyn_figure": {"name": "tangles", "caption": "", "alt": ""}}
    drawing = new_code_cell(outputs=[new_output("display_data", metadata=about)])
    cells = [new_markdown_cell("## Tangles"), drawing, new_markdown_cell("### Aside: Why 4?")]
    notebooks.write(new_notebook(cells=cells), tmp_path / "1.ipynb")

    def resolved(target):
        return links.to_notebooks(f"[it](../1.ipynb#{target})", tmp_path / "lessons")

    assert resolved("Tangles") == '<a href="../1.html#tangles">it</a>'
    assert resolved("tangles") == '<a href="../1.html#figure-tangles">it</a>'
    assert resolved("Aside:-Why-4?") == '<a href="../1.html#aside-why-4">it</a>'
    assert resolved("gone") == "[it](../1.ipynb#gone)"
