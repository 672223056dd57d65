"""Measure the figures in docs/cleaning.md: ``python -m tools.measure_cleaning``."""

from collections.abc import Iterable
from itertools import product

import mne
import numpy as np
import pandas as pd
from scipy import signal

from eegdyn import cleaning, cohort, coupling, datasets, features, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS
from eegdyn.io.quality import brain_channels

CHANNELS = ["F3", "Cz", "P4", "O1"]
SFREQ = 250
#: The bounds were chosen on the first people, and the others are scored.
TUNING, SCORING = range(12), range(12, 36)
#: The share of a blink that reaches each channel.
REACH = {"Fp1": 1, "Fp2": 1, "F3": 0.33, "Cz": 0.15, "T7": 0.1, "O1": 0.04}
#: In µV: a peak, or for muscle an RMS.
SIZES = {
    "blink": (40, 75, 150, 300),
    "muscle": (2, 5, 10, 30),
    "movement": (25, 50, 100, 300),
    "pop": (20, 50, 150, 500),
}
CHEAP = ("spectrum", "complexity", "irreversibility")


def spoil(raw: mne.io.BaseRaw, mains: float, rng: np.random.Generator) -> mne.io.BaseRaw:
    """Add an offset, a slope, a slow swing, and hum that wanders and has a third harmonic."""
    time, shape = raw.times, (len(raw.ch_names), 1)

    def wave(frequency: float) -> Floats:
        return np.sin(2 * np.pi * (frequency * time + rng.random(shape)))

    drift = rng.uniform(-5e4, 5e4, shape) + rng.uniform(-100, 100, shape) * time + 300 * wave(0.03)
    hum = (wave(mains + 0.03) + 0.1 * wave(3 * mains + 0.09)) * (1 + 0.3 * wave(0.2))
    added = 1e-6 * (drift + rng.uniform(100, 400, shape) * hum)
    return mne.io.RawArray(raw.get_data() + added, raw.info)


def recovery(data: datasets.Recordings, people: range) -> pd.DataFrame:
    """Each measure's median with faults added, and then cleaned, over that of the original."""
    rows, rng = [], np.random.default_rng(0)
    for person in people:
        original = data.eegmat(person, "task").pick(CHANNELS)
        spoilt = spoil(original, (50, 60)[person % 2], rng)
        cleaned = cleaning.clean(spoilt)
        for state, raw in {"original": original, "spoilt": spoilt, "cleaned": cleaned}.items():
            for cut in cohort.windows(cleaned):
                for x in 1e6 * raw.get_data()[:, cut]:
                    row = {"state": state, "amplitude": x.std()}
                    for family in ALL_FAMILIES:
                        row |= cohort.measure(x, raw.info["sfreq"], family)
                    rows.append(row)
    table = pd.DataFrame(rows).drop(columns=list(FLAGS))
    signed = ["coupling_rho", "coupling_lag"]
    sizes = table[signed].abs().add_prefix("size of ")
    medians = table.join(sizes).groupby("state").median().T
    return medians.assign(change=medians["cleaned"] / medians["original"] - 1)


def artefact(kind: str, sfreq: float, rng: np.random.Generator) -> Floats:
    """One simulated artefact of unit size."""
    if kind == "blink":
        return np.hanning(round(rng.uniform(0.25, 0.5) * sfreq))
    if kind == "pop":
        return rng.choice([-1, 1]) * np.exp(-np.arange(round(0.3 * sfreq)) / (0.05 * sfreq))
    count = round(rng.uniform(0.5, 2) * sfreq)
    if kind == "movement":
        wave = np.hanning(count) * np.sin(np.linspace(0, 2 * np.pi, count) + rng.uniform(0, 7))
        return wave / np.abs(wave).max()
    band = signal.butter(2, (20, 150), "bandpass", fs=sfreq, output="sos")
    noise = signal.sosfilt(band, rng.standard_normal(count))
    return signal.windows.tukey(count, 0.3) * noise / noise.std()


