"""The lessons are light, their figures can be downloaded, and their tasks stand alone."""

import ast
import re
from importlib import import_module
from xml.etree import ElementTree

import pytest

from eegdyn.datasets import cache, registry
from eegdyn.exercises import check
from tools import conventions, notebooks, student

each_lesson = pytest.mark.parametrize("path", notebooks.lessons(), ids=lambda path: path.stem)
MOST_BYTES = 10e6


def tasks(notebook):
    found = (conventions.EXERCISE.fullmatch(cell.source) for cell in notebook.cells)
    return [task for task in found if task]


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def test_there_are_six_lessons():
    assert [notebooks.label(path) for path in notebooks.lessons()] == list("ABCDEF")


@each_lesson
def test_every_task_has_a_check_and_every_check_a_task(path):
    checks = import_module(f"eegdyn.exercises.lesson_{path.name[0]}").TASKS
    numbers = [task["number"] for task in tasks(notebooks.read(path))]
    assert numbers == list(checks) and len(numbers) >= 2


@each_lesson
def test_a_skeleton_takes_the_arguments_that_its_check_passes(path):
    checks = import_module(f"eegdyn.exercises.lesson_{path.name[0]}").TASKS
    for task in tasks(notebooks.read(path)):
        skeleton = conventions.SKELETON.search(task["task"])
        defined = {}
        exec(skeleton["code"], defined)
        function = defined[skeleton["name"]]
        arguments = function.__code__.co_varnames[: function.__code__.co_argcount]
        assert arguments == tuple(checks[task["number"]].cases()[0])
        assert function.__doc__ and not check(task["number"], function)


@each_lesson
def test_the_student_copy_has_the_skeleton_where_the_solution_was(path):
    skeletons = [conventions.SKELETON.search(t["task"]) for t in tasks(notebooks.read(path))]
    cells = code(student.student_copy(notebooks.read(path)))
    for skeleton in skeletons:
        name = skeleton["name"]
        assert [cell for cell in cells if f"def {name}(" in cell] == [skeleton["code"]]
        # Only the check uses the function, so a student who is stuck can still read on.
        users = []
        for cell in cells:
            if any(getattr(node, "id", None) == name for node in ast.walk(ast.parse(cell))):
                users.append(cell)
        assert len(users) == 1 and users[0].startswith("check(")


@pytest.mark.notebook
@each_lesson
def test_the_student_copy_runs_with_no_task_done(path):
    copy = student.student_copy(notebooks.read(path))
    outputs = notebooks.outputs(notebooks.execute(copy, path.parent))
    texts = [output.get("data", {}).get("text/plain", "") for output in outputs]
    assert sum("no answer yet" in text for text in texts) == len(tasks(copy))


@each_lesson
def test_there_are_five_figures_or_more_each_with_its_svg(path):
    figures = conventions.figures(notebooks.read(path))
    assert len(figures) >= 5
    for figure in figures:
        assert ElementTree.fromstring(figure.metadata["eegdyn_svg"]).tag.endswith("svg")


@each_lesson
def test_a_lesson_needs_at_most_ten_megabytes_of_recordings(path, recordings):
    (call,) = re.findall(r"datasets\.require\((.*)\)", "\n".join(code(notebooks.read(path))))
    groups = re.findall(r'"([\w-]+)"', call)
    files = [registry.remote(name) for group in groups for name in registry.GROUPS[group]]
    assert 0 < sum(file.stat().st_size for file in cache.fetch(files)) <= MOST_BYTES


@pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)
def test_a_chapter_names_the_lessons_that_it_needs(path):
    box = next(c for c in notebooks.read(path).cells if "box" in c.metadata.get("tags", ()))
    named = re.findall(r"\]\((lessons/[\w-]+\.ipynb)", box.source)
    assert named and all((path.parent / name).exists() for name in named)
