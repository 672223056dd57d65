"""Run the benchmarks beside their peers and print the tables of the benchmarks page."""

import argparse
import importlib
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from harness import Row

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent))  # For the tools.
SAVED = HERE / "results.md"
TOPICS = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "networkx",
    "pyunicorn",
    "accrqa",
    "antropy",
    "sdeint",
    "neurokit2",
)


def machine() -> str:
    """The hardware. Each topic names its own, since topics can be run apart."""
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        lines = info.read_text().splitlines()
        names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
        processor = names[0] if names else processor
    return f"{os.cpu_count()} cores ({processor})"


def software() -> str:
    """The versions, in a sentence."""
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return f"Measured on {platform.system()}, Python {platform.python_version()}, {versions}."


def table(topic: str, rows: list[Row]) -> str:
    """One topic's measured figures as a Markdown section, for the manual."""
    lines = [
        f"## {topic.capitalize()}\n\n`make bench TOPICS={topic}`, on {machine()}\n",
        "| Task | eegdyn | Peer | Result |\n|---|---|---|---|",
    ]
    for row in rows:
        lines.append(f"| {row.task} | {row.ours} | {row.peer} | {row.result} |")
    return "\n".join(lines)


def targets(rows: list[Row]) -> str:
    """Whether each row meets our own target. That is for developers, so it is never saved."""
    lines = []
    for row in rows:
        if row.met is not None:
            outcome = "met" if row.met else "MISSED"
            lines.append(f"Target {outcome} ({row.target}): {row.task}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(TOPICS)}; default: all")
    parser.add_argument("--save", action="store_true", help="rewrite those parts of results.md")
    args = parser.parse_args()
    if unknown := set(args.topics) - set(TOPICS):
        parser.error(f"unknown topic {', '.join(sorted(unknown))}; choose from {', '.join(TOPICS)}")
    print(software())
    saved = SAVED.read_text(encoding="utf-8").strip().split("\n\n## ")[1:]
    sections = {part.partition("\n")[0].lower(): f"## {part}" for part in saved}
    for topic in args.topics or TOPICS:
        rows = importlib.import_module(f"bench_{topic}").run()
        sections[topic] = table(topic, rows)
        print(f"\n{sections[topic]}\n\n{targets(rows)}", flush=True)
    if args.save:
        page = [software(), *(sections[topic] for topic in sorted(sections))]
        SAVED.write_text("\n\n".join(page) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
