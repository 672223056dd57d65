import re
import shutil
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tools import notebooks
from tools.notebooks import BUILD, ROOT

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 390, "height": 720}, "is_mobile": True, "has_touch": True},
}
ANOTHER_HOST = re.compile(r"^https?://(?!127\.0\.0\.1:)")
# A busy machine can take many seconds over a long page. A passing test never waits this long.
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)
# Vertices overlap, and a press lands on a whole pixel, so at the centre of one it may grip another.
# This finds a vertex that is on top for a pixel all round, and where it is.
GRIP = """() => {
    for (const vertex of nodes.getIds()) {
        const at = network.canvasToDOM(network.getPosition(vertex)), steps = [-1, 0, 1];
        const onTop = (dx, dy) => network.getNodeAt({x: at.x + dx, y: at.y + dy}) === vertex;
        if (steps.every(dx => steps.every(dy => onTop(dx, dy)))) return [vertex, at];
    }
    throw new Error("no vertex is large enough to grip");
}"""


def pytest_generate_tests(metafunc):
    """A test that asks for `every_page` runs for each page of the book."""
    if "every_page" in metafunc.fixturenames:
        sources = [*ROOT.glob("chapters/**/*.md"), *ROOT.glob("docs/*.md"), *notebooks.paths()]
        names = sorted(path.relative_to(ROOT).with_suffix(".html").as_posix() for path in sources)
        names += ["data/README.html", "CHANGELOG.html", "CONTRIBUTING.html", "genindex.html"]
        metafunc.parametrize("every_page", names)


@pytest.fixture(scope="session")
def browser():
    # The headless shell is Chromium without its own windows and menus, and so is lighter.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("browser tests need Chromium on the path (Debian: apt-get install chromium)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(params=SCREENS)
def screen(request):
    """A test that asks for this runs twice, with its `page` on a desktop and on a phone."""
    return request.param


@pytest.fixture(scope="session")
def window(browser):
    """The window for a screen. Opening one takes longer than most tests, so each test has a tab."""

    @cache
    def of(screen):
        context = browser.new_context(**SCREENS[screen], reduced_motion="reduce")
        context.new_page()  # A window closes with its last tab.
        return context

    return of


@pytest.fixture
def page(window, request):
    """A page whose `problems` lists errors, and requests to other hosts, which are not sent."""
    screen = request.getfixturevalue("screen") if "screen" in request.fixturenames else "desktop"
    page = window(screen).new_page()
    page.problems = []

    def refuse(route):
        page.problems.append(f"another host: {route.request.url}")
        route.abort()

    page.route(ANOTHER_HOST, refuse)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on(
        "console", lambda m: m.type == "error" and page.problems.append(f"{m.text} {m.location}")
    )
    page.set_default_timeout(PATIENCE_MS)
    yield page
    page.close()


@pytest.fixture
def press(screen):
    """Click an element, or on a phone tap it."""
    return lambda element: element.tap() if screen == "phone" else element.click()


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site():
    if not (BUILD / "html").exists():
        pytest.skip("no book is built; run `make book`")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=BUILD / "html")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def visit(page, site):
    """Open a page of the book, and wait until its scripts have run and drawn its mathematics."""

    def go(name):
        page.goto(f"{site}/{name}", wait_until="load")
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")

    return go


@pytest.fixture(scope="session")
def axe():
    """List the serious and critical findings of axe-core in a page or a frame."""
    checker = Axe()

    def findings(page, *, rules=None):
        # A frame is checked by a call of its own. Preloading would fetch the style sheets again.
        options = {"resultTypes": ["violations"], "iframes": False, "preload": False}
        if rules:
            options["runOnly"] = rules
        page.evaluate(f"() => {{ if (!window.axe) {{ {checker.axe_script}\n }} }}")
        violations = page.evaluate(
            "async options => (await axe.run(options)).violations",
            options,
        )
        found = []
        for violation in violations:
            for node in violation["nodes"]:
                if node["impact"] in ("serious", "critical"):
                    found.append(
                        f"{violation['id']}: {node['html'][:150]} {node['failureSummary']}"
                    )
        return found

    return findings


@pytest.fixture
def grip(page):
    """Find a vertex of the tangle in a frame, and its place on the screen."""

    def find(iframe):
        frame = iframe.element_handle().content_frame()
        vertex, at = frame.evaluate(GRIP)
        graph = frame.locator("#graph").bounding_box()
        return vertex, graph["x"] + at["x"], graph["y"] + at["y"]

    return find


@pytest.fixture
def drag_a_vertex(page, grip):
    """Check that a tangle in a frame has drawn, and that the mouse can move one of its vertices."""

    def drag(iframe):
        iframe.evaluate("e => e.scrollIntoView({block: 'center', behavior: 'instant'})")
        frame = iframe.element_handle().content_frame()
        frame.wait_for_function(
            """() => {
                const c = document.querySelector('canvas'), pen = c?.width && c.getContext('2d');
                return pen && pen.getImageData(0, 0, c.width, c.height).data.some(v => v);
            }"""
        )
        page.wait_for_timeout(500)
        vertex, x, y = grip(iframe)
        before = frame.evaluate("network.getPositions()")
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 60, y + 10, steps=8)
        page.mouse.up()
        after = frame.evaluate("network.getPositions()")
        assert [name for name in before if after[name] != before[name]] == [str(vertex)]
        assert after[str(vertex)]["x"] > before[str(vertex)]["x"] + 20

    return drag
