"""Fuzz one of our parsers: `python tools/fuzz.py table --seconds 600`. Needs `pip install atheris`.

Every input must give the right samples, or a ValueError that names its cause. The first input of
each other outcome is saved in --out. Pass such a file to --replay, mend the parser, and add a
quick test. To add a target, put its check and some valid inputs in TARGETS.
"""

import argparse
import io
import re
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

SECONDS_EACH = 30
MEGABYTES = 2048
MICROVOLTS = np.random.default_rng(0).normal(0, 20, (2, 60)).round(2)
ROWS = [f"{at / 250:.3f},{a},{b}\n".encode() for at, (a, b) in enumerate(MICROVOLTS.T)]
FILES = b"file,subject,condition,age\na.edf,1,rest,30\nb.edf,1,task,30\n"
HEADER = b"time (s),O1 (uV),O2 (uV)\n"


@dataclass(frozen=True)
class Target:
    check: Callable[[bytes, Path], None]  # Gets an input and a folder, and raises on a finding.
    seeds: Callable[[], list[bytes]]


def read(path: Path, content: bytes, **arguments: Any) -> Any:
    """Return the recording, or None if it is refused for a cause that the reader knows."""
    from eegdyn.io import read_recording

    path.write_bytes(content)
    try:
        raw = read_recording(path, **arguments)
    except ValueError as error:
        if "could not be read as" in str(error) and error.__cause__:  # The reader's last resort.
            raise error.__cause__ from None
        return None
    assert 0 < raw.info["sfreq"] < np.inf, "a rate that is none"
    if "eeg" in raw:
        assert np.isfinite(raw.get_data("eeg")).all(), "samples that are not finite"
    return raw


def check_table(data: bytes, folder: Path) -> None:
    """By its first byte, an input is a whole file, or comments or stray lines in a known table."""
    mode, text, path = data[:1], data[1:], folder / "a.csv"
    if mode == b"c":
        comments = b"".join(b"# " + line + b"\n" for line in text.splitlines())
        if raw := read(path, comments + HEADER + b"".join(ROWS)):
            assert raw.ch_names == ["O1", "O2"], "a comment changed the channels"
            assert np.allclose(1e6 * raw.get_data(), MICROVOLTS), "a comment changed the samples"
            assert abs(raw.info["sfreq"] / 250 - 1) <= 0.01, "a comment changed the rate"
    elif mode == b"s":
        if raw := read(path, b"".join([HEADER, *ROWS[:30], text + b"\n", *ROWS[30:]])):
            found = 1e6 * raw.get_data()
            ends = np.hstack([found[:, :30], found[:, -30:]])
            assert ends.shape == (2, 60) and np.allclose(ends, MICROVOLTS), "strays changed samples"
    else:
        read(path, text, **({"sfreq": 250, "unit": "uV", "salvage": True} if mode == b"S" else {}))


def table_seeds() -> list[bytes]:
    table = HEADER + b"".join(ROWS[:25])
    marked = "".join(
        f"12:00:00,{4 * at:03};{at};{at % 7},5;{'go' * (at == 3)}\n" for at in range(25)
    )
    board = "".join(f"{at}, 1{at % 5}.5, 2{at % 3}, 3{at % 7}, 4, 0.0\n" for at in range(25))
    files = [
        table,
        table.replace(b",", b" "),
        table.decode().replace(",", "\t").encode("utf-16"),
        f'sep=;\nTitle\n"Time";Index;Cz;Marker\n-;-;µV;-\n{marked}'.encode("cp1252"),
        f"%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n{board}".encode(),
        b"# Sampling Rate (Hz):= 1,000\n# Units: uV\n" + b"415.0\n456.5\n-3e1\n" * 8,
    ]
    others = [b"cSampling rate: 250 Hz\nHeart rate: 72, units: mV", b"s# pause\n,,", b"s0.118,1,2"]
    return [mode + file for mode in (b"f", b"S") for file in files] + others


