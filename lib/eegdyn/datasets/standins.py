"""Seeded simulations with the channels, rate and events of each source.

Their planted effects let the notebooks run; they say nothing about brains.
"""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import mne
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.datasets.readers import (
    BONN_SFREQ,
    MUSE_CHANNELS,
    MUSE_EVENTS,
    SLEEP_SFREQ,
    bonn_epochs,
    field_raw,
    rat_kind,
    scalp_raw,
    sleep_raw,
)
from eegdyn.datasets.registry import BONN_SETS, CONDITIONS, RATS
from eegdyn.synthetic import gated_gamma, pink_noise, rhythm

_EEGMAT = "Fp1 Fp2 F3 F4 F7 F8 T7 T8 C3 C4 P7 P8 P3 P4 O1 O2 Fz Cz Pz"
_EEGMMIDB = (
    "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 "
    "AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz "
    "P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)
# Channels and seconds.
_RAT_SHAPES = dict(zip(RATS, [(1, 1182), (1, 60), (7, 30), (7, 30)], strict=True))


def _background(
    names: list[str], sfreq: int, seconds: int, alpha: float, top: float, rng: np.random.Generator
) -> Floats:
    """Microvolts of 1/f noise, partly shared, and an alpha rhythm that is largest at the back."""
    samples = sfreq * seconds
    noise = pink_noise((len(names) + 1, samples), sfreq, exponent=1.4, passband=(0.5, top), rng=rng)
    reach = np.array([[{"O": 1.0, "P": 0.7, "C": 0.4}.get(name[0], 0.25)] for name in names])
    waves = alpha * reach * rhythm(samples, sfreq, rng.uniform(9, 11), rng=rng)
    return rng.uniform(6, 11, (len(names), 1)) * noise[1:] + 4 * noise[0] + waves


def _add_wave(trace: Floats, sfreq: int, onset: float, size: float, width: float) -> None:
    """Add a Gaussian bump that starts at `onset` and lasts six times `width` seconds."""
    part = trace[round(onset * sfreq) :][: round(6 * width * sfreq)]
    part += size * np.exp(-0.5 * (np.arange(part.size) / sfreq / width - 3) ** 2)


def eegmat(subject: int, condition: str) -> mne.io.BaseRaw:
    """Arithmetic weakens alpha and speeds the heart."""
    rng = np.random.default_rng([1, subject, CONDITIONS.index(condition)])
    seconds, alpha, beat = (180, 11, 0.85) if condition == "rest" else (60, 7, 0.7)
    names = [*_EEGMAT.split(), "EEG A2-A1", "ECG ECG"]
    microvolts = _background(names, 500, seconds, alpha * rng.uniform(0.6, 1.4), 45, rng)
    beats = np.cumsum(rng.normal(beat, 0.03, 2 * seconds))
    for onset in beats[beats < seconds - 1]:
        _add_wave(microvolts[-1], 500, onset, 500, 0.01)
        _add_wave(microvolts[-1], 500, onset + 0.15, 100, 0.04)
    return scalp_raw(microvolts * 1e-6, names, 500)


def eegmmidb(subject: int, run: int) -> mne.io.BaseRaw:
    """Closed eyes strengthen alpha, and a fist evokes a wave over the opposite motor cortex."""
    rng = np.random.default_rng([2, subject, run])
    names, seconds = _EEGMMIDB.split(), 60 if run <= 2 else 123
    microvolts = 3 * _background(names, 160, seconds, 20 if run == 2 else 5, 75, rng)
    events = mne.Annotations(0, seconds, "T0")
    if run > 2:
        labels = np.full(30, "T0")
        labels[1::2] = rng.permutation(["T1", "T2"] * 8)[:15]
        events = mne.Annotations(4.1 * np.arange(30), 4.1, labels)
        for onset, label in zip(events.onset[1::2], labels[1::2], strict=True):
            for name in ("C4", "FC4", "CP4") if label == "T1" else ("C3", "FC3", "CP3"):
                _add_wave(microvolts[names.index(name)], 160, onset, 60 if run % 2 else 30, 0.1)
    raw = scalp_raw(np.round(microvolts) * 1e-6, names, 160)
    return raw.set_annotations(events, emit_warning=False)


def rat(name: str) -> mne.io.BaseRaw:
    """Under the anaesthetic, a 1.6 Hz rhythm gates gamma 0.15 s later."""
    rng = np.random.default_rng([3, RATS.index(name)])
    channels, seconds = _RAT_SHAPES[name]
    shape = (channels, 2000 * seconds)
    slow = np.broadcast_to(rhythm(shape[1], 2000, 1.6, width=0.6, rng=rng), shape)
    depth = {"wrat04_enf0004": 0.8, "r06enf0021": 0.4}.get(name, 0.0)
    gamma = gated_gamma(slow, 2000, delay=0.15, depth=depth, rng=rng)
    noise = pink_noise(shape, 2000, exponent=1.8, passband=(0.3, 200), rng=rng)
    return field_raw((60 * slow + 12 * gamma + 30 * noise) * 1e-6, 2000, rat_kind(channels))


def hippocampus() -> mne.io.BaseRaw:
    """A 6 Hz rhythm gates 80-120 Hz."""
    rng = np.random.default_rng(4)
    theta = rhythm((1, 100_000), 1000, 6, rng=rng)
    gamma = gated_gamma(theta, 1000, passband=(80, 120), rng=rng)
    noise = pink_noise(theta.shape, 1000, exponent=2, passband=(0.3, 450), rng=rng)
    return field_raw((0.7 * theta + 0.1 * gamma + 0.6 * noise) * 1e-3, 1000, "seeg")


def muse(run: int) -> mne.io.BaseRaw:
    """Targets evoke a late wave behind the ears."""
    rng = np.random.default_rng([5, run])
    microvolts = _background(list(MUSE_CHANNELS), 256, 120, 6, 100, rng)
    onsets = np.round(256 * np.cumsum(rng.uniform(0.5, 0.7, 190))) / 256
    targets = rng.random(onsets.size) < 0.27
    for onset in onsets[targets]:
        for channel in (0, 3):
            _add_wave(microvolts[channel], 256, onset + 0.2, 5, 0.05)
    events = mne.Annotations(onsets, 0, [MUSE_EVENTS[1 + int(target)] for target in targets])
    return scalp_raw(microvolts * 1e-6, MUSE_CHANNELS, 256).set_annotations(events)


def spike_waves(samples: int, sfreq: float, rng: np.random.Generator) -> Floats:
    """About three sharp falls a second, each with a slow return, with mean 0 and SD 1."""
    pace = rng.uniform(2.5, 4) * (1 + 0.15 * rhythm(samples, sfreq, 0.5, width=0.5, rng=rng))
    phase = (np.cumsum(pace) / sfreq + rng.random()) % 1
    waves = -phase * np.exp(-phase / 0.08)
    return (waves - waves.mean()) / waves.std()


def bonn(name: str) -> mne.BaseEpochs:
    """Closed eyes strengthen alpha. Every seizure has spike-waves, as has a third of set F."""
    rng, shape = np.random.default_rng([7, BONN_SETS.index(name)]), (100, 4097)
    exponent = 1.2 if name in "ZO" else 2
    segments = pink_noise(shape, BONN_SFREQ, exponent=exponent, passband=(0.5, 85), rng=rng)
    alpha = {"Z": 0.4, "O": 1.0}.get(name, 0.2)
    segments += alpha * rng.uniform(0.5, 1.5, (100, 1)) * rhythm(shape, BONN_SFREQ, 10, rng=rng)
    for segment in segments[:: 3 if name == "F" else 1] if name in "FS" else ():
        segment += (5 if name == "S" else 1) * spike_waves(segment.size, BONN_SFREQ, rng)
    return bonn_epochs(np.round(rng.uniform(25, 65, (100, 1)) * segments), name)


def sleep() -> mne.io.BaseRaw:
    """Slow waves grow with depth, and gate spindles in N2 and N3. Two movements leave artefacts."""
    rng, samples = np.random.default_rng(8), 502_600
    onsets = np.array([0, 40, 70, 100, 1420, 1900, 2650, 2710, 2740, 2860, 4270])
    codes = [4, 5, 3, 2, 1, 1, 3, 5, 3, 2, 4]
    stage = np.repeat(codes, np.diff(onsets * SLEEP_SFREQ, append=samples))
    slow = rhythm(samples, SLEEP_SFREQ, 0.8, width=0.4, rng=rng)
    spindles = gated_gamma(slow, SLEEP_SFREQ, depth=0.4, passband=(11, 16), rng=rng)
    microvolts = 10 * pink_noise(samples, SLEEP_SFREQ, exponent=1.5, passband=(0.3, 45), rng=rng)
    microvolts += np.select([stage == 1, stage == 2], [30, 14], 3) * slow
    microvolts += 5 * (stage <= 2) * spindles
    for onset in (48, 2670):
        _add_wave(microvolts, SLEEP_SFREQ, onset, 600, 0.3)
    return sleep_raw(microvolts, onsets, codes)


@cache
def openbci_file() -> Path:
    """Offsets, drift and 60 Hz hum over a background with blinks, and alpha from 30 to 75 s."""
    rng, sfreq = np.random.default_rng(6), 250
    time = np.arange(90 * sfreq) / sfreq
    microvolts = 8 * pink_noise((8, time.size), sfreq, exponent=1.4, passband=(0.5, 100), rng=rng)
    microvolts[6:] += 20 * rhythm(time.size, sfreq, 10, rng=rng) * ((time > 30) & (time < 75))
    for onset in (3, 6, 9, 80, 84):
        for trace in microvolts[:2]:
            _add_wave(trace, sfreq, onset, 300, 0.07)
    microvolts += rng.uniform(-6e4, 6e4, (8, 1)) + rng.uniform(-30, 30, (8, 1)) * time
    microvolts += rng.uniform(100, 400, (8, 1)) * np.sin(2 * np.pi * 60 * time)
    folder = Path(tempfile.mkdtemp(prefix="eegdyn-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    header = (
        f"%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = {sfreq} Hz\n"
        "Sample Index, " + ", ".join(f"EXG Channel {channel}" for channel in range(8))
    )
    path = folder / "simulated-openbci.txt"
    rows = np.column_stack([np.arange(time.size) % 256, microvolts.T])
    np.savetxt(path, rows, ["%d"] + ["%.2f"] * 8, ", ", header=header, comments="")
    return path
