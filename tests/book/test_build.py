"""The freshly executed notebooks in build/book, and the pages made from them."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import pytest
import yaml
from bs4 import BeautifulSoup
from sphinx_external_toc.parsing import parse_toc_yaml

import eegdyn
from eegdyn import claims
from eegdyn.plots.display import SIMULATED_NOTICE
from tools import conventions, downloads, notebooks
from tools.notebooks import BUILD, ROOT, STAGE

pytestmark = [
    pytest.mark.book,
    pytest.mark.skipif(not (BUILD / "html").exists(), reason="no book is built; run `make book`"),
]
each_notebook = pytest.mark.parametrize("path", notebooks.paths(), ids=lambda path: path.stem)


def fresh(path):
    return notebooks.read(STAGE / path.relative_to(ROOT))


def page(name):
    return (BUILD / "html" / f"{name}.html").read_text(encoding="utf-8")


def page_name(path):
    return path.relative_to(ROOT).with_suffix("").as_posix()


@cache
def soup(name):
    return BeautifulSoup(page(name), "html.parser")


@cache
def anchors(name):
    return {tag["id"]: tag for tag in soup(name).find_all(id=True)}


def follow(name, href):
    """The file that a link on the page `name` leads to, and the element in it if one is named."""
    html = (BUILD / "html").resolve()
    parts = urlsplit(href)
    here = html / f"{name}.html"
    file = (here.parent / unquote(parts.path)).resolve() if parts.path else here
    assert file.is_file(), f"{name}: {href} leads to no file"
    if not parts.fragment:
        return file, None
    ids = anchors(file.relative_to(html).with_suffix("").as_posix())
    assert unquote(parts.fragment) in ids, f"{name}: {href} leads to no element"
    return file, ids[unquote(parts.fragment)]


def title_of(element):
    """The title of a section, an exercise or a fold."""
    return element.select_one("h2, h3, h4, summary, .admonition-title").text


def letters(text):
    """`text` without the punctuation that the build sets in its own way."""
    return re.sub(r"\W", "", text)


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
    assert len(solutions) == page(page_name(path)).count('<details class="eegdyn-solution"')
    for cell in solutions:
        assert cell.outputs[-1]["data"]["text/plain"].endswith(": correct.")
    assert [o.text for o in notebooks.outputs(notebook) if o.get("name") == "stderr"] == []


@each_notebook
def test_a_simulated_run_says_so_and_gives_no_verdict(path):
    notebook = fresh(path)
    simulated, table = notebooks.is_simulated(notebook), claims.from_notebook(notebook)
    assert (SIMULATED_NOTICE in page(page_name(path))) == simulated
    for claim in table.claims if table else ():
        if claim.needs_recordings and claim.verdict != claims.NOT_TESTABLE:
            assert (claim.verdict == claims.NOT_TESTED) == simulated
    for name in ("chapters/intro", "chapters/scorecard"):
        assert not simulated or SIMULATED_NOTICE in page(name)


def test_each_claim_has_a_tile_on_the_landing_page_that_leads_to_its_row_of_the_scorecard():
    landing = soup("chapters/intro")
    scorecard = soup("chapters/scorecard")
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
    chapter = page(page_name(notebooks.chapters()[0]))
    for sign in (
        "dropdown-download-buttons",
        "mybinder.org",
        "colab.research",
        "btn-source-repository-button",
    ):
        assert (sign in chapter) == known


@each_notebook
def test_every_claim_links_to_the_section_that_tests_it(path):
    name = page_name(path)
    table = claims.from_notebook(fresh(path))
    lines = soup(name).select(".eegdyn-claim")
    for place, (claim, line) in enumerate(
        zip(table.claims if table else (), lines, strict=True), 1
    ):
        assert claim.tested_in, f"{claim.statement!r} names no section"
        _, section = follow(name, line.a["href"])
        assert letters(title_of(section)) == letters(claim.tested_in)
        row = anchors("chapters/scorecard")[f"claim-{notebooks.label(path)}-{place}"]
        assert follow("chapters/scorecard", row.a["href"])[1] is section


@pytest.mark.parametrize("name", sorted(parse_toc_yaml(ROOT / "_toc.yml")))
def test_every_link_leads_somewhere_and_names_its_figure_rightly(name):
    for link in soup(name).select("a[href]"):
        if urlsplit(link["href"]).scheme:
            continue
        _, element = follow(name, link["href"])
        # A link may also speak of a study's figure, whose number has no dot.
        named = re.search(r"Figure \w\.\d+", link.text)
        if named and element:
            assert element.name == "figure", link
            assert element.figcaption.b.text == f"{named[0]}.", link
    ids = [tag["id"] for tag in soup(name).select("article [id]")]
    assert len(ids) == len(set(ids))


def test_the_lessons_come_first_in_the_menu():
    menu = [link["href"] for link in soup("chapters/intro").select(".bd-links .caption + ul a")]
    lessons = [f"lessons/{path.stem}.html" for path in notebooks.lessons()]
    assert lessons and menu[: len(lessons)] == lessons


@each_notebook
def test_the_build_makes_citations_figures_and_folds(path):
    notebook = fresh(path)
    article = soup(page_name(path)).article
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    texts += [o.get("data", {}).get("text/markdown", "") for o in notebooks.outputs(notebook)]
    prose = "\n".join(texts)
    cited = article.select("a[href*='bibliography.html#id']")
    assert len(cited) == len(conventions.CITATION.findall(prose))

    labels = [label.text for label in article.select(".eegdyn-figure > figcaption > b")]
    numbers = range(1, len(conventions.figures(notebook)) + 1)
    assert labels == [f"Figure {notebooks.label(path)}.{number}." for number in numbers]
    assert not article.select(".eegdyn-caption")

    exercises = filter(None, map(conventions.EXERCISE.fullmatch, texts))
    boxes = article.select(".eegdyn-exercise")
    solutions = article.select(".eegdyn-solution")
    for exercise, box, solution in zip(exercises, boxes, solutions, strict=True):
        assert title_of(box).startswith(f"Exercise {exercise['number']} ")
        assert title_of(solution) == f"Solution {exercise['number']}"
    assert len(article.select(".eegdyn-aside")) == len(conventions.ASIDE.findall(prose))
    assert not article.select("details[open]")
    assert page(page_name(path)).count("<details") == page(page_name(path)).count("</details>")


@each_notebook
def test_a_page_offers_its_notebook(path):
    offer = soup(page_name(path)).select_one(".eegdyn-download a[download]")
    file, _ = follow(page_name(path), offer["href"])
    assert notebooks.read(file) == fresh(path)


@pytest.mark.parametrize("path", notebooks.lessons(), ids=lambda path: path.stem)
def test_every_figure_of_a_lesson_is_offered_as_svg(path):
    offers = soup(page_name(path)).select(".eegdyn-svg")
    for figure, offer in zip(conventions.figures(fresh(path)), offers, strict=True):
        file, _ = follow(page_name(path), offer["href"])
        assert file.read_text(encoding="utf-8") == figure.metadata["eegdyn_svg"]


def test_pip_can_install_the_library_that_the_site_offers(tmp_path):
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--quiet"]
    archive = BUILD / "html" / downloads.LIBRARY
    pip = [sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, archive]
    subprocess.run(pip, check=True)
    (wheel,) = tmp_path.glob(f"eegdyn-{eegdyn.__version__}-*.whl")
    package = Path(eegdyn.__file__).parent
    needed = [path for path in package.rglob("*") if path.suffix in (".py", ".js", ".toml")]
    with ZipFile(wheel) as packed:
        assert {p.relative_to(package.parent).as_posix() for p in needed} <= {*packed.namelist()}
