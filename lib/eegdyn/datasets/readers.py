"""Open each source's files as MNE objects."""

from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile

import h5py
import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.io import loadmat

from eegdyn._runtime.checks import Floats
from eegdyn.io.channels.kinds import place_channels

MUSE_CHANNELS = ("TP9", "AF7", "AF8", "TP10", "Right AUX")
MUSE_EVENTS = {1: "standard", 2: "target"}
BONN_SFREQ, SLEEP_SFREQ = 173.61, 100
# The file counts upwards from the deepest stage, so its 1 is N3 and its 3 is N1.
SLEEP_STAGES = {1: "N3", 2: "N2", 3: "N1", 4: "REM", 5: "Wake"}


def scalp_raw(volts: Floats, labels: Sequence[str], sfreq: float) -> mne.io.BaseRaw:
    raw = mne.io.RawArray(volts, mne.create_info(list(labels), sfreq, "eeg"), verbose="error")
    place_channels(raw)
    return raw


def field_raw(volts: Floats, sfreq: float, kind: str) -> mne.io.BaseRaw:
    """An invasive recording: `kind` is "ecog" on the cortical surface and "seeg" in the tissue."""
    stem = "ECoG" if kind == "ecog" else "LFP"
    names = [stem] if len(volts) == 1 else [f"{stem}{i + 1}" for i in range(len(volts))]
    return mne.io.RawArray(volts, mne.create_info(names, sfreq, kind), verbose="error")


def rat_kind(channels: int) -> str:
    return "ecog" if channels == 1 else "seeg"


def unpadded_length(samples: Floats, shortest: int) -> int:
    """The length left once trailing runs in which no channel changes are cut off.

    eegmat's padding is two such runs, the last value held and then zeros, so one cut is not enough.
    """
    changes = np.flatnonzero((samples[:, 1:] != samples[:, :-1]).any(axis=0)) + 1
    end = samples.shape[1]
    for start in changes[::-1]:
        if end - start < shortest:
            break
        end = int(start)
    return end


def read_edf(path: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    place_channels(raw)
    length = unpadded_length(raw.get_data(), shortest=round(raw.info["sfreq"] / 10))
    return raw.crop(tmax=raw.times[length - 1], verbose="error")


def read_rat(path: Path) -> mne.io.BaseRaw:
    with h5py.File(path, "r") as file:
        microvolts, interval = file["d"][()], file["si"][()].item()
    return field_raw(microvolts * 1e-6, 1e6 / interval, rat_kind(len(microvolts)))


def read_hippocampus(path: Path) -> mne.io.BaseRaw:
    content = loadmat(path, squeeze_me=True)
    sfreq = round(1 / np.diff(content["t"]).mean())
    # The file names no unit. Its SD is 1.0, which is plausible in millivolts only.
    return field_raw(content["LFP"][np.newaxis] * 1e-3, sfreq, "seeg")


def read_muse(path: Path) -> mne.io.BaseRaw:
    frame = pd.read_csv(path)
    # Time stamps jitter and are rounded, so only their whole span gives the rate.
    sfreq = round((len(frame) - 1) / np.ptp(frame["timestamps"].to_numpy()))
    raw = scalp_raw(frame[list(MUSE_CHANNELS)].to_numpy().T * 1e-6, MUSE_CHANNELS, sfreq)
    tones = frame["Marker0"][frame["Marker0"] > 0]
    names = tones.map(MUSE_EVENTS).tolist()
    return raw.set_annotations(mne.Annotations(tones.index.to_numpy() / sfreq, 0, names))


def bonn_epochs(microvolts: Floats, name: str) -> mne.BaseEpochs:
    """The segments of one set: Z and O are from the scalp, and the others from inside the skull."""
    kind = "eeg" if name in "ZO" else "seeg"
    info = mne.create_info(["EEG"], BONN_SFREQ, kind)
    return mne.EpochsArray(
        microvolts[:, np.newaxis] * 1e-6, info, event_id={name: 1}, verbose="error"
    )


def read_bonn(path: Path) -> mne.BaseEpochs:
    with ZipFile(path) as archive:
        # The archives are in no order, and N's names end in ".TXT".
        names = sorted(name for name in archive.namelist() if name.lower().endswith(".txt"))
        segments = [np.array(archive.read(name).split(), dtype=float) for name in names]
    return bonn_epochs(np.array(segments), path.stem)


def sleep_raw(microvolts: Floats, onsets: ArrayLike, codes: Sequence[int]) -> mne.io.BaseRaw:
    """One channel, in which each stage lasts from its onset to the next, or to the end."""
    info = mne.create_info(["EEG"], SLEEP_SFREQ, "eeg")
    raw = mne.io.RawArray(microvolts[np.newaxis] * 1e-6, info, verbose="error")
    durations = np.diff(onsets, append=microvolts.size / SLEEP_SFREQ)
    stages = mne.Annotations(onsets, durations, [SLEEP_STAGES[code] for code in codes])
    return raw.set_annotations(stages[durations > 0], emit_warning=False)


def read_sleep(path: Path, stages: Path) -> mne.io.BaseRaw:
    changes = pd.read_csv(stages)
    microvolts = pd.read_csv(path, header=None)[0].to_numpy()
    return sleep_raw(microvolts, changes["Time"].round(2).to_numpy(), changes["Stage"].tolist())
