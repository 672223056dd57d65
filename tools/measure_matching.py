"""Measure how often matching is wrong, for docs/report.md: ``python -m tools.measure_matching``.

Every condition here is simulated, by changing windows of real resting EEG or of noise. Each kind
of study has one pool of measured windows. A study draws its people from that pool, and then each
person's windows, so studies overlap, and their rates are less certain than their number suggests.
"""

import argparse
import warnings

import mne
import numpy as np
import pandas as pd
from scipy import fft, signal

from eegdyn import cohort, datasets, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.report import compare_conditions, doubts, spectrum
from eegdyn.stats import phase_randomise

MEASURES = ["sample_entropy", "permutation_entropy", "lempel_ziv", "petrosian", "katz"]
MEASURES += ["determinism", "laminarity", "irreversibility"]
SECONDS, PEOPLE, WINDOWS, STUDIES = 16, 24, 3, 200
#: What is done to the second condition, and to what.
NULLS = {
    "Hiss, on linear noise": ("hiss", "noise"),
    "A filter, on real rest": ("filter", "rest"),
    "A filter, on rest with a sawtooth": ("filter", "sawtooth"),
    "Doubled alpha, on the same": ("alpha", "sawtooth"),
    "Hiss, on the same": ("hiss", "sawtooth"),
    "Gain, on the same": ("gain", "sawtooth"),
    "A notch, on the same": ("notch", "sawtooth"),
    "A steep low-pass at 30 Hz, on the same": ("low 30", "sawtooth"),
    "A steep low-pass at 20 Hz, on the same": ("low 20", "sawtooth"),
    "A rate of 250 Hz, on the same": ("rate", "sawtooth"),
    "Blinks of 30 µV, on real rest": ("blinks", "rest"),
}
#: A sawtooth's frequency, and its SD over that of the EEG. Its rival has random phases.
PLANTS = {
    "A sawtooth at 6 Hz": (6, 0.6),
    "A weak one": (6, 0.35),
    "A weak one at 10 Hz": (10, 0.35),
}


def linear_noise(size: int, sfreq: int, rng: np.random.Generator) -> Floats:
    background = synthetic.pink_noise(size, sfreq, passband=(0.5, 45), rng=rng)
    return 8 * background + rng.uniform(3, 12) * synthetic.rhythm(size, sfreq, 10, rng=rng)


def sawtooth(size: int, sfreq: int, hertz: float, rng: np.random.Generator) -> Floats:
    """With an SD of 1 and a wandering pace. As in the recordings, nothing lies above 45 Hz."""
    wander = synthetic.pink_noise(size, sfreq, exponent=0, passband=(0.05, 1), rng=rng)
    phase = 2 * np.pi * np.cumsum(hertz * (1 + 0.08 * wander)) / sfreq
    wave = np.sum([np.sin(k * phase) / k for k in range(1, int(45 / hertz) + 1)], axis=0)
    return wave / wave.std()


def changed(x: Floats, how: str, sfreq: int, rng: np.random.Generator) -> Floats:
    hertz, time = fft.rfftfreq(x.size, 1 / sfreq), np.arange(x.size) / sfreq
    gains = {
        "filter": 1 / np.sqrt(1 + (hertz / 15) ** 4),
        "alpha": 1 + np.exp(-0.5 * ((hertz - 10) / 1.5) ** 2),
        "notch": 1.0 * (np.abs(hertz - 40) > 3),
        "gain": 2,
    }
    if how in gains:
        return fft.irfft(fft.rfft(x) * gains[how], x.size)
    if how == "hiss":
        return x + rng.normal(0, 2, x.size)
    if how == "rate":
        return signal.resample_poly(x, 250, sfreq)
    if how == "blinks":
        onsets = rng.uniform(0, time[-1], round(time[-1] / 4))
        return x + 30 * np.exp(-(((time - onsets[:, None]) / 0.12) ** 2)).sum(axis=0)
    return mne.filter.filter_data(x, sfreq, None, float(how.split()[1]), verbose="error")


