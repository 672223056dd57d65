"""Imports run one way: from the command, through the report and the cohort, down to the methods."""

import ast
from pathlib import Path

import pytest

import eegdyn

LIBRARY = Path(eegdyn.__file__).parent
METHODS = {"wordgraph", "recurrence", "coupling", "automaton", "features", "surrogates"}
#: A part may import its own layer and those before it.
LAYERS = [
    {"__version__", "_runtime"},
    METHODS | {"stats", "synthetic", "claims"},
    {"io", "cleaning"},
    {"plots", "cohort", "datasets"},
    {"report", "exercises", "rules", "_rules"},
    {"cli", "__main__", "__init__"},
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}
FORBIDDEN = {("plots", "cohort"), ("cohort", "plots"), ("datasets", "plots"), ("io", "cleaning")}
#: The released address of the report, which forwards to its package only when it is called on.
FORWARDERS = {"plots/report.py": {"report"}}


def imported(source):
    """The dotted names that any statement imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "write imports in full, so that they can be followed"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def wrong_way(part, source):
    names = [name.split(".") for name in imported(source)]
    ours = {name[1] for name in names if name[0] == "eegdyn" and len(name) > 1}
    wrong = {other for other in ours if HEIGHT[other] > HEIGHT[part] or (part, other) in FORBIDDEN}
    draws = {name[0] for name in names} & {"matplotlib", "pyvis"}
    return wrong | (draws if HEIGHT[part] < HEIGHT["plots"] else set())


def test_the_check_can_fail():
    assert wrong_way("plots", "def f():\n from eegdyn import cohort, io") == {"cohort"}
    assert wrong_way("coupling", "import eegdyn.io.tables.text, matplotlib.pyplot") == {
        "io",
        "matplotlib",
    }


@pytest.mark.parametrize(
    "part",
    sorted(
        {p.stem for p in LIBRARY.glob("*.py")}
        | {p.parent.name for p in LIBRARY.glob("*/__init__.py")}
    ),
)
def test_imports_run_one_way(part):
    for path in [*LIBRARY.glob(f"{part}.py"), *LIBRARY.glob(f"{part}/**/*.py")]:
        allowed = FORWARDERS.get(path.relative_to(LIBRARY).as_posix(), set())
        assert wrong_way(part, path.read_text(encoding="utf-8")) <= allowed, path
