"""Every format: how to know it, what reads it, and which files go with it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mne

from eegdyn.io.formats.arrays import open_mat, open_npy
from eegdyn.io.formats.edf import read_edf
from eegdyn.io.formats.native import read_native
from eegdyn.io.formats.xdf import read_xdf
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import Table
from eegdyn.io.tables.sheets import open_sheet
from eegdyn.io.tables.text import open_text


@dataclass(frozen=True)
class Format:
    """A format. Where makers share an extension, ``sign`` or ``beside`` tells them apart."""

    name: str
    extensions: str
    read: Callable[[Request], mne.io.BaseRaw | Table]
    companions: str = ""  # The extensions of files of the same stem that are read with it.
    package: str | None = None  # What it needs of the "formats" extra.
    sign: bytes = b""  # A pattern for the file's first bytes.
    beside: str | None = None  # The extension of a file that must lie beside it.
    is_folder: bool = False


def _mne(reader: str, **options: Any) -> Callable[[Request], mne.io.BaseRaw]:
    return partial(read_native, reader, **options)


FORMATS = (
    Format("EDF", ".edf .bdf .gdf", read_edf),
    Format("BrainVision", ".vhdr .ahdr", _mne("brainvision"), ".eeg .vmrk .amrk"),
    Format("EEGLAB", ".set", _mne("eeglab"), ".fdt"),
    Format("FIF", ".fif .fif.gz", _mne("fif")),
    Format("XDF", ".xdf .xdfz .xdf.gz", read_xdf, package="pyxdf"),
    Format("ANT", ".cnt", _mne("ant"), ".evt .seg", "antio", sign=b"RIFF|RF64"),
    Format("Neuroscan", ".cnt", _mne("cnt")),
    Format("Curry", ".cdt", _mne("curry"), ".cdt.dpa .cdt.dpo .cdt.cef .cdt.ceo", "curryreader"),
    Format("Curry", ".dat", _mne("curry"), ".dap .rs3 .cef .ceo", "curryreader", beside=".dap"),
    Format("BCI2000", ".dat", _mne("bci2k"), sign=b"BCI2000V|HeaderLen"),
    Format("EGI", ".mff", _mne("egi"), package="mffpy", is_folder=True),
    Format("EGI", ".raw .egi", _mne("egi"), sign=b"\0\0\0[\2-\7]"),
    Format("NEDF", ".nedf", _mne("nedf"), package="defusedxml"),
    Format("Nihon Kohden", ".eeg", _mne("nihon"), ".21e .pnt .log", sign=b"EEG-|QI-|DAE-"),
    Format("Persyst", ".lay", _mne("persyst"), ".dat"),
    Format("Nicolet", ".data", _mne("nicolet", ch_type="eeg"), ".head", beside=".head"),
    Format("eXimia", ".nxe", _mne("eximia")),
    Format("Blackrock", ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6", _mne("nsx")),
    Format("MEF", ".mefd", _mne("mef"), package="pymef", is_folder=True),
    Format("CTF", ".ds", _mne("ctf"), is_folder=True),
    Format("KIT", ".sqd .con", _mne("kit")),
    Format("MATLAB", ".mat", open_mat),
    Format("NumPy", ".npy", open_npy),
    Format("text", ".csv .tsv .txt .easy", open_text, ".info"),
    Format("Excel", ".xlsx", open_sheet),
)
EXTENSIONS = tuple(dict.fromkeys(end for kind in FORMATS for end in kind.extensions.split()))


def format_of(path: Path) -> Format | None:
    """Return the format of a file or folder, or None if it is not a recording."""
    for kind in FORMATS:
        has_name = path.name.lower().endswith(tuple(kind.extensions.split()))
        if not has_name or kind.is_folder != path.is_dir():
            continue
        if kind.beside and not path.with_suffix(kind.beside).exists():
            continue
        if kind.sign:
            with path.open("rb") as file:
                if not re.match(kind.sign, file.read(16)):
                    continue
        return kind
    return None