def pool(
    kind: str, people: list[Floats], sfreq: int, rng: np.random.Generator, **options: object
) -> pd.DataFrame:
    """Every window of each person, measured in both conditions."""
    raws, (how, base) = {}, NULLS.get(kind, ("", "rest"))
    for person, x in enumerate(people):
        if base == "noise":
            x = linear_noise(x.size, sfreq, rng)
        if base == "sawtooth":
            x = x + 0.6 * x.std() * sawtooth(x.size, sfreq, 6, rng)
        if kind in PLANTS:
            wave = PLANTS[kind][1] * x.std() * sawtooth(x.size, sfreq, PLANTS[kind][0], rng)
            pair = x + phase_randomise(wave, rng=rng), x + wave
        else:
            pair = x, changed(x, how, sfreq, rng)
        for condition, y in zip("ab", pair, strict=True):
            info = mne.create_info(["Oz"], sfreq * y.size / x.size, "eeg")
            raws[f"{person} {condition}"] = mne.io.RawArray(1e-6 * y[None], info, verbose="error")
    families = ["recurrence", "complexity", "irreversibility"]
    with warnings.catch_warnings(action="ignore"):
        table = cohort.feature_table(raws, families=families, progress=False, **options)  # type: ignore[arg-type]
    table[["subject", "condition"]] = table["file"].str.split(expand=True)
    unwanted = [name for name in cohort.FAMILIES["recurrence"] if name not in MEASURES]
    return pd.DataFrame(table).drop(columns=["amplitude", *unwanted])


def study(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Some people, and for each some windows in one condition and other ones in the other."""
    people, person = np.unique(table["subject"], return_inverse=True)
    window = np.rint(table["start"].to_numpy() / SECONDS).astype(int)
    lots = rng.random((people.size, window.max() + 1))[person, window]
    place = pd.Series(lots).groupby([table["file"]]).rank().to_numpy() - 1
    drawn = np.isin(person, rng.choice(people.size, PEOPLE, replace=False))
    return table[drawn & (place // WINDOWS == (table["condition"] == "b"))]


def rates(table: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """The share of studies in which any measure gets each answer."""
    answers = []
    for _ in range(STUDIES):
        rows = study(table, rng)
        scores = [name for name in rows if name.endswith("_z")]
        result = compare_conditions(rows.drop(columns=scores))
        differs = result.loc[result["result"] == "differs", "measure"]
        answer = {"differs": differs.isin(MEASURES).any()}
        answer |= {v: v in set(result["spectrum"]) for v in (spectrum.MORE, spectrum.EXPLAINED)}
        if scores:
            result = compare_conditions(rows.drop(columns=rows.filter(like="_matched").columns))
            differs = result.loc[result["result"] == "differs", "measure"]
            answer["z-scores differ"] = differs.isin(scores).any()
        else:
            answer["warned"] = bool(doubts.artefacts(rows))
        answers.append(answer)
    return pd.DataFrame(answers).mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=[*NULLS, *PLANTS])
    parser.add_argument("--rates", nargs="+", type=int, default=[160, 500])
    given, data = parser.parse_args(), datasets.require()
    # The method was settled on O1, O2 and Pz. Subject 31 rests too briefly for two conditions.
    rest = [1e6 * data.eegmat(n, "rest").get_data("P4")[0, :80_000] for n in range(36) if n != 31]
    for sfreq in given.rates:
        for kind in given.kinds:
            seconds = SECONDS * (2 * WINDOWS if kind in PLANTS else 10)  # Surrogates are slow.
            people = [signal.resample_poly(x, sfreq, 500)[: seconds * sfreq] for x in rest]
            rng = np.random.default_rng([sfreq, [*NULLS, *PLANTS].index(kind)])
            table = pool(kind, people, sfreq, rng, matched=True, surrogates=19 * (kind in PLANTS))
            found = ", ".join(f"{name} {rate:.1%}" for name, rate in rates(table, rng).items())
            print(f"{sfreq} Hz. {kind}: {found}", flush=True)


if __name__ == "__main__":
    main()
