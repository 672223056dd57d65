"""A tangle's page in Chromium. Each test makes its own, so no book need be built."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from eegdyn import synthetic, wordgraph
from eegdyn.plots.tangles import signal_tangle, tangle

pytestmark = pytest.mark.browser

SIGNAL = 20 * synthetic.rhythm(1000, 250, 10, width=3, rng=0)
LABELS = wordgraph.word_labels(wordgraph.symbolise(SIGNAL, 4), 0, 3)
INKED = """c => c.width > 0 &&
    c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(v => v)"""
VIEW = "[network.getScale(), network.getViewPosition().x, network.getViewPosition().y]"
OUTSIDE = """() => nodes.getIds().filter(vertex => {
    const {x, y} = network.canvasToDOM(network.getPosition(vertex));
    return x < 0 || y < 0 || x > $("graph").clientWidth || y > $("graph").clientHeight;
}).length"""


@pytest.fixture(scope="module")
def figure():
    return signal_tangle(SIGNAL, 250, 3, levels=4).to_figure("Simulated", "A caption.")


@pytest.fixture
def frame(page, figure):
    """The tangle at the top of a long page."""
    viewport = '<meta name="viewport" content="width=device-width, initial-scale=1">'
    page.set_content(f'<!doctype html>{viewport}{figure}<div style="height:3000px"></div>')
    frame = page.locator(".eegdyn-tangle iframe").element_handle().content_frame()
    frame.wait_for_function(f"({INKED})(document.querySelector('canvas'))")
    yield frame
    assert not page.problems


def point_at(page, frame, word):
    at = frame.evaluate(f"network.canvasToDOM(network.getPosition({word}))")
    box = frame.locator("#graph").bounding_box()
    page.mouse.move(box["x"] + at["x"], box["y"] + at["y"], steps=2)
    return frame.evaluate("at => network.getNodeAt(at)", at)


def test_hovering_shows_the_waveform_and_clicking_marks_the_trace(page, frame):
    word = point_at(page, frame, 5)
    times = np.flatnonzero(word == LABELS)
    expect(frame.locator("#tip")).to_contain_text(f"first at {times[0] / 250:.3g} s")
    assert frame.locator("#shape").evaluate(INKED)
    assert frame.evaluate("state.selected") != word
    before = frame.locator("#trace").evaluate("c => c.toDataURL()")
    page.mouse.down()
    page.mouse.up()
    expect(frame.locator("#trace")).to_have_attribute("data-marks", str(times.size))
    assert frame.locator("#trace").evaluate("c => c.toDataURL()") != before


def test_play_walks_to_the_end_and_pause_holds(page, frame):
    frame.locator("#play").click()
    frame.wait_for_function("state.head > 3")
    frame.locator("#play").click()
    held = frame.locator("#time").input_value()
    page.wait_for_timeout(200)
    assert frame.locator("#time").input_value() == held
    frame.locator("#time").fill(str(LABELS.size - 6))
    assert frame.evaluate("state.selected") == LABELS[-6]
    frame.locator("#play").click()
    expect(frame.locator("#time")).to_have_value(str(LABELS.size - 1))
    expect(frame.locator("#play")).to_have_text("Play")


def test_the_key_follows_the_colours(frame):
    def look():
        return frame.locator("#ticks").inner_text(), frame.evaluate("nodes.get(0).color")

    ticks, color = look()
    frame.locator("#color").select_option(label="First visit (s)")
    assert look()[0] != ticks and look()[0].startswith("0") and look()[1] != color


def test_a_vertex_can_be_dragged_with_or_without_a_signal(page, frame, drag_a_vertex):
    drag_a_vertex(page.locator("iframe"))
    page.set_content(tangle(wordgraph.word_graph(SIGNAL, -1, 9), most=150).to_figure("Bare", ""))
    drag_a_vertex(page.locator("iframe"))


def test_the_still_image_shows_only_where_the_frame_cannot(page, frame, figure):
    expect(page.locator("img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator("img")).to_be_visible()
    page.emulate_media(media="screen")
    page.set_content(re.sub(r'<iframe title="[^"]*" srcdoc="[^"]*"[^>]*></iframe>', "", figure))
    expect(page.locator("iframe")).to_have_count(0)
    expect(page.locator("img")).to_be_visible()


def scroll_over_the_graph(page, frame, screen):
    """Do what scrolls a page down, starting on the graph: turn the wheel, or swipe upwards."""
    box = frame.locator("#graph").bounding_box()
    x = box["x"] + box["width"] / 2
    y = box["y"] + box["height"] - 10
    if screen == "desktop":
        page.mouse.move(x, y)
        page.mouse.wheel(0, 100)
        return
    finger = page.context.new_cdp_session(page)
    finger.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [dict(x=x, y=y)]})
    for rise in range(10, 110, 10):
        moved = [dict(x=x, y=y - rise)]
        finger.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": moved})
    # A finger that lifts while it moves is a flick, which Chromium spends the next tap to stop.
    page.wait_for_timeout(300)
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_the_page_scrolls_past_the_graph_and_leaves_it_as_it_was(page, frame, screen):
    expect(frame.locator("#help")).to_be_in_viewport()
    expect(frame.locator("#help")).to_contain_text(re.compile("drag", re.IGNORECASE))
    before = frame.evaluate(f"[{VIEW}, network.getPositions()]")
    scroll_over_the_graph(page, frame, screen)
    page.wait_for_function("scrollY > 40")
    assert frame.evaluate(f"[{VIEW}, network.getPositions()]") == before


def test_a_chosen_graph_takes_the_gesture_until_the_reader_is_done(page, frame, screen, press):
    before = frame.evaluate(f"JSON.stringify([{VIEW}, network.getPositions()])")
    press(frame.locator("#graph"))
    expect(frame.locator("#use")).to_have_text("Done")
    scroll_over_the_graph(page, frame, screen)
    frame.wait_for_function(
        f"before => JSON.stringify([{VIEW}, network.getPositions()]) !== before", arg=before
    )
    assert page.evaluate("scrollY") == 0
    press(frame.locator("#use"))
    expect(frame.locator("#use")).to_have_text("Use graph")
    scroll_over_the_graph(page, frame, screen)
    page.wait_for_function("scrollY > 40")


def test_springs_keep_the_graph_in_its_frame_and_reset_undoes_everything(page, frame, press):
    def look():
        return frame.evaluate("[network.getPositions(), state.head, state.selected, state.playing]")

    first_look = look()
    first_view = frame.evaluate(VIEW)
    # Stronger than the page's own springs, which might leave this small graph in view by luck.
    frame.evaluate(
        "network.setOptions({physics: {enabled: false, barnesHut: {springLength: 300}}})"
    )
    press(frame.locator("#springs"))
    frame.wait_for_function(f"network.getScale() < 0.7 * {first_view[0]} && !({OUTSIDE})()")
    press(frame.locator("#play"))
    frame.wait_for_function(f"state.head > {first_look[1]}")
    press(frame.locator("#reset"))
    expect(frame.locator("#springs")).not_to_be_checked()
    expect(frame.locator("#time")).to_have_value(str(first_look[1]))
    assert look() == first_look
    assert frame.evaluate(VIEW) == pytest.approx(first_view, rel=0.02, abs=0.02)


def test_axe_finds_nothing_serious(frame, screen, axe):
    assert axe(frame) == []


def test_the_keyboard_does_what_the_mouse_does(page, frame):
    scale, x, _ = frame.evaluate(VIEW)
    word = frame.evaluate("state.selected") + 1
    place = frame.evaluate(f"network.getPosition({word})")
    for key in ("Tab", "Enter", "+", "ArrowRight", "Shift+N", "Shift+ArrowDown"):
        page.keyboard.press(key)
    frame.wait_for_function(f"network.getPosition({word}).y > {place['y']}")
    new_scale, new_x, _ = frame.evaluate(VIEW)
    assert new_scale > scale and new_x > x and page.evaluate("scrollY") == 0
    page.keyboard.press("p")
    expect(frame.locator("#tip")).to_contain_text(f"occurs {np.sum(word - 1 == LABELS)} times")
    page.keyboard.press("Escape")
    expect(frame.locator("#use")).to_be_focused()
    page.keyboard.press("ArrowDown")
    page.wait_for_function("scrollY > 0")