def check_edf(data: bytes, folder: Path) -> None:
    """A first channel that is EEG at the full rate must be what the format's definition gives."""
    raw = read(folder / "a.edf", data, salvage=len(data) % 2 == 1)
    if raw is None or raw.get_channel_types()[0] != "eeg" or b"Annotations" in data[256:272]:
        return

    def number(at: int, width: int = 8) -> float:
        return float(data[at : at + width].decode("latin-1").split("\0")[0].replace(",", "."))

    def numbers(offset: int) -> list[float]:
        return [number(256 + offset * count + 8 * signal) for signal in range(count)]

    count = int(number(252, 4))
    sizes = list(map(int, numbers(216)))
    low, high, digital_low, digital_high = (numbers(offset)[0] for offset in (104, 112, 120, 128))
    body = data[256 * (count + 1) :]
    records = np.frombuffer(body, "<i2", len(body) // (2 * sum(sizes)) * sum(sizes))
    digital = records.reshape(-1, sum(sizes))[:, : sizes[0]].ravel()
    is_in_microvolts = data[256 + 96 * count :].startswith(b"uV      ")
    if is_in_microvolts and digital.size == raw.n_times and "EDF" not in raw.ch_names[0]:
        wanted = low + (digital - digital_low) * (high - low) / (digital_high - digital_low)
        assert np.allclose(1e6 * raw.get_data([0])[0], wanted), "wrong samples"
        assert np.isclose(raw.info["sfreq"] * (number(244) or 1), sizes[0]), "rate"


def edf_seeds() -> list[bytes]:
    import edfio

    options: dict[str, Any] = {"physical_dimension": "uV", "prefiltering": "HP:1Hz LP:9Hz"}
    signals = [
        edfio.EdfSignal(MICROVOLTS[0], 20, label="EEG O1-REF", **options),
        edfio.EdfSignal(MICROVOLTS[1, :30], 10, label="ECG", **options),
    ]
    plain, annotated = io.BytesIO(), io.BytesIO()
    edfio.Edf(signals[:1]).write(plain)
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, 1, "go")]).write(annotated)
    paused = annotated.getvalue().replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14")
    return [plain.getvalue(), annotated.getvalue(), paused, paused + b"\0"]


def check_files(data: bytes, folder: Path) -> None:
    """By its first byte, an input is a file of events, a table of files, or comments above one."""
    import mne

    from eegdyn.cohort.design import design_of
    from eegdyn.cohort.events import apply_events

    mode, text, path = data[:1], data[1:], folder / "files.csv"
    if mode == b"c":
        text = b"".join(b"# " + line + b"\n" for line in text.splitlines()) + FILES
    path.write_bytes(text)
    try:
        if mode == b"e":
            raw = mne.io.RawArray(MICROVOLTS, mne.create_info(2, 1), verbose="error")
            return apply_events(raw, path, 30)
        design = design_of({name: folder / name for name in ("a.edf", "b.edf")}, path, None)
    except ValueError as error:
        if not re.search("table of files|could not be read", str(error)):
            raise
        return None
    assert mode != b"c" or design.conditions == {"a.edf": "rest", "b.edf": "task"}, "a comment"


def files_seeds() -> list[bytes]:
    events = [b"eW\nN1\n", b"eonset (ms);end;stage\n0;1,5;W\n", b"e0,30,W\n30,30,2\n"]
    return [b"w" + FILES, b"wTitle\nsep=;\n" + FILES.replace(b",", b";"), b"cmade by hand", *events]


TARGETS = {
    "files": Target(check_files, files_seeds),
    "table": Target(check_table, table_seeds),
    "edf": Target(check_edf, edf_seeds),
}


def fuzz(name: str, seconds: int, out: Path, folder: Path) -> None:
    import atheris

    with atheris.instrument_imports(include=["eegdyn"], enable_loader_override=False):
        import eegdyn.cohort.events
        import eegdyn.io  # noqa: F401

    target, seen = TARGETS[name], set()

    def try_one(data: bytes) -> None:
        try:
            target.check(data, folder)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = re.sub(r"\W", "_", f"{type(error).__name__} {place.name} {place.lineno}")
            if kind not in seen:
                seen.add(kind)
                (out / f"{name}-{kind}").write_bytes(data)
                print(f"FOUND {name}-{kind}: {error}"[:200], flush=True)

    corpus = out / f"{name}.corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed{number}").write_bytes(seed)
    limits = {"max_total_time": seconds, "timeout": SECONDS_EACH, "rss_limit_mb": MEGABYTES}
    options = limits | {"max_len": 4096, "print_final_stats": 1, "artifact_prefix": f"{out}/"}
    flags = [f"-{option}={value}" for option, value in options.items()]
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_one)
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--out", type=Path, default=Path("_build/fuzz"))
    parser.add_argument("--replay", type=Path, help="run one saved input, with its traceback")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.replay:
            TARGETS[arguments.target].check(arguments.replay.read_bytes(), Path(folder))
        else:
            fuzz(arguments.target, arguments.seconds, arguments.out, Path(folder))


if __name__ == "__main__":
    main()
