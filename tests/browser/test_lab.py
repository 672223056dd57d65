"""The notebooks in a real JupyterLab, with the MyST extension and without it."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tools import conventions, notebooks, student

pytestmark = pytest.mark.browser
# JupyterLab draws a notebook in idle moments, and MyST then draws its text again. An element that
# is found before that ends may be gone when it is used.
DRAWN = """notebook => new Promise((resolve, reject) => {
    let timer;
    const restart = () => { clearTimeout(timer); timer = setTimeout(resolve, 2000); };
    new MutationObserver(restart).observe(notebook, {childList: true, subtree: true});
    setTimeout(() => reject(new Error("the notebook is still being drawn")), 60000);
    restart();
})"""


@pytest.fixture(scope="module", params=["plain", "myst"])
def lab(browser, tmp_path_factory, request):
    tmp_path = tmp_path_factory.mktemp(request.param)
    for path in notebooks.chapters():
        shutil.copy(path, tmp_path / f"{path.name[0]}.ipynb")
    blank = student.student_copy(notebooks.read(notebooks.chapters()[0]))
    last = max(
        next(i for i, cell in enumerate(blank.cells) if re.search(sign, cell.source))
        for sign in (r"(?<!plots)\.show\(", "live_explorer")
    )
    blank.cells = blank.cells[: last + 1]  # The rest is run under nbmake.
    notebooks.write(blank, tmp_path / "blank.ipynb")
    (tmp_path / "config/labconfig").mkdir(parents=True)
    disabled = {"disabledExtensions": {"jupyterlab-myst": request.param == "plain"}}
    (tmp_path / "config/labconfig/page_config.json").write_text(json.dumps(disabled))
    settings = tmp_path / "settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",  # With no record of signatures, every notebook is untrusted.
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={secrets.token_hex()}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    environment = os.environ | {name: str(tmp_path / folder) for name, folder in folders.items()}
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment
    )
    try:
        for _ in range(240):
            time.sleep(0.5)
            if list(tmp_path.glob("runtime/jpserver-*-open.html")):
                break
        about = json.loads(next(tmp_path.glob("runtime/jpserver-*.json")).read_text())

        def show(page, name):
            page.goto(
                f"{about['url']}lab/workspaces/{secrets.token_hex(4)}/tree/{name}.ipynb?token={about['token']}"
            )
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
                "?.status === 'idle'"
            )
            expect(page.locator(".jp-Notebook h1")).to_be_visible(timeout=60_000)
            page.locator(".jp-Notebook").evaluate(DRAWN)
            assert (page.locator(".jp-Notebook .myst").count() > 0) == (request.param == "myst")

        yield show
    finally:
        server.terminate()
        server.wait(60)


def test_a_saved_chapter_reads_well_and_its_solutions_start_folded(page, lab):
    lab(page, "5")
    notebook = page.locator(".jp-Notebook")
    expect(notebook.get_by_role("link", name="Aristov et al.").first).to_be_visible()
    assert not re.search(r"aristov2023|\{(cite|exercise|admonition)", notebook.inner_text())
    saved = conventions.figures(notebooks.read(notebooks.chapters()[4]))
    expect(notebook.locator(".jp-RenderedImage img")).to_have_count(len(saved))
    expect(notebook.get_by_role("heading", name="Exercise 5.2")).to_be_visible()
    answer = notebook.get_by_text("Exercise 5.1: correct.")
    expect(answer).to_be_hidden()
    notebook.locator(".jp-Cell", has_text="Solution 5.1").locator(
        ".jp-showHiddenCellsButton"
    ).click()
    expect(answer).to_be_visible()


def test_a_reference_leads_to_its_figure(page, lab):
    lab(page, "5")
    # The last caption on the open page to which the text refers. It is far from the top.
    captions = page.locator(".eegdyn-caption:visible")
    saved = notebooks.read(notebooks.chapters()[4])
    prose = "\n".join(cell.source for cell in saved.cells if cell.cell_type == "markdown")
    words = {link["target"]: link["text"] for link in conventions.LOCAL_LINK.finditer(prose)}
    shown = captions.all_inner_texts()
    about = [figure.metadata["eegdyn_figure"] for figure in conventions.figures(saved)]
    figure = [one for one in about if one["name"] in words and one["caption"] in shown][-1]
    caption = captions.filter(has_text=figure["caption"])
    expect(caption).not_to_be_in_viewport()
    link = page.get_by_role("link", name=words[figure["name"]], exact=True).last
    link.evaluate("link => link.click()")
    expect(caption).to_be_in_viewport()


def test_an_untrusted_notebook_shows_still_images(page, lab):
    lab(page, "1")
    for kind in (".eegdyn-tangle", ".eegdyn-explorer"):
        still = page.locator(kind).first.locator("img:visible")
        expect(still).to_have_count(1)
        assert still.evaluate("image => image.naturalWidth") > 300
    assert page.locator(".jp-Notebook iframe").count() == 0


@pytest.mark.parametrize("lab", ["plain"], indirect=True)
def test_the_tangle_and_the_live_sliders_work(page, lab, drag_a_vertex):
    lab(page, "blank")
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    page.wait_for_timeout(2000)
    drag_a_vertex(page.locator(".eegdyn-tangle iframe").last)
    live = page.locator(".widget-html img")
    before = live.get_attribute("src")
    page.locator(".widget-slider .noUi-handle").first.press("ArrowLeft")
    page.wait_for_function(
        "old => document.querySelector('.widget-html img').src !== old", arg=before
    )
    assert [problem for problem in page.problems if problem.startswith("another host")] == []
