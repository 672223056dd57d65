"""Make the report that the book shows as its example: ``python -m tools.example_report``."""

import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from eegdyn.datasets import registry
from eegdyn.datasets.cache import fetch

SAVED = Path(__file__).with_name("static") / "example-report.html"
FAMILIES = "spectrum,recurrence,complexity,irreversibility,classic"
ARGUMENTS = ["analyze", "eegmat", "--conditions", "design.csv", "--clean", "--matched"]
ARGUMENTS += ["--families", FAMILIES, "--jobs", "2", "--out", "results"]


def lay_out(folder: Path, people: int = 36) -> None:
    """Put the recordings and their table of files where the command expects them."""
    (folder / "eegmat").mkdir()
    rows = ["file,subject,condition"]
    for person, condition in product(range(people), ("rest", "task")):
        (path,) = fetch([registry.remote(registry.eegmat_file(person, condition))])
        shutil.copyfile(path, folder / "eegmat" / path.name)
        rows.append(f"{path.name},{person},{condition.replace('task', 'arithmetic')}")
    (folder / "design.csv").write_text("\n".join(rows), encoding="utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lay_out(Path(folder))
        subprocess.run([sys.executable, "-m", "eegdyn", *ARGUMENTS], cwd=folder, check=True)
        shutil.copyfile(Path(folder, "results", "report.html"), SAVED)


if __name__ == "__main__":
    main()
