"""A reader finds a way through the built book: by mouse, by finger and by keyboard."""

import re

import pytest
from playwright.sync_api import expect

from tools import notebooks
from tools.notebooks import STAGE

pytestmark = pytest.mark.browser
LANDING = "chapters/intro.html"
LESSON = "chapters/lessons/a-spectra-and-surrogates.html"
CHAPTER = "chapters/5-head-to-head.html"  # The lightest chapter.


@pytest.fixture(autouse=True)
def no_errors(page):
    yield
    assert page.problems == []


def target(page):
    """What the address leads to: the heading of a section, or else the element itself."""
    return page.locator("section:target > :is(h2, h3, h4), :target:not(section)").first


def tab_to(page, element):
    """Press Tab until `element` has the focus."""
    for _ in range(120):
        page.keyboard.press("Tab")
        if element.evaluate("e => e === document.activeElement"):
            return
    pytest.fail("the Tab key does not reach it")


def test_a_page_has_one_header_and_one_search_button(page, visit, screen):
    visit(LANDING)
    expect(page.locator(".primary-toggle")).to_have_count(1)
    expect(page.locator(".secondary-toggle")).to_have_count(1)
    expect(page.locator(".search-button__button:visible")).to_have_count(1)
    assert page.locator(".bd-header-article").bounding_box()["y"] < 2


def test_the_menu_leads_to_a_lesson_and_the_contents_to_a_section(page, visit, screen, press):
    visit(LANDING)
    first_entry = page.locator(".bd-links .caption + ul a").first
    if screen == "phone":
        expect(first_entry).not_to_be_in_viewport()
        press(page.locator(".primary-toggle"))
    press(first_entry)
    page.wait_for_url(f"**/{LESSON}")
    if screen == "phone":
        press(page.locator(".secondary-toggle"))
    press(page.locator("nav.page-toc").get_by_role("link", name="What to remember"))
    expect(target(page)).to_contain_text("What to remember")
    expect(target(page)).to_be_in_viewport()
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_the_menu_of_a_narrow_window_works_by_keyboard(page, visit):
    page.set_viewport_size({"width": 700, "height": 800})
    visit(LANDING)
    tab_to(page, page.locator(".primary-toggle"))
    page.keyboard.press("Enter")
    tab_to(page, page.locator(".bd-links .caption + ul a").first)
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/{LESSON}")


def test_the_first_screen_shows_each_reader_where_to_start(page, visit, screen, press):
    visit(LANDING)
    ways_in = page.locator(".eegdyn-start li")
    expect(ways_in).to_have_count(3)
    destinations = [LESSON, "docs/teaching.html", "chapters/6-your-own-recording.html"]
    for way, destination in zip(ways_in.all(), destinations, strict=True):
        expect(way).to_be_in_viewport(ratio=1)
        assert way.locator("a").first.evaluate("link => link.href").endswith(destination)
    press(ways_in.locator("a").first)
    page.wait_for_url(f"**/{LESSON}")


def test_a_finding_leads_to_its_section(page, visit, screen, press):
    visit(LANDING)
    findings = page.locator("#what-we-found li")
    assert findings.count() >= 10
    expect(findings.filter(has_not=page.locator("a[href*='.html#']"))).to_have_count(0)
    press(findings.locator(f"a[href^='{CHAPTER.removeprefix('chapters/')}#']").first)
    page.wait_for_url(f"**/{CHAPTER}#*")
    expect(target(page)).to_be_in_viewport()


def test_a_claim_leads_to_its_section_from_the_scorecard_and_the_chapter(
    page, visit, screen, press
):
    visit(LANDING)
    press(page.locator("a.eegdyn-tile[href$='claim-5-1']"))
    page.wait_for_url("**/scorecard.html#claim-5-1")
    claim = target(page).locator("td").first
    expect(claim).to_be_in_viewport()
    assert claim.bounding_box()["width"] > 300
    press(claim.locator("a"))
    page.wait_for_url(f"**/{CHAPTER}#*")
    expect(target(page)).to_be_in_viewport()

    section = target(page).inner_text()
    line = page.locator(".eegdyn-claim").first
    press(line.locator("summary"))
    expect(target(page)).not_to_be_in_viewport()
    assert line.locator("a").inner_text() in section
    press(line.locator("a"))
    expect(target(page)).to_be_in_viewport()


