"""The notebooks as they are saved, their student copies, and the tools that build them."""

import re
import shutil
import sys
import threading
from importlib import import_module
from types import SimpleNamespace

import edfio
import nbformat
import numpy as np
import pytest

from eegdyn import __version__, claims, datasets
from tools import bibliography, book, conventions, make_example, notebooks, student
from tools.book_extension import buttons
from tools.notebooks import ROOT

each_notebook = pytest.mark.parametrize("path", notebooks.paths(), ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)
EXAMPLE = ROOT / "data" / "simulated-example.edf"


def printed(notebook):
    outputs = notebooks.outputs(notebook)
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


def exercises(path):
    found = (conventions.EXERCISE.fullmatch(cell.source) for cell in notebooks.read(path).cells)
    return [exercise["number"] for exercise in found if exercise]


@each_notebook
def test_saved_outputs_are_real_complete_and_clean(path):
    notebook, text = notebooks.read(path), path.read_text(encoding="utf-8")
    assert not notebooks.is_simulated(notebook) and path.stat().st_size < 4e6
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    outputs = notebooks.outputs(notebook)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    without_images = re.sub(r"[\w+/=]{200,}", "", text)
    assert not re.search(r"site-packages|/(home|root|tmp|work|Users)/", without_images)
    assert (claims.from_notebook(notebook) is None) == (notebooks.label(path) not in "1234578")


@each_chapter
def test_a_chapter_has_five_exercises_or_more_in_order_each_with_a_key(path):
    keys = import_module(f"eegdyn.exercises.chapter{path.name[0]}").KEYS
    assert exercises(path) == [f"{path.name[0]}.{n + 1}" for n in range(max(len(keys), 5))]
    assert set(keys) == set(exercises(path))


def test_student_copies_lose_the_solutions_and_nothing_else(tmp_path):
    student.write_copies(tmp_path / "student")
    for path in notebooks.chapters():
        full, copy = notebooks.read(path), notebooks.read(tmp_path / "student/chapters" / path.name)
        nbformat.validate(copy)
        sources = [cell.source for cell in copy.cells]
        lesson = next(i for i, source in enumerate(sources) if source.startswith("### Exercise"))
        assert sources[:lesson] == [cell.source for cell in full.cells[:lesson]]
        assert len(sources) - lesson == 2 * len(exercises(path)) and not notebooks.outputs(copy)
        assert all(source.startswith("answer = None") for source in sources[lesson + 1 :: 2])
    with pytest.raises(FileExistsError, match="someone's work"):
        student.write_copies(tmp_path / "student")


@pytest.mark.notebook
def test_a_student_copy_runs(tmp_path):
    student.write_copies(tmp_path / "student")
    path = notebooks.chapters(tmp_path / "student")[5]
    text = printed(notebooks.execute(notebooks.read(path), path.parent))
    assert text.count("no answer yet") == len(exercises(path)) >= 5


def test_the_student_pages_hold_no_directive_and_their_pictures_are_there(tmp_path):
    student.write_copies(tmp_path / "student")
    pictures = []
    for page in (tmp_path / "student").rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        assert re.findall(r"^(?:```|:::)\{.*", text, re.MULTILINE) == [], page.name
        pictures += [page.parent / name for name in re.findall(r"!\[[^\]]*\]\(([^)]+)\)", text)]
    assert len(pictures) >= 2 and all(picture.exists() for picture in pictures)

    scorecard = (tmp_path / "student/chapters/scorecard.md").read_text(encoding="utf-8")
    tables = filter(None, map(claims.from_notebook, map(notebooks.read, notebooks.chapters())))
    for table in tables:
        assert all(claim.statement in scorecard for claim in table.claims)


def test_the_plain_bibliography_is_up_to_date():
    assert bibliography.PAGE.read_text(encoding="utf-8") == bibliography.markdown()


@pytest.mark.parametrize(
    ("installed", "needed"), [(None, True), ("0.1.0", True), (__version__, False), ("10.0", False)]
)
def test_the_set_up_cell_installs_its_own_release_only_if_needed(
    installed, needed, tmp_path, monkeypatch
):
    config, calls = tmp_path / "_config.yml", []
    config.write_text("repository: {url: 'https://github.com/owner/name/', branch: main}")
    monkeypatch.setattr("subprocess.check_call", lambda command: calls.append(command[-1]))
    monkeypatch.setattr("importlib.util.find_spec", lambda name: installed)
    monkeypatch.setitem(sys.modules, "eegdyn", SimpleNamespace(__version__=installed))
    exec(notebooks.setup_source(config), {})
    assert calls == [f"git+https://github.com/owner/name@v{__version__}"] * needed
    assert ("eegdyn" in sys.modules) != needed


def test_the_example_is_what_its_script_makes():
    for made, kept in zip(
        make_example.example().signals, edfio.read_edf(EXAMPLE).signals, strict=True
    ):
        np.testing.assert_allclose(made.data, kept.data, atol=0.01)


def test_refresh_refuses_to_save_without_the_recordings(tmp_path, monkeypatch):
    (tmp_path / "chapters").mkdir()
    copy = shutil.copy(notebooks.chapters()[0], tmp_path / "chapters")
    before = notebooks.chapters()[0].read_bytes()
    monkeypatch.setattr(notebooks, "paths", lambda: [tmp_path / copy])
    monkeypatch.setenv("EEGDYN_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("EEGDYN_DATA", raising=False)
    with pytest.raises(datasets.DataUnavailableError):
        book.refresh()
    assert (tmp_path / copy).read_bytes() == before


def test_notebooks_are_taken_from_both_ends_at_once_and_an_error_stops_the_rest():
    both, done = threading.Barrier(2, timeout=60), []

    def in_step(number):
        both.wait()
        done.append(number)

    notebooks.two_at_a_time(in_step, range(6))
    assert [sorted(done[at : at + 2]) for at in (0, 2, 4)] == [[0, 5], [1, 4], [2, 3]]
    tried = []
    with pytest.raises(ZeroDivisionError):
        notebooks.two_at_a_time(lambda number: tried.append(number) or 1 / 0, range(6))
    assert len(tried) <= 2


def test_buttons_follow_from_the_repository():
    assert not any(buttons("").values())
    options = buttons("https://github.com/owner/name")
    assert all(options.values()) and {"binderhub_url", "colab_url"} <= {*options["launch_buttons"]}
