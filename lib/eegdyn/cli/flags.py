"""The command's flags, and their meaning as arguments of the library. Nothing heavy is imported."""

import argparse
import glob
import os
import sys
from dataclasses import fields
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from eegdyn import __version__
from eegdyn.cohort.families import REGISTRY
from eegdyn.cohort.settings import Settings

_FETCH = """Download the book's public recordings and check them. They go to EEGDYN_CACHE, or else
to your user cache. Files already there, or in EEGDYN_DATA, are only checked.
"""
_GROUPS = """eegmat-all, eegmmidb-eyes, eegmmidb-motor, rat-enflurane, hippocampus, muse-oddball,
bonn, sleep or openbci (default: all of these); or eegmat or eegmmidb-baseline, which are parts of
the first two; or eegmat-one or eegmmidb-one, the small parts that the lessons use"""
_ANALYZE = """Compute word-graph, recurrence, coupling, spectral and complexity measures for every
channel and window, and write DIR/features.csv, DIR/people.csv, DIR/report.html and, if there are
conditions, DIR/comparison.csv and DIR/comparison-by-channel.csv. A bad file is reported and the
others finish, with exit status 1. After an interruption, the same command resumes.
"""
_CONDITIONS = """'annotations', or some of them (T1,T2 or T1=left,T2=right); a BIDS entity or a
column of participants.tsv (session, group); or a table with the columns file, subject and
condition (default: the BIDS task, or an annotation that covers a whole window)"""
_PLAN = """Name your main question before you see the results. Its tests over the whole head get
the whole 5 percent, and every other test is called exploratory."""
_PRIMARY = "the measures that you planned to test, by their columns, as in sample_entropy"
_CONTRAST = "the two conditions that you planned to compare, as FIRST,SECOND"
_SFREQ = "sampling rate, for files that give none (or a column sfreq in the table of files)"
_MEASURE = """add any function of one window in microvolts, as in dfa=antropy:detrended_fluctuation;
may be repeated"""
_EVENTS = """onsets with labels, or one label an epoch (default: a column events in the table of
files, or NAME_events, NAME_stages or NAME_hypnogram beside each recording)"""

_STEPS = ("highpass", "mains", "lowpass", "reference", "resample", "artefacts", "bounds")
_READING = ("sfreq", "unit", "key", "types", "names", "label", "salvage")
_SETTINGS = [setting.name for setting in fields(Settings)]
#: The library's arguments that have a flag of the same name, by which messages then call them.
ARGUMENTS = (
    *(*_SETTINGS, *_STEPS, *_READING, "out", "channels", "conditions", "subjects", "families"),
    *("events", "epoch", "matched", "covariates", "score", "primary", "contrast"),
)


def _hertz(text: str) -> float | None:
    return None if text.lower() in ("off", "none", "0") else float(text)


def _about_families() -> str:
    usual = [name for name, family in REGISTRY.items() if family.by_default]
    others = [name for name in REGISTRY if name not in usual]
    return f"any of {', '.join(usual)} (default: these); of {', '.join(others)}; or all"


