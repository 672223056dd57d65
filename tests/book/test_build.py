"""The freshly executed notebooks in build/book, and the pages made from them."""

import re

import pytest
import yaml
from bs4 import BeautifulSoup
from sphinx_external_toc.parsing import parse_toc_yaml

from eegdyn import claims
from eegdyn.plots.display import SIMULATED_NOTICE
from tools import conventions, notebooks
from tools.notebooks import BUILD, ROOT, STAGE

pytestmark = [
    pytest.mark.book,
    pytest.mark.skipif(not (BUILD / "html").exists(), reason="no book is built; run `make book`"),
]
each_notebook = pytest.mark.parametrize("path", notebooks.paths(), ids=lambda path: path.stem)


def fresh(path):
    return notebooks.read(STAGE / "chapters" / path.name)


def page(name):
    return (BUILD / "html" / f"{name}.html").read_text(encoding="utf-8")


def test_every_page_of_the_contents_exists_and_none_is_left_out():
    names = set(parse_toc_yaml(ROOT / "_toc.yml"))
    written = [*ROOT.glob("chapters/*.md"), *ROOT.glob("docs/*.md"), *notebooks.paths()]
    assert names >= {path.relative_to(ROOT).with_suffix("").as_posix() for path in written}
    for name in names | {f"chapters/api/{path.stem}" for path in ROOT.glob("chapters/api/*.md")}:
        assert "<h1>" in page(name), name


@each_notebook
def test_fresh_claims_equal_the_saved_ones(path):
    saved, now = claims.from_notebook(notebooks.read(path)), claims.from_notebook(fresh(path))
    assert (saved is None) == (now is None)
    if now is not None:
        # On stand-ins, the claims about a model alone can still be compared.
        kept = [i for i, c in enumerate(saved.claims) if not (now.simulated and c.needs_recordings)]
        assert len(saved.claims) == len(now.claims)
        assert claims.differences(*([t.claims[i] for i in kept] for t in (saved, now))) == []


@each_notebook
def test_every_solution_passes_its_own_check_without_warnings(path):
    notebook = fresh(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    solutions = [cell for cell in code if re.search(r"^check\(", cell.source, re.MULTILINE)]
    assert len(solutions) == page(f"chapters/{path.stem}").count('<div class="solution ')
    for cell in solutions:
        assert cell.outputs[-1]["data"]["text/plain"].endswith(": correct.")
    assert [o.text for o in notebooks.outputs(notebook) if o.get("name") == "stderr"] == []


@each_notebook
def test_a_simulated_run_says_so_and_gives_no_verdict(path):
    notebook = fresh(path)
    simulated, table = notebooks.is_simulated(notebook), claims.from_notebook(notebook)
    assert (SIMULATED_NOTICE in page(f"chapters/{path.stem}")) == simulated
    for claim in table.claims if table else ():
        if claim.needs_recordings and claim.verdict != claims.NOT_TESTABLE:
            assert (claim.verdict == claims.NOT_TESTED) == simulated
    for name in ("chapters/intro", "chapters/scorecard"):
        assert not simulated or SIMULATED_NOTICE in page(name)


def test_each_claim_has_a_tile_on_the_landing_page_that_leads_to_its_row_of_the_scorecard():
    landing, scorecard = (
        BeautifulSoup(page(f"chapters/{name}"), "html.parser") for name in ("intro", "scorecard")
    )
    tables = filter(None, (claims.from_notebook(fresh(path)) for path in notebooks.paths()))
    for table, line in zip(tables, landing.select(".eegdyn-verdicts li"), strict=True):
        for claim, tile in zip(table.claims, line.select(".eegdyn-tile"), strict=True):
            assert claims.VERDICT_COLORS[claim.verdict] in tile["style"]
            about, verdict = scorecard.find(id=tile["href"].partition("#")[2]).select("td")
            assert claim.statement in about.text and claim.measured in about.text
            assert verdict.text == claim.verdict
    assert len(scorecard.select("tr[id]")) == len(landing.select("a.eegdyn-tile")) > 20


def test_buttons_are_there_only_with_a_repository():
    known = bool(yaml.safe_load((ROOT / "_config.yml").read_text())["repository"]["url"])
    chapter = page(f"chapters/{notebooks.paths()[0].stem}")
    for sign in (
        "dropdown-download-buttons",
        "mybinder.org",
        "colab.research",
        "btn-source-repository-button",
    ):
        assert (sign in chapter) == known


@each_notebook
def test_the_build_makes_citations_figures_and_folds(path):
    notebook, built = fresh(path), page(f"chapters/{path.stem}")
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert built.count('href="bibliography.html#id') == len(conventions.CITATION.findall(prose))
    assert built.count('<figure class="eegdyn-figure"') == len(conventions.figures(notebook))
    assert built.count('<details class="eegdyn-aside">') == len(conventions.ASIDE.findall(prose))
    assert built.count("<details") == built.count("</details>") and "eegdyn-caption" not in built
