"""Which files exist, where they come from and what their checksums are."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import product

from eegdyn._runtime.checks import choice, whole

_GITHUB = "https://raw.githubusercontent.com"
BASE_URLS = {
    "eegmat": "https://physionet.org/files/eegmat/1.0.0",
    "eegmmidb": "https://physionet.org/files/eegmmidb/1.0.0",
    "rat-enflurane": f"{_GITHUB}/hhentschke/MatlabIntro/"
    "ef3e4235ccb7e3d44b26de3c91bba63e89036b6e/data/proj_timeSeriesAnalysis",
    "hippocampus": f"{_GITHUB}/Mark-Kramer/Case-Studies-Python/"
    "060e67e81096b900773e2166910c5f3aca6365f8/matfiles",
    "muse-oddball": f"{_GITHUB}/NeuroTechX/eeg-notebooks_v0.1/"
    "5ee39e4f91080937ead13c208a65089cbb13b7f6/data/auditory/P300/subject1/session1",
    "bonn": f"{_GITHUB}/cesium-ml/cesium-data/2ad85e77b6c1fea00124e055cedbc45181e9f6ba/andrzejak",
    "sleep": f"{_GITHUB}/preraulab/pyDYNAM-O/"
    "c593cfa36c1ebe2dbb130143175e2d49be80898f/examples/_example_data",
    "openbci": f"{_GITHUB}/OpenBCI/OpenBCI_GUI/"
    "60455d9434ab510fa1aa26286003e12b1ce61b00/OpenBCI_GUI/data/EEG_Sample_Data",
}
#: The start of an address, and that of a mirror that is tried first. PhysioNet's own server is
#: slow, and at times cannot be reached from a cloud's machines.
MIRRORS = {"https://physionet.org/files/": "https://physionet-open.s3.amazonaws.com/"}
CONDITIONS = ("rest", "task")
RATS = ("wrat04_enf0004", "wrat04_enf0000", "r06enf0021", "r06enf")
HIPPOCAMPUS = "hippocampus/LFP-1.mat"
BONN_SETS = ("Z", "O", "N", "F", "S")
SLEEP, SLEEP_STAGES = "sleep/segment_data.csv", "sleep/segment_stages.csv"
OPENBCI = "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
_MUSE_TIMES = ("15.55.05", "15.58.40", "16.01.28", "16.05.21", "16.07.44", "16.10.23")


@dataclass(frozen=True)
class Remote:
    """A file: its path in the cache, its address and its SHA-256."""

    name: str
    url: str
    sha256: str

    @property
    def addresses(self) -> list[str]:
        """Where to try, in order: a mirror if there is one, and then the file's own address."""
        mirrored = []
        for origin, mirror in MIRRORS.items():
            if self.url.startswith(origin):
                mirrored.append(mirror + self.url.removeprefix(origin))
        return [*mirrored, self.url]


@cache
def _checksums() -> dict[str, str]:
    # MNE ships the sums of all 109 eegmmidb subjects; ours cover the book's own files regardless.
    sums = {}
    shipped = files("mne") / "data" / "eegbci_checksums.txt"
    for prefix, source in (("eegmmidb/", shipped), ("", files("eegdyn.datasets") / "registry.txt")):
        if source.is_file():
            for name, digest in map(str.split, source.read_text().splitlines()):
                sums[prefix + name] = digest
    return sums


def remote(name: str) -> Remote:
    """Look a file up by its path in the cache."""
    if name not in _checksums():
        raise ValueError(f"{name} has no known checksum; choose a recording that the book uses.")
    source, _, rest = name.partition("/")
    return Remote(name, f"{BASE_URLS[source]}/{rest}", _checksums()[name])


def _number(value: int, name: str, first: int, last: int) -> int:
    if not first <= whole(value, name, None) <= last:
        raise ValueError(f"{name}={value} does not exist; pass a number from {first} to {last}.")
    return int(value)


def eegmat_file(subject: int, condition: str) -> str:
    part = CONDITIONS.index(choice(condition, "condition", CONDITIONS)) + 1
    return f"eegmat/Subject{_number(subject, 'subject', 0, 35):02d}_{part}.edf"


def eegmmidb_file(subject: int, run: int) -> str:
    folder = f"S{_number(subject, 'subject', 1, 109):03d}"
    return f"eegmmidb/{folder}/{folder}R{_number(run, 'run', 1, 14):02d}.edf"


def rat_file(name: str) -> str:
    return f"rat-enflurane/{choice(name, 'name', RATS)}.mat"


def muse_file(run: int) -> str:
    return f"muse-oddball/data_2017-09-13-{_MUSE_TIMES[_number(run, 'run', 1, 6) - 1]}.csv"


def bonn_file(name: str) -> str:
    return f"bonn/{choice(name, 'name', BONN_SETS)}.zip"


_MOTOR_RUNS = [*product(range(1, 17), (3, 4)), *product((1, 2), (7, 8, 11, 12))]

#: The files of each group that :func:`require` accepts.
GROUPS = {
    "eegmat": tuple(eegmat_file(*key) for key in product(range(18), CONDITIONS)),
    "eegmat-all": tuple(eegmat_file(*key) for key in product(range(36), CONDITIONS)),
    "eegmat-one": tuple(eegmat_file(0, condition) for condition in CONDITIONS),
    "eegmmidb-one": tuple(eegmmidb_file(1, run) for run in range(1, 5)),
    "eegmmidb-baseline": tuple(eegmmidb_file(*key) for key in product(range(1, 6), (1, 2))),
    "eegmmidb-eyes": tuple(eegmmidb_file(*key) for key in product((*range(1, 6), 23), (1, 2))),
    "eegmmidb-motor": tuple(eegmmidb_file(*key) for key in _MOTOR_RUNS),
    "rat-enflurane": tuple(map(rat_file, RATS)),
    "hippocampus": (HIPPOCAMPUS,),
    "muse-oddball": tuple(map(muse_file, range(1, 7))),
    "bonn": tuple(map(bonn_file, BONN_SETS)),
    "sleep": (SLEEP, SLEEP_STAGES),
    "openbci": (OPENBCI,),
}
#: The groups whose files are all in other groups too.
_PARTS = ("eegmat", "eegmat-one", "eegmmidb-one", "eegmmidb-baseline")
#: The groups that the book needs with its default settings.
BOOK_GROUPS = tuple(name for name in GROUPS if name not in _PARTS)
