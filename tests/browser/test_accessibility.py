"""axe-core finds nothing serious in any page or in the example report, in either theme."""

import pytest

pytestmark = pytest.mark.browser
PHONE = {"width": 390, "height": 720}
# The rules whose answer a theme can change, and those whose answer a narrow screen can.
COLOR_RULES = ["color-contrast", "link-in-text-block"]
LAYOUT_RULES = ["scrollable-region-focusable", "button-name", "link-name"]
UNFOLD = "document.querySelectorAll('details').forEach(fold => fold.open = true)"
NEXT_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
# Checking each of a chapter's thousands of coloured words of code would take minutes. The colour
# of a word follows from its class and its box, so one word of each kind is left as it is, and the
# rest become plain text. Likewise a long table keeps the rows that show both of its stripes.
THIN_OUT = """() => {
    const kinds = new Set();
    for (const word of document.querySelectorAll('pre > span')) {
        const box = word.closest('.admonition, .cell_input, .cell_output, article');
        const kind = `${word.className} in ${box?.className}`;
        if (kinds.has(kind)) word.replaceWith(word.textContent);
        kinds.add(kind);
    }
    document.querySelectorAll('pre').forEach(code => code.normalize());
    for (const row of document.querySelectorAll('tbody > tr:nth-child(n + 7)')) {
        if (!row.querySelector('a, span, [style]')) row.remove();
    }
}"""


def findings_in_both_themes_and_sizes(page, axe):
    page.evaluate(UNFOLD)
    page.evaluate(THIN_OUT)
    page.evaluate(NEXT_FRAMES)
    found = axe(page)
    page.emulate_media(color_scheme="dark")
    page.evaluate(NEXT_FRAMES)
    page.wait_for_function("document.getAnimations().every(a => a.playState !== 'running')")
    found += [f"dark: {finding}" for finding in axe(page, rules=COLOR_RULES)]
    page.set_viewport_size(PHONE)
    page.evaluate(NEXT_FRAMES)
    found += [f"phone: {finding}" for finding in axe(page, rules=LAYOUT_RULES)]
    return found


def test_a_page_has_no_serious_finding(page, visit, axe, every_page):
    visit(every_page)
    assert findings_in_both_themes_and_sizes(page, axe) == []
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"


def test_the_example_report_has_no_serious_finding(page, visit, axe):
    visit("_static/example-report.html")
    assert findings_in_both_themes_and_sizes(page, axe) == []


def test_search_results_have_no_serious_finding(page, visit, axe):
    visit("search.html?q=Hopf")
    page.wait_for_selector("#search-results .context .highlighted")
    assert findings_in_both_themes_and_sizes(page, axe) == []


def test_a_fault_that_only_one_theme_or_size_shows_is_found(page, axe):
    page.set_content(
        """<html lang="en"><title>Faults</title>
        <style>@media (prefers-color-scheme: dark) { .k { color: #ddd } }</style>
        <pre><span class="k">for</span> <span class="k">in</span></pre>
        <div style="overflow: auto; white-space: nowrap; font-size: 60px">
        Too wide for a phone</div>"""
    )
    found = findings_in_both_themes_and_sizes(page, axe)
    rules = [finding.partition(": <")[0] for finding in found]
    assert rules == ["dark: color-contrast", "phone: scrollable-region-focusable"]