def _add_analyze(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    formats = "EDF, BDF, BrainVision, EEGLAB, FIF, XDF, MAT, CSV and more, or a folder (BIDS too)"
    add("files", nargs="+", metavar="FILE", help=formats)
    add("--out", required=True, type=Path, metavar="DIR", help="folder for the results")
    add("--channels", nargs="+", metavar="NAME", help="such as O1,O2 (default: every EEG channel)")
    add("--conditions", metavar="FROM", help=_CONDITIONS)
    add("--subjects", metavar="TABLE", help="a table with the columns file and subject")
    add("--events", type=Path, metavar="FILE", help=_EVENTS)
    add("--epoch", type=float, default=30.0, metavar="S", help="what such a label lasts (30)")
    add("--covariates", metavar="NAMES", help="columns of such a table to adjust for, as age,sex")
    add("--score", metavar="NAME", help="a column with a number for each person, to correlate with")
    add("--jobs", type=int, default=1, metavar="N", help="files at once; -1 for one a core")
    either = argparse.BooleanOptionalAction
    add("--progress", action=either, help="show a progress bar (default: in a terminal)")

    add = command.add_argument_group("a planned test", _PLAN).add_argument
    add("--primary", nargs="+", metavar="MEASURE", help=_PRIMARY)
    add("--contrast", nargs="+", metavar="CONDITION", help=_CONTRAST)

    add = command.add_argument_group("reading").add_argument
    add("--sfreq", type=float, metavar="HZ", help=_SFREQ)
    add("--unit", help="uV, mV, V or nV, for files that give none")
    add("--key", help="the MAT variable, worksheet or XDF stream to read, where there are several")
    add("--salvage", action="store_true", help="read damaged files, and skip the damage")
    add("--types", metavar="NAME=TYPE", help="overrule channels' types, as in EXG1=eog,X5=eeg")
    add("--names", metavar="NAMES", help="name the EEG channels: Fp1,Fp2,... or ch1=Fp1,ch2=Fp2")
    add("--label", metavar="COLUMN", help="the column that holds the conditions")

    text = "A step's flag changes that step of --clean. Without --clean, only that step is taken."
    group = command.add_argument_group("cleaning", text, argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--clean", action="store_true", default=False, help="remove drift and hum, mark artefacts")
    add("--highpass", type=_hertz, metavar="HZ", help="or off (with --clean: 0.2)")
    add("--mains", choices=("auto", "50", "60", "off"), help="hum to remove (with --clean: auto)")
    add("--lowpass", type=_hertz, metavar="HZ", help="one below 85 rules out the coupling")
    add("--reference", metavar="NAMES", help="average, or channels such as A1,A2")
    add("--resample", type=_hertz, metavar="HZ", help="bring all files to one rate")
    add("--artefacts", action=either, help="mark bad channels and windows (with --clean: yes)")
    add(
        "--bounds", choices=("waking", "sleep"), help="what counts as an artefact (default: waking)"
    )

    add = command.add_argument_group("measures").add_argument
    add("--families", nargs="+", metavar="NAME", help=_about_families())
    add("--measure", action="append", metavar="NAME=PACKAGE:FUNCTION", help=_MEASURE)
    add("--matched", action="store_true", help="ask whether it is more than the spectrum")
    for setting in fields(Settings):
        flag = "--" + setting.name.replace("_", "-")
        about = setting.metadata
        meaning = f"{about['meaning']} (default: {setting.default:g})"
        add(flag, type=type(setting.default), metavar=about["unit"], help=meaning)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="eegdyn", description="Nonlinear EEG analysis.")
    top.add_argument("--version", action="version", version=f"eegdyn {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    fetch = commands.add_parser("fetch", help="cache the book's recordings", description=_FETCH)
    fetch.add_argument("groups", nargs="*", metavar="GROUP", help=_GROUPS)
    analyze = commands.add_parser(
        "analyze",
        help="measure your own recordings",
        usage="%(prog)s FILE [FILE ...] --out DIR [--clean] [options]",
        description=_ANALYZE,
        epilog="example: eegdyn analyze study --clean --conditions files.csv --out results",
    )
    _add_analyze(analyze)
    return top


def _split(*parts: str) -> list[str]:
    return [name.strip() for part in parts for name in part.split(",") if name.strip()]


def _pairs(text: str, flag: str) -> dict[str, str]:
    pairs = [[side.strip() for side in part.rsplit("=", 1)] for part in _split(text)]
    if not pairs or not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise ValueError(f"{flag} {text!r} is not a list of pairs; write it as A=B,C=D.")
    return dict(map(tuple, pairs))  # type: ignore[arg-type]


def files(given: argparse.Namespace) -> list[str]:
    """The paths, with wildcards expanded, which Windows leaves to the program."""
    paths = []
    for name in given.files:
        matches = [] if os.path.exists(name) else sorted(glob.glob(name))
        paths += matches or [name]  # A name that matches nothing is reported as a missing file.
    return paths


def reading(given: argparse.Namespace) -> dict[str, Any]:
    """The arguments of the reader."""
    options = {name: getattr(given, name) for name in _READING}
    if given.types is not None:
        options["types"] = {a: b.lower() for a, b in _pairs(given.types, "--types").items()}
    if given.names is not None:
        paired = "=" in given.names
        options["names"] = _pairs(given.names, "--names") if paired else _split(given.names)
    return options


def cleaning(given: argparse.Namespace) -> dict[str, Any] | None:
    """The fields of ``Cleaning``, or None if nothing is to be cleaned."""
    steps = {name: getattr(given, name) for name in _STEPS if name in given}
    if "mains" in steps:
        steps["mains"] = {"auto": "auto", "50": 50, "60": 60, "off": None}[steps["mains"]]
    if given.clean:
        return steps
    if all(value in (None, False) for value in steps.values()):
        return None
    # Without --clean, only the steps that have a flag are taken.
    no_steps = {"highpass": None, "mains": None, "artefacts": "bounds" in steps}
    return no_steps | steps


def settings(given: argparse.Namespace) -> dict[str, Any]:
    """The fields of ``Settings`` that are given."""
    return {name: value for name in _SETTINGS if (value := getattr(given, name)) is not None}


def _measures(given: list[str]) -> dict[str, Any]:
    if given and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # The user's own module is likely to lie here.
    functions = {}
    for text in given:
        for name, address in _pairs(text, "--measure").items():
            if name in functions:
                raise ValueError(f"--measure names {name} twice; give each its own name.")
            try:
                functions[name] = resolve_name(address)
            except Exception as error:  # Importing runs code, which may raise anything.
                raise ValueError(
                    f"--measure {name}={address} cannot be had ({error!r})."
                ) from error
    return functions


def tests(given: argparse.Namespace) -> dict[str, Any]:
    """The covariates and the score, for the report."""
    return {"covariates": _split(given.covariates or ""), "score": given.score}


def plan(given: argparse.Namespace) -> dict[str, Any]:
    """The planned measures and contrast, for the report."""
    contrast = given.contrast
    if contrast is not None and len(contrast) != 2:  # Two words may have commas of their own.
        contrast = _split(*contrast)
        if len(contrast) != 2:
            raise ValueError(
                f"--contrast {' '.join(given.contrast)!r} is not two conditions; write it as "
                "FIRST,SECOND."
            )
    return {"primary": given.primary and _split(*given.primary), "contrast": contrast}


def choices(given: argparse.Namespace) -> dict[str, Any]:
    """The channels, measures, conditions and subjects."""
    conditions = given.conditions
    if conditions and not os.path.isfile(conditions):
        if "=" in conditions:
            conditions = _pairs(conditions, "--conditions")
        elif "," in conditions:
            conditions = _split(conditions)
    return {
        "channels": given.channels and _split(*given.channels),
        "families": given.families and _split(*given.families),
        "conditions": conditions,
        "events": given.events,
        "epoch": given.epoch,
        "matched": given.matched,
        "measures": _measures(given.measure or []),
        "subjects": given.subjects and Path(given.subjects),
    }
