"""Plant faults at random, and count those that tests catch: ``python -m tools.mutate 200``.

The faults are mutmut's (``pip install mutmut coverage``), and so are the odds of each kind. Only
the tests of a fault's own package may catch it, the quickest first. One that is not caught within
``--seconds`` counts as missed, even if it hangs, so a short limit gives a lower bound. Faults in
wording are not drawn: a changed string with a space in it, and anything inside a ``raise``.
Mutmut's own runner would leave out constants, where our thresholds are. This needs ``fork``, and
changes no file.
"""

import argparse
import difflib
import json
import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import libcst
import pytest
from coverage import Coverage, CoverageData
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.file_mutation import create_mutations

ROOT = Path(__file__).resolve().parent.parent
LIBRARY, KEPT = ROOT / "lib" / "eegdyn", ROOT / "_build" / "mutate"
PACKAGES = ("cleaning", "io", "cohort", "report")
_OPTIONS = ["-q", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist", "-m", "not wheel"]
_SLOW_TO_IMPORT = """mne.io mne.viz mne.stats mne.channels mne.epochs mne_bids matplotlib.pyplot
scipy.signal scipy.stats sklearn.linear_model statsmodels.formula.api distributed eegdyn.coupling
eegdyn.features eegdyn.recurrence eegdyn.wordgraph eegdyn.surrogates eegdyn.plots.tangles"""
_times: dict[str, float] = {}


def mutants(path: Path) -> list[tuple[Path, int, Any, Any]]:
    """Each fault that can be planted in a file, with its line."""
    module, mutations, *_ = create_mutations(str(path), path.read_text(encoding="utf-8"))
    wrapper = MetadataWrapper(module, unsafe_skip_copy=True)
    places, parents = wrapper.resolve(PositionProvider), wrapper.resolve(ParentNodeProvider)
    found = []
    for mutation in mutations:
        node = above = mutation.original_node
        while above in parents and not isinstance(above, libcst.Raise):
            above = parents[above]
        is_prose = isinstance(node, libcst.BaseString) and " " in module.code_for_node(node)
        if not (is_prose or isinstance(above, libcst.Raise)):
            found.append((path, places[node].start.line, module, mutation))
    return found


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Iterator[None]:
    """As a plug-in, name the lines that each test runs, and time it."""
    if coverage := Coverage.current():
        coverage.switch_context(item.nodeid)
    start = time.perf_counter()
    result = yield
    _times[item.nodeid] = time.perf_counter() - start
    return result


def pytest_sessionfinish() -> None:
    Path(os.environ["MUTATE_TIMES"]).write_text(json.dumps(_times))


def survey(package: str) -> tuple[CoverageData, dict[str, float]]:
    """Run a package's tests once, to learn which reach each line, and how long they take."""
    file, where = KEPT / f"{package}.coverage", [f"tests/{package}", f"lib/eegdyn/{package}"]
    command = ["coverage", "run", f"--data-file={file}", f"--include={LIBRARY}/{package}/*"]
    pytest_command = ["-m", "pytest", *_OPTIONS, "-p", "tools.mutate", *where]
    os.environ["MUTATE_TIMES"] = str(times := file.with_suffix(".json"))
    subprocess.run([*command, *pytest_command], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    (data := CoverageData(str(file))).read()
    return data, json.loads(times.read_text())


class _Chosen:
    """A plug-in that runs only some tests, in their order."""

    def __init__(self, tests: list[str]) -> None:
        self.tests = tests

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        known = {item.nodeid: item for item in items}
        items[:] = [known[test] for test in self.tests if test in known]


def is_caught(path: Path, source: str, tests: list[str], seconds: int) -> bool:
    """Run tests in a process in which the module at `path` has another source."""
    if sys.platform == "win32":
        sys.exit("Planting faults needs fork, which Windows lacks. Use Linux or macOS.")
    if not (child := os.fork()):
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        usual = SourceFileLoader.get_code

        def get_code(loader: Any, name: str) -> Any:
            return (
                compile(source, path, "exec") if loader.path == str(path) else usual(loader, name)
            )

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.alarm(10 * seconds)
        files = sorted({test.partition("::")[0] for test in tests})
        os._exit(pytest.main([*_OPTIONS, "-x", "--tb=no", *files], [_Chosen(tests)]))
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (1, 2, 4)  # Failed, or broke.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=int, default=200, help="of the processor, for a fault")
    parser.add_argument("--only", nargs="+", default=PACKAGES, help="run their share of the sample")
    given = parser.parse_args()
    os.chdir(ROOT)
    KEPT.mkdir(parents=True, exist_ok=True)
    paths = sorted(path for name in PACKAGES for path in (LIBRARY / name).rglob("*.py"))
    every = [mutant for path in paths for mutant in mutants(path)]
    sample = random.Random(given.seed).sample(every, given.count)
    for name in _SLOW_TO_IMPORT.split():
        import_module(name)
    for package in given.only:
        (data, times), counts = survey(package), Counter[bool]()
        whole = LIBRARY / package / "__init__.py"
        quickest = sorted(times, key=times.__getitem__)
        if is_caught(whole, whole.read_text(encoding="utf-8"), quickest, given.seconds):
            sys.exit(f"The tests of {package} fail with no fault planted.")
        for path, line, module, mutation in (m for m in sample if whole.parent in m[0].parents):
            changed = module.deep_replace(mutation.original_node, mutation.mutated_node).code
            reached = data.contexts_by_lineno(str(path))
            tests = set(reached.get(line, [])) - {""}
            # For a constant, any test of its file may do.
            tests = tests or {test for names in reached.values() for test in names} - {""}
            chosen = sorted(tests or times, key=times.__getitem__)
            caught = is_caught(path, changed, chosen, given.seconds)
            counts[caught] += 1
            print("caught" if caught else "MISSED", f"{path.relative_to(LIBRARY)}:{line}")
            difference = difflib.ndiff(module.code.splitlines(), changed.splitlines())
            print(
                *(row for row in difference if row[0] in "+-" and not caught), sep="\n", flush=True
            )
        print(f"{package}: {counts[True]} caught, {counts[False]} missed", flush=True)


if __name__ == "__main__":
    main()
