"""Every page loads whole, asks no other host for anything, and fits a phone."""

import pytest

from eegdyn.cli import main
from tools.notebooks import ROOT

pytestmark = pytest.mark.browser
AT_REST = "document.getAnimations().every(motion => motion.playState !== 'running')"


def test_a_page_is_whole(page, visit, every_page):
    visit(every_page)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth || !i.alt).length") == 0
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_timeout(500)  # Some handlers of a resize run after a delay, and may fail then.
    page.wait_for_function(AT_REST)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    cut_off = """[...document.querySelectorAll('article :is(p, img, iframe, input, h1, h2)')]
        .filter(e => !e.closest('table') && e.getBoundingClientRect().right > 361)
        .map(e => e.outerHTML.slice(0, 80))"""
    assert page.evaluate(cut_off) == [] and page.problems == []


def test_the_command_s_report(page, tmp_path, drag_a_vertex):
    example = str(ROOT / "data" / "simulated-example.edf")
    assert main(["analyze", example, "--channels", "O1", "--out", str(tmp_path)]) == 0
    page.goto((tmp_path / "report.html").as_uri())
    drag_a_vertex(page.locator("iframe"))
    assert page.problems == []
