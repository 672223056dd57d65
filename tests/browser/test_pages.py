from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from eegdyn.cli import main
from tools import notebooks
from tools.notebooks import BUILD, ROOT

pytestmark = pytest.mark.browser
SOURCES = [*ROOT.glob("chapters/**/*.md"), *ROOT.glob("docs/*.md"), *notebooks.paths()]
PAGES = sorted(path.relative_to(ROOT).with_suffix(".html").as_posix() for path in SOURCES)
PAGES += ["data/README.html", "CONTRIBUTING.html", "genindex.html"]
CHAPTERS = [f"chapters/{path.stem}.html" for path in notebooks.chapters()]
AT_REST = "document.getAnimations().every(motion => motion.playState !== 'running')"


@pytest.fixture
def visit(page, site):
    """Open a page of the book, and wait until its scripts have run and fetched what they need."""

    def go(name):
        # The network can fall idle while a long page is still being parsed, so "load" comes first.
        page.goto(f"{site}/{name}", wait_until="load")
        page.wait_for_load_state("networkidle")

    return go


@cache
def anchors(path):
    soup = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    return {tag["id"] for tag in soup.find_all(id=True)}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(page, site, visit, name):
    visit(name)
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth || !i.alt).length") == 0
    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        if link.startswith(site):
            parts = urlsplit(link)
            target = BUILD / "html" / unquote(parts.path[1:])
            assert target.is_file() and unquote(parts.fragment) in {"", *anchors(target)}, link
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_timeout(500)  # Some handlers of a resize run after a delay, and may fail then.
    page.wait_for_function(AT_REST)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    cut_off = """[...document.querySelectorAll('article :is(p, img, iframe, input, h1, h2)')]
        .filter(e => !e.closest('table') && e.getBoundingClientRect().right > 361)
        .map(e => e.outerHTML.slice(0, 80))"""
    assert page.evaluate(cut_off) == [] and page.problems == []


def test_tangles_draw_and_can_be_dragged(page, visit, drag_a_vertex):
    visit(CHAPTERS[0])
    tangles = page.locator(".eegdyn-tangle iframe").all()
    assert len(tangles) == 2
    for tangle in tangles:
        drag_a_vertex(tangle)


@pytest.mark.parametrize("name", [*CHAPTERS[:4], CHAPTERS[6]])
def test_each_slider_changes_the_picture(page, visit, name):
    visit(name)
    page.evaluate("document.querySelectorAll('.eegdyn-aside').forEach(fold => fold.open = true)")
    explorer = page.locator(".eegdyn-explorer").first
    picture, sliders = explorer.locator("img:visible"), explorer.locator("input")
    assert sliders.count() > 0
    for slider in sliders.all():
        before = picture.get_attribute("src")
        slider.press("ArrowRight" if slider.input_value() == "0" else "ArrowLeft")
        assert picture.get_attribute("src") != before


def test_an_aside_unfolds_and_hides_only_its_own_cells(page, visit):
    visit(CHAPTERS[2])
    aside = page.locator(".eegdyn-aside").first
    expect(aside.locator("figure").first).to_be_hidden()
    assert aside.locator("section").count() == 0
    aside.locator("summary").first.click()
    expect(aside.locator("figure").first).to_be_visible()


@pytest.mark.parametrize("name", CHAPTERS)
def test_solutions_unfold(page, visit, name):
    visit(name)
    solution = page.locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").click()
    expect(solution.get_by_text("correct.")).to_be_visible()
    page.wait_for_function(AT_REST)
    assert folded < 80 and solution.bounding_box()["height"] > folded + 60


def test_search_finds_euler(page, visit):
    visit("search.html?q=Euler")
    expect(
        page.locator(f"#search-results a[href*='{Path(CHAPTERS[0]).name}']").first
    ).to_be_visible(timeout=60_000)


@pytest.mark.parametrize("name", ["chapters/intro.html", *CHAPTERS])
def test_figures_and_captions_are_legible_in_the_dark_theme(page, visit, name):
    page.emulate_media(color_scheme="dark")
    visit(name)
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    figures = page.evaluate(
        """() => [...document.querySelectorAll('.eegdyn-figure')].map(figure => {
        const image = figure.querySelector('img'), caption = figure.querySelector('figcaption');
        const canvas = new OffscreenCanvas(1, 1).getContext('2d');
        canvas.drawImage(image, 0, 0);
        const rgb = text => text.match(/[\\d.]+/g).map(Number);
        let ground = caption;
        const behind = () => rgb(getComputedStyle(ground).backgroundColor);
        while (behind()[3] === 0) ground = ground.parentElement;
        const contrast = Math.abs(rgb(getComputedStyle(caption).color)[1] - behind()[1]);
        const corner = Math.min(...canvas.getImageData(0, 0, 1, 1).data);
        return [corner, getComputedStyle(image).filter, contrast]})"""
    )
    assert figures
    for corner, dimming, contrast in figures:
        assert corner > 240 and dimming == "none" and contrast > 120


def test_the_command_s_report(page, tmp_path, drag_a_vertex):
    example = str(ROOT / "data" / "simulated-example.edf")
    assert main(["analyze", example, "--channels", "O1", "--out", str(tmp_path)]) == 0
    page.goto((tmp_path / "report.html").as_uri())
    drag_a_vertex(page.locator("iframe"))
    assert page.problems == []
