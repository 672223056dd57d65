"""The command beside its first release, the table beside a loop over peers, and a whole night."""

import io
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import antropy
import edfio
import numpy as np
import pandas as pd
from bench_recurrence import pyunicorn_rqa
from harness import Row, best_time, peak_memory, seconds, speed_row
from scipy.signal import welch

from eegdyn import cohort, features, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.datasets import registry
from eegdyn.datasets.cache import fetch
from eegdyn.io import read_recording

RELEASE = "dd1c965"
ROOT = Path(__file__).parent.parent
SHARED = ("spectrum", "recurrence", "complexity")
# Runs the command of whichever eegdyn is on the path, and prints how long its table took.
_COMMAND = """
import sys, time
from eegdyn.cli import main
if sys.argv.pop(1) == "timed":
    import eegdyn.cohort as cohort
    def timed(*arguments, table=cohort.feature_table, **options):
        start = time.perf_counter()
        result = table(*arguments, **options)
        print("table", time.perf_counter() - start)
        return result
    cohort.feature_table = timed
sys.exit(main(sys.argv[1:]))
"""


def _unpack_release(folder: Path) -> Path | None:
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE, "lib"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder / "lib"


def _command(lib: Path, home: Path, file: Path, timed: bool = False) -> tuple[float, str, Path]:
    """Wall seconds, output and table of ``eegdyn analyze``, with its kernels kept in `home`."""
    out = home / file.stem
    places = {"PYTHONPATH": str(lib), "NUMBA_CACHE_DIR": str(home / "kernels")}
    arguments = ["timed" if timed else "plain", "analyze", str(file), "--out", str(out)]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _COMMAND, *arguments],
        env=os.environ | places,
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - start, done.stdout, out / "features.csv"


def _same_numbers(old: Path, new: Path) -> Row:
    before, after = cohort.read_table(old), cohort.read_table(new)
    names = [name for family in cohort.FAMILIES.values() for name in family]
    same = np.isclose(after[names], before[names], rtol=1e-9, atol=0, equal_nan=True)
    result = f"{same.sum():,} of {same.size:,} cells equal to nine digits"
    task = "Its measures, sampled counts included"
    return Row(task, f"{len(after)} rows", f"{len(before)} rows", result, "all", bool(same.all()))


def _against_the_release(folder: Path, file: Path) -> list[Row]:
    if (release := _unpack_release(folder)) is None:
        why = f"not measured: `git archive {RELEASE}` failed. It needs a clone with the history"
        return [Row("The command beside the first release", "none", "none", why, "none", None)]
    sides = [(release, folder / "old"), (ROOT / "lib", folder / "new")]
    for lib, _ in sides:  # An installed package has its byte code.
        subprocess.run([sys.executable, "-m", "compileall", "-q", str(lib)], check=True)
    old_first, new_first = (_command(*side, ROOT / "data/simulated-example.edf") for side in sides)
    assert "Compiling" in new_first[1]
    old, new = (_command(*side, file, timed=True) for side in sides)
    old_table, new_table = (float(re.findall(r"table (\S+)", run[1])[0]) for run in (old, new))
    first = "First run of the command on the example, compilation included"
    return [
        speed_row(first, new_first[0], RELEASE, old_first[0], 2),
        speed_row("Default table of 64 channels, 2 minutes", new_table, RELEASE, old_table, 3),
        speed_row("The same as a command, with start-up and report", new[0], RELEASE, old[0], None),
        _same_numbers(old[2], new[2]),
    ]


def _peer_row(x: Floats, sfreq: float) -> list[float]:
    x = x - x.mean()
    frequencies, density = welch(x, sfreq, nperseg=round(2 * sfreq))
    bands = [(frequencies >= low) & (frequencies < high) for low, high in features.BANDS.values()]
    return [
        *(density[band].sum() * frequencies[1] for band in bands),
        *pyunicorn_rqa(x, 0.1 * x.std()),
        antropy.sample_entropy(x),
        antropy.perm_entropy(x, normalize=True),
        antropy.lziv_complexity(x < 0, normalize=True),
        antropy.petrosian_fd(x),
        antropy.katz_fd(x),
    ]


def _against_peers(file: Path, sampled: int) -> Row:
    """Our time includes reading the file. The peers' is scaled up from `sampled` windows."""
    ours, table = best_time(partial(cohort.feature_table, file, families=SHARED, progress=False), 2)
    raw, names = read_recording(file), [n for family in SHARED for n in cohort.FAMILIES[family]]
    rows, sfreq = table.iloc[:: len(table) // sampled][:sampled], raw.info["sfreq"]
    windows = [
        np.round(1e6 * raw.get_data(row.channel, tmin=row.start, tmax=row.start + 16)[0], 6)
        for row in rows.itertuples()
    ]
    _peer_row(windows[0][:500], sfreq)
    peer, expected = best_time(lambda: [_peer_row(x, sfreq) for x in windows], 1, warm_up=False)
    # The packages settle tied samples differently, and whole microvolts have many ties.
    pd.testing.assert_frame_equal(
        rows[names], pd.DataFrame(expected, rows.index, names, float), rtol=0.02
    )
    task = f"The {len(names)} shared columns of {len(table)} windows of 16 s at {sfreq:g} Hz"
    loop = f"SciPy, antropy and pyunicorn, from {sampled} windows"
    return speed_row(task, ours, loop, peer * len(table) / sampled, 50)


def _write_night(path: Path) -> None:
    """Ten simulated minutes of 20 channels at 256 Hz, repeated for eight hours."""
    x = 20 * synthetic.pink_noise((20, 600 * 256), 256, rng=0)
    names = [f"{row}{place}" for row in ("F", "FC", "C", "P") for place in "31z24"]
    signals = [
        edfio.EdfSignal(row, 256, label=name, physical_dimension="uV", physical_range=(-500, 500))
        for row, name in zip(x, names, strict=True)
    ]
    content, header = edfio.Edf(signals, data_record_duration=1).to_bytes(), 256 * (1 + len(names))
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (8 * 3600) + content[244:header])
        file.writelines([content[header:]] * 48)


def _night(folder: Path) -> Row:
    """Measures see one window at a time, so the quickest family shows the memory of all."""
    _write_night(path := folder / "night.edf")
    flags = ["--clean", "--families", "spectrum", "--progress"]
    arguments = json.dumps(["analyze", str(path), "--out", str(folder / "night"), *flags])
    setup = (
        f"import sys; from eegdyn.cli import main; sys.stderr = open({str(folder / 'log')!r}, 'w')"
    )
    start = time.perf_counter()
    megabytes, _ = peak_memory(setup, f"assert main({arguments}) == 0")
    elapsed = time.perf_counter() - start
    steps = len(set(re.findall(r"night.edf (\d+)%", (folder / "log").read_text())))
    return Row(
        "8 simulated hours, 20 channels, 256 Hz: cleaning, band powers and report",
        seconds(elapsed),
        "none",
        f"{megabytes:,.0f} MB at the peak; {steps} steps of progress inside the file",
        "2,000 MB",
        megabytes < 2000 and steps > 1,
    )


def run() -> list[Row]:
    names = registry.eegmmidb_file(1, 3), registry.eegmat_file(0, "rest")
    wide, fast = fetch([registry.remote(name) for name in names])
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return [
            *_against_the_release(Path(folder), wide),
            _against_peers(wide, 32),
            _against_peers(fast, 3),
            _night(Path(folder)),
        ]