def measures(cleaned: mne.io.BaseRaw, name: str, cut: slice) -> pd.Series:
    """The cheap measures of one window, with powers as logarithms."""
    x = 1e6 * cleaned.get_data(name)[0, cut]
    row: dict[str, float] = {}
    for family in CHEAP:
        row |= cohort.measure(x, cleaned.info["sfreq"], family)
    return pd.Series({key: np.log(v) if key.endswith("_power") else v for key, v in row.items()})


def planted(data: datasets.Recordings, people: range) -> pd.DataFrame:
    """For windows of real EEG with planted artefacts: how far a measure moved, and if marked.

    Of four windows, the second and fourth get one or four artefacts each, or all get sixteen.
    Those two are scored, unless they are marked before anything is planted.
    """
    rows, changes = [], []
    originals: list[pd.Series] = []
    for person in people:
        rng = np.random.default_rng(person)
        raw = data.eegmat(person, "rest").pick(list(REACH)).crop(0, 68).load_data()
        plain, sfreq = cleaning.clean(raw), raw.info["sfreq"]
        cuts = cohort.windows(plain)
        before = {(n, at): measures(plain, n, cuts[at]) for n in REACH for at in (1, 3)}
        originals += before.values()
        for kind, level, count in product(SIZES, range(4), (1, 4, 16)):
            added = np.zeros(raw.n_times + round(2 * sfreq))
            for cut in cuts if count == 16 else cuts[1::2]:
                slots = (np.arange(count) + rng.uniform(0.1, 0.6, count)) / count
                for start in (cut.start + slots * (cut.stop - cut.start)).astype(int):
                    shape = SIZES[kind][level] * artefact(kind, sfreq, rng)
                    added[start : start + shape.size] += shape
            names = ["Fp1", "F3", "Cz", "O1"] if kind == "blink" else [rng.choice(list(REACH))]
            shares = [REACH[n] if kind == "blink" else n in names for n in raw.ch_names]
            volts = raw.get_data() + 1e-6 * np.outer(shares, added[: raw.n_times])
            cleaned = cleaning.clean(mne.io.RawArray(volts, raw.info), channels=names)
            for name, at in product(names, (1, 3)):
                if not cleaning.reasons(plain, name, cuts)[at]:
                    changes.append(measures(cleaned, name, cuts[at]) - before[name, at])
                    caught = bool(cleaning.reasons(cleaned, name, cuts)[at])
                    rows.append((kind, SIZES[kind][level], count, name, caught))
    table = pd.DataFrame(rows, columns=["kind", "size", "count", "channel", "caught"])
    return table.assign(
        moved=(pd.DataFrame(changes).abs() / pd.DataFrame(originals).std()).max(axis=1)
    )


def print_caught(table: pd.DataFrame) -> None:
    for least in (0.5, 1, 2):
        moved = table[table["moved"] >= least]
        by_kind = moved.groupby("kind")["caught"].mean().round(3).to_dict()
        print(f"moved by {least} SD: {moved['caught'].mean():.1%} of {len(moved):,}", by_kind)
    print(f"moved by less than 0.5 SD: {table.query('moved < 0.5')['caught'].mean():.1%}")
    moved = table[table["moved"] >= 0.5]
    print(moved.pivot_table("caught", ["kind", "size"], "count", ["mean", "size"]).round(2))


def marked(raws: Iterable[mne.io.BaseRaw]) -> str:
    """The share of channel-windows that cleaning marks."""
    bad: list[bool] = []
    for raw in raws:
        cleaned = cleaning.clean(raw)
        cuts = cohort.windows(cleaned)
        for name in brain_channels(cleaned):
            bad += map(bool, cleaning.reasons(cleaned, name, cuts))
    return f"{np.mean(bad):.1%} of {len(bad):,}"


