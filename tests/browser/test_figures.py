"""The figures, sliders and tables of the built book and of the example report."""

from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tools import notebooks

pytestmark = pytest.mark.browser
CHAPTERS = [f"chapters/{path.stem}.html" for path in notebooks.chapters()]
LESSONS = [f"chapters/lessons/{path.stem}.html" for path in notebooks.lessons()]
REPORT = "_static/example-report.html"
UNFOLD = "document.querySelectorAll('details:not(nav *)').forEach(fold => fold.open = true)"
# Marks the box in which the most of a table is out of sight.
MARK_WIDEST = """() => {
    const hidden = box => box.scrollWidth - box.clientWidth;
    const boxes = [...document.querySelectorAll('div:has(table)')]
        .filter(box => getComputedStyle(box).overflowX === 'auto' && !box.querySelector('h1'));
    boxes.sort((a, b) => hidden(b) - hidden(a))[0].dataset.widest = '';
}"""


@pytest.fixture(autouse=True)
def no_errors(page):
    yield
    assert page.problems == []


def test_tangles_draw_and_can_be_dragged(page, visit, drag_a_vertex):
    visit(CHAPTERS[0])
    page.evaluate(UNFOLD)
    tangles = page.locator(".eegdyn-tangle iframe").all()
    assert len(tangles) >= 2
    for tangle in tangles:
        drag_a_vertex(tangle)


def test_the_wheel_scrolls_the_chapter_past_its_tangle(page, visit):
    visit(CHAPTERS[0])
    graph = page.frame_locator(".eegdyn-tangle iframe >> nth=0").locator("#graph")
    graph.hover()
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, 200)
    page.wait_for_function(f"scrollY > {before} + 100")


@pytest.mark.parametrize("name", [*CHAPTERS[:4], CHAPTERS[6]])
def test_each_slider_changes_the_picture_and_each_frame_has_its_result_as_text(page, visit, name):
    visit(name)
    page.evaluate(UNFOLD)
    explorer = page.locator(".eegdyn-explorer").first
    picture = explorer.locator("img:visible")
    sliders = explorer.locator("input").all()
    assert sliders
    for slider in sliders:
        before = picture.get_attribute("src")
        slider.press("ArrowRight" if slider.input_value() == "0" else "ArrowLeft")
        assert picture.get_attribute("src") != before
    expect(explorer.locator(".eegdyn-result")).to_have_text(picture.get_attribute("data-result"))
    frames = explorer.locator("img")
    results = frames.evaluate_all("frames => frames.map(frame => frame.dataset.result)")
    assert all(results) and len(set(results)) > 1
    assert len(set(frames.evaluate_all("all => all.map(frame => frame.alt)"))) == len(results)


def test_pick_the_real_one_hides_its_answer_when_the_set_changes(page, visit, screen):
    visit(CHAPTERS[6])
    explorer = page.locator("figure[id$='pick-the-real-one']")
    result = explorer.locator(".eegdyn-result")
    explorer.get_by_role("slider", name="Answer").press("ArrowRight")
    expect(result).to_contain_text("is real")
    explorer.get_by_role("slider", name="Set").press("ArrowLeft")
    expect(result).not_to_contain_text("is real")
    assert "is real" not in explorer.locator("img:visible").get_attribute("alt")


@pytest.mark.parametrize("name", [CHAPTERS[4], REPORT])
def test_a_figure_can_be_enlarged_by_a_press_or_a_key(page, visit, screen, press, name):
    visit(name)
    picture = page.locator("figure img:visible").first
    enlarged = page.get_by_role("dialog").locator("img")
    press(picture)
    expect(enlarged).to_have_attribute("alt", picture.get_attribute("alt"))
    # Its text is at least as large as it was drawn.
    assert enlarged.bounding_box()["width"] >= picture.evaluate("image => image.naturalWidth")
    press(page.get_by_role("button", name="Close"))
    expect(enlarged).to_have_count(0)
    picture.press("Enter")
    expect(enlarged).to_be_visible()
    page.keyboard.press("Escape")
    expect(enlarged).to_have_count(0)
    expect(picture).to_be_focused()


@pytest.mark.parametrize("screen", ["phone"], indirect=True)
@pytest.mark.parametrize("name", [CHAPTERS[7], "docs/spectrum.html", REPORT])
def test_a_wide_table_scrolls_by_keyboard_under_its_first_column(page, visit, screen, name):
    visit(name)
    page.evaluate(UNFOLD)
    page.evaluate(MARK_WIDEST)
    box = page.locator("[data-widest]")
    cells = box.locator("tbody tr").first.locator("> *")
    expect(box).to_have_attribute("tabindex", "0")
    box.focus()
    last_before = cells.last.bounding_box()["x"]
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    page.wait_for_function("document.activeElement.scrollLeft > 60")
    assert cells.last.bounding_box()["x"] < last_before - 60
    assert cells.first.bounding_box()["x"] >= box.bounding_box()["x"] - 2
    ground = cells.first.evaluate("cell => getComputedStyle(cell).backgroundColor")
    assert ground.startswith("rgb(")  # Not "rgba(", through which the other columns would show.


def test_a_lesson_s_figure_can_be_downloaded_as_svg(page, visit, screen, press):
    visit(LESSONS[0])
    with page.expect_download() as download:
        press(page.get_by_role("link", name="Download SVG of Figure A.1", exact=True))
    drawing = ElementTree.parse(download.value.path()).getroot()
    assert drawing.tag == "{http://www.w3.org/2000/svg}svg"
    name = page.locator("figure").first.get_attribute("id")
    assert download.value.suggested_filename == f"{name}.svg"


@pytest.mark.parametrize("screen", ["phone"], indirect=True)
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_s_diagrams_can_be_read_on_a_phone(page, visit, screen, name):
    visit(name)
    scales = page.locator(".eegdyn-figure > img:visible").evaluate_all(
        "images => images.map(image => image.clientWidth / image.naturalWidth)"
    )
    label_pixels = 12 / 72 * 120  # A lesson's labels have 12 points, at 120 dots an inch.
    assert len(scales) >= 5 and min(scales) * label_pixels >= 9


@pytest.mark.parametrize("name", ["chapters/intro.html", *LESSONS, *CHAPTERS])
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