@pytest.mark.parametrize("name", [LESSON, CHAPTER])
def test_the_title_of_a_solution_opens_it_in_place(page, visit, screen, press, name):
    visit(name)
    solution = page.locator(".eegdyn-solution").first
    title = solution.locator("> summary")
    verdict = solution.get_by_text(": correct.")
    expect(verdict).to_be_hidden()
    title.scroll_into_view_if_needed()
    press(title)
    expect(verdict).to_be_visible()
    expect(title).to_be_in_viewport()
    assert page.url.endswith(name)
    title.press("Enter")
    expect(verdict).to_be_hidden()


def first_page_with(page, visit, selector):
    """Open the lightest chapter that has such an element, and return its name."""
    for path in sorted(notebooks.chapters(), key=lambda path: path.stat().st_size):
        name = f"chapters/{path.stem}.html"
        visit(name)
        if page.locator(selector).count():
            return name
    pytest.fail(f"no page has {selector}")


def test_back_from_a_citation_returns_to_its_open_fold(page, visit, screen, press):
    selector = "article details a[href*='bibliography.html#']"
    first_page_with(page, visit, selector)
    citation = page.locator(selector).first
    press(citation.locator("xpath=ancestor::details[last()]/summary"))
    press(citation)
    page.wait_for_url("**/bibliography.html#*")
    expect(target(page)).to_be_in_viewport()
    page.go_back()
    expect(citation).to_be_visible()
    expect(citation).to_be_in_viewport()


def test_a_link_from_another_page_opens_the_fold_around_its_figure(page, visit, screen):
    selector = ".eegdyn-aside figure[id]"
    name = first_page_with(page, visit, selector)
    figure = page.locator(selector).last
    expect(figure).to_be_hidden()
    anchor = figure.get_attribute("id")
    page.goto("about:blank")
    visit(f"{name}#{anchor}")
    expect(figure).to_be_in_viewport(ratio=0.3)
    assert page.locator(".eegdyn-aside section").count() == 0  # A fold hides no heading.


def test_a_search_hit_opens_at_its_marked_passage(page, visit, screen, press):
    visit(LANDING)
    press(page.locator(".search-button__button:visible"))
    page.locator("#pst-search-dialog input").fill("Mediano")
    page.keyboard.press("Enter")
    hit = page.locator("#search-results li", has=page.locator("a[href*='8-classic']")).first
    expect(hit.locator(".context .highlighted").first).to_have_text("Mediano")
    press(hit.locator("> a"))
    page.wait_for_url(re.compile(r"/chapters/.*find="))
    page.wait_for_function(
        """[...document.querySelectorAll('article .highlighted')].some(word => {
            const place = word.getBoundingClientRect();
            return word.checkVisibility() && place.top > 0 && place.bottom < innerHeight;
        })"""
    )
    assert page.evaluate("scrollY") > 0


def test_no_search_result_quotes_an_import_line(page, visit):
    visit("search.html?q=synthetic")  # Most notebooks import it before their prose names it.
    expect(page.locator(".search-summary")).to_contain_text("finished")
    page.wait_for_load_state("networkidle")
    snippets = page.locator("#search-results .context").all_inner_texts()
    assert len(snippets) >= 5
    assert [text for text in snippets if re.search(r"from \S+ import", text)] == []


@pytest.mark.parametrize("name", [LESSON, CHAPTER])
def test_a_notebook_can_be_downloaded_as_it_was_executed(page, visit, screen, press, name):
    visit(name)
    link = page.get_by_role("link", name="Download this notebook")
    expect(link).to_be_in_viewport()
    with page.expect_download() as download:
        press(link)
    source = (STAGE / name).with_suffix(".ipynb")
    assert download.value.suggested_filename == source.name
    assert download.value.path().read_bytes() == source.read_bytes()
