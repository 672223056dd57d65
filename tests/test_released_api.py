"""The promise that a program written for a release keeps working, and its notebooks too.

released-api.json is what running this file prints with the last release, 2c60dba, on the path.
It keeps the earlier releases' names. A new release replaces it only after passing against it.
"""

import argparse
import ast
import inspect
import json
import pkgutil
import re
from contextlib import suppress
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import pytest
from packaging.version import Version

import eegdyn
from eegdyn import cli, datasets

RECORD = Path(__file__).with_name("released-api.json")


def parameters(function):
    """Each parameter as ``name``, ``name=default`` or ``*name``, with ``*`` before keyword-only."""
    try:
        found = list(inspect.signature(function).parameters.values())
    except ValueError:  # An exception or a warning.
        return []
    listed = []
    for p in found:
        if p.kind is p.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        name = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "") + p.name
        default = getattr(p.default, "__name__", None) or repr(p.default)
        # A settings object may gain fields; its own signature holds their defaults.
        default = re.sub(r"^([A-Z]\w+)\(.*", r"\1", default)
        listed.append(name if p.default is p.empty else f"{name}={default}")
    return listed


def describe(name, value):
    if not (inspect.isclass(value) or inspect.isroutine(value)):
        return {name: None}
    found = {name: parameters(value)}
    if inspect.isclass(value):
        for member, item in vars(value).items():
            if not member.startswith("_"):
                found |= describe(f"{name}.{member}", getattr(value, member, item))
    return found


def public_names():
    found = {}
    for about in pkgutil.walk_packages(eegdyn.__path__, "eegdyn."):
        if "._" not in about.name:
            module = import_module(about.name)
            for name in getattr(module, "__all__", ()):
                found |= describe(f"{about.name}:{name}", getattr(module, name))
    return found


def notebook_names(root):
    """Whatever the notebooks under `root` take from the library's modules, listed or not."""
    found, keywords = {}, set()
    for path in sorted(root.glob("chapters/**/*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")
        nodes, imported = list(ast.walk(ast.parse(re.sub(r"(?m)^%.*", "", code)))), {}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("eegdyn"):
                imported |= {a.asname or a.name: f"{node.module}:{a.name}" for a in node.names}
        used = set(imported.values())
        for node in nodes:
            chain = re.fullmatch(r"(\w+)((?:\.\w+)+)", ast.unparse(node))
            if isinstance(node, ast.Attribute) and chain and chain[1] in imported:
                used.add(imported[chain[1]] + chain[2])
        for name in sorted(used):
            with suppress(AttributeError):  # The notebook has given that name to something else.
                found |= describe(name, resolve(name))
        keywords |= {node.arg for node in nodes if isinstance(node, ast.keyword)}
    # A required parameter that no notebook names may be renamed.
    for listed in filter(None, found.values()):
        for at, name in enumerate(takewhile(str.isidentifier, listed)):
            listed[at] = name if name in keywords else "_"
    return found


def resolve(name):
    """For "module:a.b", what ``from module import a`` and then ``a.b`` give."""
    module, _, chain = name.partition(":")
    __import__(module, fromlist=chain.split(".")[:1])
    return pkgutil.resolve_name(name)


def flags():
    """Each command's arguments and their defaults, from the parser that `cli.main` builds."""

    def stop(parser, *_):
        raise StopIteration(parser)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(StopIteration) as caught:
        patch.setattr(argparse.ArgumentParser, "parse_args", stop)
        cli.main([])
    commands = next(a.choices for a in caught.value.value._actions if a.choices)
    return {
        f"{command} {flag}": str(action.default)
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def incompatibility(old, new):
    """Why a call that fits the parameters `old` might not fit `new`, or None."""
    old = [new[at] if p == "_" and at < len(new) else p for at, p in enumerate(old)]
    old_places, new_places = ([*p, "*"][: [*p, "*"].index("*")] for p in (old, new))
    if new_places[: len(old_places)] != old_places and not old_places[-1].startswith("**"):
        return "the positional parameters changed"
    if lost := set(old) - set(new) - {"*"}:
        return f"{sorted(lost)} changed or went"
    if needed := [p for p in set(new) - set(old) if "=" not in p and "*" not in p]:
        return f"{needed} must now be passed"
    return None


@pytest.fixture(scope="module")
def released():
    return json.loads(RECORD.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (["a", "b=1", "c=2", "*", "k=0", "m=1"], True),
        (["a", "b=1", "k=0"], True),
        (["a", "c=2", "b=1", "*", "k=0"], False),
        (["a", "b=2", "*", "k=0"], False),
        (["a", "*", "b=1", "k=0"], False),
        (["a", "b=1", "*", "k=0", "m"], False),
        (["a", "b=1"], False),
    ],
)
def test_the_comparison_of_signatures_can_fail(new, fits):
    assert (incompatibility(["a", "b=1", "*", "k=0"], new) is None) == fits


@pytest.mark.parametrize("kind", ["names", "notebooks"])
def test_every_released_name_takes_every_released_call(released, kind):
    broken = {}
    for name, old in released[kind].items():
        value = resolve(name)
        if old is not None and (why := incompatibility(old, parameters(value))):
            broken[name] = why
    assert broken == {} and len(released[kind]) > 200


def test_released_flags_keep_their_defaults(released):
    assert released["flags"].items() <= flags().items()


def test_this_release_has_a_version_of_its_own_everywhere(released):
    assert Version(eegdyn.__version__) > Version(released["version"])
    citation = (RECORD.parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {eegdyn.__version__}\n" in citation


def test_released_groups_keep_their_files(released):
    for group, files in released["groups"].items():
        assert " ".join(datasets.GROUPS[group]) == files


def test_released_exercise_numbers_can_still_be_checked(released):
    for number in released["exercises"]:
        assert "no answer yet" in eegdyn.exercises.check(number, None).message


if __name__ == "__main__":
    root = Path(eegdyn.__file__).parents[2]
    numbers = []
    for path in sorted(root.glob("lib/eegdyn/exercises/[a-z]*.py")):
        module = import_module(f"eegdyn.exercises.{path.stem}")
        numbers += [*getattr(module, "KEYS", ()), *getattr(module, "TASKS", ())]
    record = {
        "version": eegdyn.__version__,
        "names": json.loads(RECORD.read_text(encoding="utf-8"))["names"] | public_names(),
        "notebooks": notebook_names(root),
        "flags": flags(),
        "groups": {group: " ".join(files) for group, files in datasets.GROUPS.items()},
        "exercises": numbers,
    }
    # One entry a line, so that a release's additions can be read.
    print(re.sub(r"\n {3,}|\n  (?=])", " ", json.dumps(record, indent=1)))
