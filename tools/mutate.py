"""Plant faults at random, and count those that tests catch: ``python -m tools.mutate 200``.

The faults are mutmut's (``pip install mutmut coverage``), and so are the odds of each kind. Only
the tests of a fault's own package may catch it. Faults in wording are not drawn: a changed string
with a space in it, and anything inside a ``raise``. Mutmut's own runner would leave out constants,
where our thresholds are. This needs ``fork``, and changes only a copy of the library.
"""

import argparse
import difflib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

import libcst
import pytest
from coverage import CoverageData
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.file_mutation import create_mutations

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("cleaning", "io", "cohort", "report")
_SECONDS = 600  # Of the processor, after which a fault counts as a hang.
_SLOW_TO_IMPORT = ("mne.io", "mne.viz", "pandas", "scipy.signal", "scipy.stats", "numba", "sklearn")
_OPTIONS = ["-q", "-p", "no:cacheprovider", "-p", "no:xdist", "-m", "not wheel"]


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


def pytest_runtest_setup(item: pytest.Item) -> None:
    """As a plug-in, name the lines that each test runs."""
    import_module("coverage").Coverage.current().switch_context(item.nodeid)


def covering(package: str, folder: Path) -> CoverageData:
    """Run a package's tests once, to learn which of them reach each line."""
    file = folder / f"{package}.coverage"
    command = [
        "coverage",
        "run",
        f"--data-file={file}",
        f"--include={folder}/lib/*",
        "-m",
        "pytest",
    ]
    where = [f"tests/{package}", f"lib/eegdyn/{package}"]
    subprocess.run([*command, *_OPTIONS, "-p", __spec__.name, *where], cwd=folder, check=True)
    (data := CoverageData(str(file))).read()
    return data


def is_caught(tests: list[str], folder: Path) -> bool:
    if not (child := os.fork()):
        os.chdir(folder)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        signal.setitimer(signal.ITIMER_PROF, _SECONDS)
        signal.alarm(3 * _SECONDS)
        os._exit(pytest.main([*_OPTIONS, "-x", "--tb=no", f"--basetemp={folder}/tmp", *tests]))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == pytest.ExitCode.NO_TESTS_COLLECTED:
        sys.exit(f"None of these tests was found: {tests}")
    return status != 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--packages", nargs="+", default=PACKAGES)
    given, folder = parser.parse_args(), Path(tempfile.mkdtemp())
    for name in ("lib", "tests", "tools", "data"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "pyproject.toml", folder)
    os.environ["PYTHONPATH"] = os.pathsep.join([str(folder / "lib"), str(folder)])
    sys.path[:0] = [str(folder / "lib"), str(folder)]
    library = folder / "lib" / "eegdyn"
    paths = sorted(path for name in given.packages for path in (library / name).rglob("*.py"))
    every = [mutant for path in paths for mutant in mutants(path)]
    lines = {package: covering(package, folder) for package in given.packages}
    for name in _SLOW_TO_IMPORT:
        import_module(name)
    sys.dont_write_bytecode = True
    for package, data in lines.items():  # Or every fault would seem to be caught.
        if is_caught(sorted(data.measured_contexts() - {""})[::15], folder):
            sys.exit(f"The tests of {package} fail with no fault planted.")
    counts: Counter[tuple[str, bool]] = Counter()
    for path, line, module, mutation in random.Random(given.seed).sample(every, given.count):
        package = path.relative_to(library).parts[0]
        changed = module.deep_replace(mutation.original_node, mutation.mutated_node).code
        reached = lines[package].contexts_by_lineno(str(path))
        tests = set(reached.get(line, []))
        if tests <= {""}:  # A constant, or a line within a statement: any test of the file may do.
            tests = {test for names in reached.values() for test in names}
        path.write_text(changed, encoding="utf-8")
        for compiled in path.parent.glob(f"__pycache__/{path.stem}.*.pyc"):
            compiled.unlink()
        caught = is_caught(sorted(tests - {""}) or [f"tests/{package}"], folder)
        path.write_text(module.code, encoding="utf-8")
        counts[package, caught] += 1
        difference = difflib.ndiff(module.code.splitlines(), changed.splitlines())
        print("caught" if caught else "MISSED", f"{path.relative_to(library)}:{line}", flush=True)
        if not caught:
            print(*(row for row in difference if row[0] in "+-"), sep="\n", flush=True)
    for package in given.packages:
        print(f"{package}: {counts[package, True]} caught, {counts[package, False]} missed")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