def sleep_lost(raw: mne.io.BaseRaw, bounds: str) -> str:
    """The share that cleaning marks of the epochs that chapter 7 keeps, and of the others."""
    starts = mne.make_fixed_length_events(raw, start=10.01, duration=30)[:, 0]
    epochs = raw.get_data(units="uV")[0, starts[:, np.newaxis] + np.arange(3000)]
    muscle = features.band_power(epochs, 100, {"muscle": (25, 45)})[:, 0]
    kept = (np.abs(epochs).max(axis=1) < 250) & (muscle < 5 * np.median(muscle))
    cleaned, cuts = cleaning.clean(raw, bounds=bounds), [slice(at, at + 3000) for at in starts]
    lost = np.array([bool(why) for why in cleaning.reasons(cleaned, raw.ch_names[0], cuts)])
    return f"{lost[kept].sum()} of {kept.sum()} kept, {lost[~kept].sum()} of {(~kept).sum()} others"


def coupled(depth: float, hum: float, rng: np.random.Generator, mains: int = 50) -> Floats:
    """A minute in µV, in which a slow wave gates gamma to `depth`, and hum by 30 %, after 0.4 s."""
    samples = 60 * SFREQ
    slow = synthetic.rhythm(samples, SFREQ, 0.5, width=0.15, rng=rng)
    gate = np.roll(np.tanh(slow), round(0.4 * SFREQ))
    gamma = coupling.band_pass(rng.standard_normal(samples), SFREQ) * (1 + depth * gate)
    line = np.sin(2 * np.pi * mains * np.arange(samples) / SFREQ) * (1 + 0.3 * gate)
    return 15 * slow + 8 * gamma + 8 * synthetic.pink_noise(samples, SFREQ, rng=rng) + hum * line


def coupling_found(draws: range) -> pd.DataFrame:
    """How often the surrogate test finds coupling, and its size at the planted lag."""
    rows, info = [], mne.create_info(["Cz"], SFREQ, "eeg")
    for draw in draws:
        for depth in (0, 0.1, 0.5):
            plain, humming = (
                coupled(depth, hum, np.random.default_rng(draw), (50, 60)[draw % 2])
                for hum in (0, 300)
            )
            raw = mne.io.RawArray(1e-6 * humming[None], info)
            result = cleaning.clean(raw)
            cleaned, inside = result.get_data()[0], cohort.windows(result, 60)[0]
            for state, x in {"no hum": plain, "hum": humming, "cleaned": cleaned}.items():
                rhythms = coupling.extract_rhythms(x[inside], x[inside], SFREQ)
                p = coupling.surrogate_test(rhythms, rng=draw).p_value
                rho = np.corrcoef(rhythms.delayed(-0.4), rhythms.envelope)[0, 1]
                rows.append({"depth": depth, "state": state, "found": p <= 0.05, "rho": rho})
    return pd.DataFrame(rows).groupby(["depth", "state"], sort=False).mean()


def main() -> None:
    mne.set_log_level("error")
    data = datasets.require()
    print(recovery(data, range(12)).round(4).to_string())
    print_caught(planted(data, SCORING))
    print("eegmat:", marked(data.eegmat(n, state) for n in SCORING for state in ("rest", "task")))
    for run, eyes in ((2, "closed"), (1, "open")):
        print(f"eegmmidb, eyes {eyes}:", marked(data.eegmmidb(n, run) for n in (4, 5, 23)))
    rats = ("wrat04_enf0004", "wrat04_enf0000", "r06enf0021", "r06enf")
    fields = [*map(data.rat, rats), data.hippocampus()]
    print("field potentials:", marked(fields))
    for raw in fields:
        raw.set_channel_types(dict.fromkeys(raw.ch_names, "eeg"))
    print("the same, typed as EEG:", marked(fields))
    for raw in fields:
        raw.rename_channels({name: f"channel {at}" for at, name in enumerate(raw.ch_names)})
    print("and with no telling names:", marked(fields))
    for bounds in ("waking", "sleep"):
        print(f"sleep, {bounds} bounds:", sleep_lost(data.sleep(), bounds))
    print(coupling_found(range(1000, 1100)).round(2).to_string())


if __name__ == "__main__":
    main()
