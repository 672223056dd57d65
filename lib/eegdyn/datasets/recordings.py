"""One object that serves a whole analysis, so that real and simulated data never mix."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import mne

from eegdyn._runtime.checks import choice
from eegdyn.datasets import readers, registry, standins
from eegdyn.datasets.cache import DataUnavailableError, fetch

Loaded = TypeVar("Loaded", mne.io.BaseRaw, mne.BaseEpochs)


@dataclass(frozen=True)
class Recordings:
    """The book's sources, either all real or all simulated. Get one from :func:`require`.

    Unless it says otherwise, each method returns a new, preloaded ``mne.io.Raw`` in volts, with
    standard channel names, types and positions, and without the constant padding that ends the EDF
    files. A real recording that was not required beforehand is fetched when it is asked for.

    Attributes
    ----------
    simulated : bool
        Whether these are stand-ins. Each stand-in also says so in ``info["description"]``.
    reason : str
        Why :func:`require` fell back on stand-ins: the first missing file, and the cause.

    Examples
    --------
    >>> raw = Recordings(simulated=True).eegmat(0, "task")
    >>> raw.info["sfreq"], raw.info["description"]
    (500.0, 'Simulated stand-in for eegmat/Subject00_2.edf')
    """

    simulated: bool = False
    reason: str = field(default="", compare=False)

    def _load(
        self, name: str, read: Callable[[Path], Loaded], simulate: Callable[[], Loaded]
    ) -> Loaded:
        raw = simulate() if self.simulated else read(fetch([registry.remote(name)])[0])
        raw.info["description"] = f"Simulated stand-in for {name}" if self.simulated else name
        return raw

    def eegmat(self, subject: int, condition: str) -> mne.io.BaseRaw:
        """Subject 0-35 at "rest" or during the arithmetic "task": 19 scalp channels at 500 Hz.

        The ear channel ``EEG A2-A1`` has the type misc, and ``ECG ECG`` the type ecg.
        """
        name = registry.eegmat_file(subject, condition)
        return self._load(name, readers.read_edf, lambda: standins.eegmat(subject, condition))

    def eegmmidb(self, subject: int, run: int) -> mne.io.BaseRaw:
        """Subject 1-109: 64 channels at 160 Hz, in whole microvolts.

        Run 1 has the eyes open and run 2 closed. Runs 3, 7 and 11 are real fist movements, and 4,
        8 and 12 imagined ones, annotated T0 (rest), T1 (left) and T2 (right).
        """
        name = registry.eegmmidb_file(subject, run)
        return self._load(name, readers.read_edf, lambda: standins.eegmmidb(subject, run))

    def rat(self, name: str) -> mne.io.BaseRaw:
        """Rat barrel cortex at 2 kHz.

        "wrat04_enf0004" is one surface channel in deep anaesthesia and "wrat04_enf0000" its
        probable control; "r06enf0021" is seven field potentials in light anaesthesia and "r06enf"
        the same animal breathing air.
        """
        return self._load(registry.rat_file(name), readers.read_rat, lambda: standins.rat(name))

    def hippocampus(self) -> mne.io.BaseRaw:
        """One hippocampal field potential at 1 kHz. The file names no unit; it is read as mV."""
        return self._load(registry.HIPPOCAMPUS, readers.read_hippocampus, standins.hippocampus)

    def muse(self, run: int) -> mne.io.BaseRaw:
        """Run 1-6 of tone counting: four channels at 256 Hz, annotated "standard" and "target"."""
        return self._load(registry.muse_file(run), readers.read_muse, lambda: standins.muse(run))

    def bonn(self, name: str) -> mne.BaseEpochs:
        """One set of Andrzejak et al. (2001), as ``mne.Epochs``: 100 segments of one channel.

        "Z" and "O" are from the scalp of five volunteers, with eyes open and closed. The others
        are from inside the skull of five patients: "N" (the opposite hemisphere) and "F" (the
        epileptogenic zone) between seizures, and "S" during them. Each segment has 4,097 samples
        at 173.61 Hz, and is as published: not yet low-passed at 40 Hz. The files name no unit,
        and are read as microvolts. Segments cannot be traced to people.

        The data are free for research and education only; commercial and military use is
        prohibited. Their record (doi:10.34810/data490) also states CC BY 4.0.
        """
        return self._load(registry.bonn_file(name), readers.read_bonn, lambda: standins.bonn(name))

    def sleep(self) -> mne.io.BaseRaw:
        """One person's sleep: one channel at 100 Hz for 84 minutes, from the Prerau laboratory.

        Annotations give its stages, "Wake", "N1", "N2", "N3" and "REM", with their durations.
        Artefacts are not marked. The file names no electrode or unit, and is read as microvolts.
        """

        def read(path: Path) -> mne.io.BaseRaw:
            return readers.read_sleep(path, *fetch([registry.remote(registry.SLEEP_STAGES)]))

        return self._load(registry.SLEEP, read, standins.sleep)

    def openbci_file(self) -> Path:
        """The path of a headset's own text file: 8 channels at 250 Hz for 90 s, never filtered.

        This is a path, because opening and cleaning the file are the lesson. The stand-in is a
        temporary file of the same layout, with "simulated" in its name.
        """
        if self.simulated:
            return standins.openbci_file()
        return fetch([registry.remote(registry.OPENBCI)])[0]


def require(*groups: str, stand_in: bool = False) -> Recordings:
    """Make sure that groups of recordings are on disk, downloading what is missing.

    Parameters
    ----------
    *groups : str
        Keys of `GROUPS`. None at all means `BOOK_GROUPS`.
    stand_in : bool
        If any file cannot be had, return simulations of all of them instead of raising.

    Raises
    ------
    DataUnavailableError
        If a file cannot be had. The message gives its URL and the folder to put it in.
    ChecksumError
        If a file differs from the published one, whatever `stand_in` says.
    """
    chosen = [choice(group, "group", registry.GROUPS) for group in groups or registry.BOOK_GROUPS]
    names = dict.fromkeys(name for group in chosen for name in registry.GROUPS[group])
    try:
        fetch([registry.remote(name) for name in names])
    except DataUnavailableError as error:
        if not stand_in:
            raise
        name, cause = next(iter(error.causes.items()))
        return Recordings(simulated=True, reason=f"{name} could not be downloaded ({cause}).")
    return Recordings()
