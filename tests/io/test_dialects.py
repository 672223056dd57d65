"""A known recording, written in a random dialect, must come back whole."""

import edfio
import numpy as np
import pytest

from eegdyn.io import read_recording

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")

SITES = ["Fp1", "F3", "Fz", "C4", "T7", "P8", "Pz", "O1"]
SPELLINGS = ["{}", "EEG {}", "EEG {}-REF", "{}-A1", "{}..", "EEG.{}", "EEG {}-M1Ref", "{} - AvgRef"]
UNITS = {"uV": 1, "mV": 1e-3, "V": 1e-6, "nV": 1e3}
REMARKS = [
    "Heart rate: 72",
    "ECG sampling rate: 1,000 Hz",
    "Screen refresh rate 60",
    "EMG units: mV",
]
REMARKS += ["Recorded in V1; gain = 24, 0.5 to 70 Hz", 'Labels:= "EEG']
OTHERS = ["ECG", "EOGleft", "EMG chin", "AccX", "Battery"]


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def draw(rng, waves):
    """Return sites, their labels, a rate, microvolts and a unit."""
    sites = rng.permutation(SITES)[: rng.integers(2, 9)].tolist()
    spelling, case = pick(rng, SPELLINGS), pick(rng, [str, str.upper, str.lower])
    old = {"T7": "T3", "P8": "T6"} if rng.random() < 0.5 else {}
    labels = [spelling.format(case(old.get(site, site))) for site in sites]
    sfreq = pick(rng, [100, 128, 200, 250, 256, 500])
    return sites, labels, sfreq, waves[: len(sites), : 2 * sfreq], pick(rng, UNITS)


def assert_whole(raw, sites, sfreq, microvolts, samples):
    """`samples` holds the sample at which each annotation starts."""
    assert raw.copy().pick("eeg").ch_names == sites and raw.info["sfreq"] == sfreq
    np.testing.assert_allclose(1e6 * raw.get_data("eeg"), microvolts, atol=0.005)
    found = [(e["description"], round(e["onset"] * sfreq, 2)) for e in raw.annotations]
    assert sorted(found) == sorted(samples.items()) and not raw.info["bads"]


@pytest.mark.parametrize("seed", range(60))
def test_tables(tmp_path, waves, seed):
    rng = np.random.default_rng(seed)
    sites, labels, sfreq, microvolts, unit = draw(rng, waves)
    rows, above, arguments = np.arange(2 * sfreq), [], {}
    above += [f"# {remark}" for remark in REMARKS if rng.random() < 0.3]
    separator, decimal = pick(rng, [",.", ";,", ";.", "\t,", "\t.", "|."])

    def cells(values, style=".9g"):
        return [format(value, style).replace(".", decimal) for value in values]

    style = pick(rng, ["{} ({})", "{} [{}]", "{}_{}", "comment", "argument"])
    if style == "comment":
        above.append(f"# Units: {unit}")
    elif style == "argument":
        arguments["unit"] = unit
    else:
        labels = [style.format(label, unit) for label in labels]
    number = pick(rng, [".9g", ".8e", ".10f"])
    columns = [
        (label, cells(wave * UNITS[unit], number))
        for label, wave in zip(labels, microvolts, strict=True)
    ]

    event = rng.integers(1, rows.size)
    wanted = {"7": event}
    blank = pick(rng, ["0", ""])
    extras = [(pick(rng, ["Marker", "event"]), ["7" if row == event else blank for row in rows])]
    extras += [(name, cells(waves[-1, : rows.size])) for name in OTHERS if rng.random() < 0.3]
    clock = pick(rng, ["s", "ms", "unix", "clock", "comment", "argument"])
    if clock == "comment":
        above.append(f"% Sampling rate: {sfreq} Hz")
    elif clock == "argument":
        arguments["sfreq"] = sfreq
    else:
        ticks = rows + pick(rng, [0, 0.1, 0.7]) * np.sin(rows * rows) + 1
        fault, at = pick(rng, ["none", "gap", "stray"]), rng.integers(70, rows.size - 70)
        if fault == "gap":
            ticks[at:] += rng.integers(30, 300)
            arguments["salvage"], wanted["BAD_gap"] = True, at
        elif fault == "stray":
            ticks[at], wanted["BAD_stamp"] = 50 * sfreq, at
        times = {
            "s": cells(ticks / sfreq, ".4f"),
            "ms": cells(1000 * ticks / sfreq, ".2f"),
            "unix": cells(1.7e9 + ticks / sfreq, ".4f"),
            "clock": [f"12:00:{text}" for text in cells(ticks / sfreq, "07.4f")],
        }
        extras.append(("Time (ms)" if clock == "ms" else "Timestamp", times[clock]))
    if rng.random() < 0.5:
        extras.append(("Sample Index", cells(rows % 64)))
    for extra in extras:
        columns.insert(rng.integers(len(columns) + 1), extra)

    quote, trailing = pick(rng, ["{}", '"{}"']), pick(rng, ["", separator])
    table = zip(*([heading, *column] for heading, column in columns), strict=True)
    lines = [separator.join(map(quote.format, row)) + trailing for row in table]
    lines.insert(rng.integers(2, len(lines)), pick(rng, ["", "# paused at 12:00", separator * 2]))
    lines = [*pick(rng, [[], ["Resting EEG", ""]]), *above, *lines, *[""] * rng.integers(3)]
    encoding = pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    path = tmp_path / f"a.{pick(rng, ['csv', 'tsv', 'TXT'])}"
    path.write_bytes(pick(rng, ["\n", "\r\n", "\r"]).join(lines).encode(encoding))
    assert_whole(read_recording(path, **arguments), sites, sfreq, microvolts, wanted)


@pytest.mark.parametrize("seed", range(24))
def test_edf_and_bdf(tmp_path, waves, seed):
    rng = np.random.default_rng(seed)
    sites, labels, sfreq, microvolts, unit = draw(rng, waves)
    end, file, signal = pick(
        rng, [("edf", edfio.Edf, edfio.EdfSignal), ("bdf", edfio.Bdf, edfio.BdfSignal)]
    )
    spelt, limit = pick(rng, [unit, unit.lower()]), 100 * UNITS[unit]
    options = {"physical_dimension": spelt, "physical_range": (-limit, limit)}
    signals = [
        signal(wave * UNITS[unit], sfreq, label=label, **options)
        for label, wave in zip(labels, microvolts, strict=True)
    ]
    for name in OTHERS:
        if rng.random() < 0.4:
            rate, dimension = pick(rng, [1, 25, sfreq, 1000]), pick(rng, ["mV", "%", ""])
            other = signal(waves[-1, : 2 * rate], rate, label=name, physical_dimension=dimension)
            signals.insert(rng.integers(len(signals) + 1), other)
    event = rng.integers(1, 2 * sfreq)
    path = tmp_path / f"a.{end}"
    file(signals, annotations=[edfio.EdfAnnotation(event / sfreq, None, "7")]).write(path)
    raw = read_recording(path, preload=bool(rng.integers(2)))
    assert_whole(raw, sites, sfreq, microvolts, {"7": event})
