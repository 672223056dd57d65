"""An explorer in Chromium, on a page of its own, so that no book need be built."""

import matplotlib.pyplot as plt
import pytest
from playwright.sync_api import expect

from eegdyn import plots
from eegdyn.plots import explorers

pytestmark = pytest.mark.browser


def product_of(first, second):
    figure, ax = plt.subplots(figsize=(1, 1))
    ax.set_title(f"Product {first * second}")
    return figure


@pytest.fixture
def show(page, monkeypatch):
    def display(*parts):
        page.set_content(f'<meta name="viewport" content="width=device-width">{parts[-1]}')

    monkeypatch.setattr(explorers, "display_figure", display)
    yield plots.explorer
    assert page.problems == []


def test_the_result_is_text_and_each_frame_has_its_own_alt_text(page, show, screen):
    show(product_of, {"First": [2, 3], "Second": [5, 7]}, "Caption", "A product.")
    result = page.locator(".eegdyn-result")
    expect(result).to_have_text("Product 10")
    page.get_by_label("Second").press("ArrowRight")
    expect(result).to_have_text("Product 14")
    expect(page.get_by_role("img")).to_have_attribute(
        "alt", "A product. First: 2, Second: 7. Product 14"
    )
    assert result.bounding_box()["height"] >= 14
    assert page.evaluate("new Set([...document.images].map(image => image.alt)).size") == 4


def test_an_answer_is_hidden_again_when_the_question_changes(page, show, screen):
    def describe(number, answer):
        return f"{number} squared is {number**2 if answer == 'shown' else 'what?'}"

    show(
        lambda number, _: product_of(number, 1),
        {"Number": [2, 3], "Answer": ["hidden", "shown"]},
        "Caption",
        "A square.",
        describe=describe,
        reveal="Answer",
    )
    result = page.locator(".eegdyn-result")
    page.get_by_label("Answer").press("ArrowRight")
    expect(result).to_have_text("2 squared is 4")
    page.get_by_label("Number").press("ArrowRight")
    expect(result).to_have_text("3 squared is what?")
    expect(page.get_by_label("Answer")).to_have_value("0")
    assert "9" not in page.get_by_role("img").get_attribute("alt")


def test_only_a_slider_that_exists_can_reveal():
    with pytest.raises(ValueError, match="reveal='Anwser'"):
        plots.explorer(product_of, {"Number": [2], "Answer": [1]}, "", "", reveal="Anwser")
