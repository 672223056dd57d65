"""``help()`` of each public function explains every argument, and the result."""

import dataclasses
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import eegdyn

METHODS = "wordgraph recurrence coupling automaton features surrogates stats synthetic"
PIPELINE = "io cleaning cohort report"
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
#: "name : type" or "first, second : type", with at least one indented line of description.
ENTRY = re.compile(r"^(\*{0,2}\w+(?:, \*{0,2}\w+)*)(?: : .*)?\n {4}\S", re.MULTILINE)
#: A description that only sends the reader to another page explains nothing on this one.
POINTER = re.compile(r"\n +(As (for|in|given|of)|See|Passed (on )?to|Those of) ")
#: A number with one of these names means nothing without its unit.
UNITS = {
    r"sfreq|\w*cutoff|\w*band|highpass|lowpass|resample": r"Hz",
    r"\w*seconds|duration|max_lag": r"second|sample|step",
}


def public():
    """Each public function, class and method, once, under the first name that lists it."""
    found = {}
    for about in pkgutil.walk_packages(eegdyn.__path__, "eegdyn."):
        if about.name.split(".")[1] not in f"{METHODS} {PIPELINE}".split() or "._" in about.name:
            continue
        module = import_module(about.name)
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            if inspect.isroutine(value):
                found.setdefault(value, f"{about.name}.{name}")
            elif inspect.isclass(value) and not issubclass(value, BaseException):
                found.setdefault(value, f"{about.name}.{name}")
                for member in vars(value):
                    if not member.startswith("_") and inspect.isroutine(getattr(value, member, 0)):
                        found.setdefault(getattr(value, member), f"{about.name}.{name}.{member}")
    return found


def sections(docstring):
    _, *parts = SECTION.split(docstring + "\n")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def descriptions(text):
    """What a section says of each name."""
    found = {}
    for entry in re.split(r"\n(?=\S)", text):
        match = ENTRY.match(entry)
        if match and not POINTER.match(entry, entry.index("\n")):
            found |= dict.fromkeys(match[1].replace("*", "").split(", "), entry)
    return found


def gaps(value):
    """What the docstring of a function or a class leaves out, or names in error."""
    docstring = inspect.getdoc(value) or ""
    parts = sections(docstring)
    headings = ("Parameters", "Other Parameters", "Attributes")
    explained = descriptions("\n".join(parts.get(heading, "") for heading in headings))
    signature = inspect.signature(value)
    arguments = [name for name in signature.parameters if name != "self" and name[0] != "_"]
    found = [f"argument {name}" for name in arguments if name not in explained]
    if not dataclasses.is_dataclass(value):
        listed = descriptions(parts.get("Parameters", ""))
        has_open_end = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        found += [f"stale {name}" for name in listed if name not in arguments and not has_open_end]
    for name in set(arguments) & set(explained):
        for pattern, unit in UNITS.items():
            if re.fullmatch(pattern, name) and not re.search(
                unit, explained[name].split("\n", 1)[1]
            ):
                found.append(f"unit of {name}")
    returns_something = signature.return_annotation not in (None, "None")
    says_what = (parts.get("Returns") or parts.get("Yields") or "").strip()
    if not inspect.isclass(value) and returns_something and not says_what:
        found.append("result")
    if re.search(r"%\(\w+\)s", docstring):
        found.append("unfilled placeholder")
    return found


def test_every_public_function_explains_its_arguments_and_its_result():
    everything = public()
    faulty = {name: gaps(value) for value, name in everything.items() if gaps(value)}
    assert faulty == {} and len(everything) > 150


def sample(signal, sfreq, *, size=1) -> float:
    """Measure.

    Parameters
    ----------
    signal, size : ndarray
        Both.
    sfreq : float
        The rate, in Hz.

    Returns
    -------
    float
        It.
    """


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("", "", []),
        ("signal, size", "signal", ["argument size"]),
        ("signal, size", "signal, size, gone", ["stale gone"]),
        ("    The rate, in Hz.\n", "", ["argument sfreq"]),
        ("The rate, in Hz.", "As for :func:`other`, in Hz.", ["argument sfreq"]),
        (", in Hz", "", ["unit of sfreq"]),
        ("Returns", "Notes", ["result"]),
        ("Measure.", "%(rng)s", ["unfilled placeholder"]),
    ],
)
def test_each_kind_of_gap_is_noticed(monkeypatch, old, new, found):
    docstring = inspect.getdoc(sample)
    monkeypatch.setattr(sample, "__doc__", docstring.replace(old, new))
    assert gaps(sample) == found
