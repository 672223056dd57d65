"""Measure the figures in docs/cleaning.md: ``python -m tools.measure_cleaning``."""

from collections.abc import Iterable

import mne
import numpy as np
import pandas as pd

from eegdyn import cleaning, cohort, coupling, datasets, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS

CHANNELS = ["F3", "Cz", "P4", "O1"]
SFREQ = 250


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


def marked(raws: Iterable[mne.io.BaseRaw]) -> str:
    """The share of channel-windows that cleaning marks, and that get a note without it."""
    bad: list[bool] = []
    noted: list[bool] = []
    for raw in raws:
        cleaned = cleaning.clean(raw.pick("eeg"))
        cuts = cohort.windows(cleaned)
        for name, x in zip(raw.ch_names, 1e6 * raw.get_data(), strict=True):
            bad += map(bool, cleaning.reasons(cleaned, name, cuts))
            noted += [bool(cleaning.faults(x[cut], raw.info["sfreq"])) for cut in cuts]
    return f"{np.mean(bad):.1%} marked and {np.mean(noted):.1%} noted, of {len(bad):,}"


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
    eegmat = (data.eegmat(person, state) for person in range(36) for state in ("rest", "task"))
    print("eegmat:", marked(eegmat))
    for run, eyes in ((2, "closed"), (1, "open")):
        print(f"eegmmidb, eyes {eyes}:", marked(data.eegmmidb(n, run) for n in range(1, 6)))
    print(coupling_found(range(1000, 1100)).round(2).to_string())


if __name__ == "__main__":
    main()
