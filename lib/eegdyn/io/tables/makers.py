"""The layouts of recorders' text exports. A new maker is a new entry in ``MAKERS``."""

import re
from dataclasses import dataclass, field

import pandas as pd

from eegdyn.io.channels.units import unit_named
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import Role, Table, as_numbers, is_value


@dataclass(frozen=True)
class Maker:
    """How to know a maker's export, and what it leaves unsaid.

    The patterns are sought in the lines above the samples and in the file's companion.
    """

    name: str
    unit: str
    title: str | None = None  # A pattern that tells the maker.
    row: str | None = None  # Failing that, a pattern for a row of a file with no heading.
    rates: tuple[float, ...] = ()
    lossy: bool = False  # Whether its radio drops a few samples as a matter of course.
    # For a file with no heading: the roles of the first columns, of the last, and by the number
    # of columns left between them, how many of those, from the left, are EEG.
    first: tuple[Role, ...] = ()
    last: tuple[Role, ...] = ()
    channels: dict[range, int] = field(default_factory=dict)
    count: str | None = None  # A pattern for the number of EEG channels.
    eeg: str | None = None  # A pattern for the headings of EEG columns.
    unused: str | None = None  # One for the headings of columns that are left out.
    companion: str | None = None  # The extension of a text file that describes this one.
    names: str | None = None
    samples: str | None = None
    sfreq: str | None = None
    units: str | None = None


MAKERS = (
    Maker(
        "OpenBCI",
        "uV",
        title=r"OpenBCI|^%OBCI",
        rates=(250, 125, 200, 500, 1000, 1600),
        lossy=True,
        first=("index",),
        channels={range(4, 8): 4, range(8, 16): 8, range(16, 40): 16},
        count=r"Number of channels\W+(\d+)",
        eeg=r"EXG Channel \d+",
    ),
    Maker(
        "BrainFlow",
        "uV",
        row=r"(\d+\.0+ (\S+ )+|\d+ ((\S+ ){12}|(\S+ ){21}|(\S+ ){29}))1\d{9}(\.\d+)? [-\d.]+",
        rates=(250, 125, 200, 256, 500, 512, 1000, 1600),
        lossy=True,
        first=("index",),
        last=("time", "marker"),
        # Muse and BrainBit, Ganglion, Cyton, and Cyton with Daisy.
        channels={range(4, 6): 4, range(12, 13): 4, range(21, 22): 8, range(29, 30): 16},
    ),
    Maker(
        "EmotivPRO",
        "uV",
        title=r"sampling rate\W+eeg_\d+",
        unused=r"(CQ|EQ|MOT|PM|POW|FE|MC)\..*|Marker(Index|Type)",
    ),
    Maker(
        "Neuroelectrics",
        "nV",
        title=r"Number of records of EEG",
        row=r"(?=.*\d{6} )(-?\d+ ){8}(\S+ )*\d+ 1\d{12}",
        rates=(500,),
        last=("marker", "time"),
        channels={range(8, 13): 8, range(20, 25): 20, range(32, 37): 32},
        count=r"Number of EEG channels\W+(\d+)",
        companion=".info",
        names=r"^\s*Channel \d+:\s*(\S+)",
        samples=r"Number of records of EEG\W+(\d+)",
        sfreq=r"^\s*EEG sampling rate\W+([\d.]+)",
        units=r"EEG units\W+(\w+)",
    ),
)
_HEADINGS = {"index": "Sample Index", "time": "Timestamp", "clock": "Clock", "marker": "Marker"}


def _found(pattern: str | None, text: str) -> list[str]:
    return re.findall(pattern, text, re.IGNORECASE | re.MULTILINE) if pattern else []


def _head_columns(
    table: Table, maker: Maker, text: str, body: list[list[str]], request: Request
) -> None:
    """Give headings and roles to the columns of a file that has none."""
    row = max(reversed(body), key=lambda cells: len(list(filter(None, cells))))
    row = row[:-1] if not row[-1] else row
    last = list(maker.last)
    for cell in [] if maker.last else reversed(row[len(maker.first) :]):
        if not re.search(r":|^1\d{9}", cell):
            break
        last.insert(0, "clock" if ":" in cell else "time")
    between = len(row) - len(maker.first) - len(last)
    counts = [int(count) for count in _found(maker.count, text)]
    counts += [count for widths, count in maker.channels.items() if between in widths]
    count = min([*counts[:1], between])
    if not counts:
        wording = "The board is unknown, so all {count} signals were taken for EEG. Check {remedy}."
        request.doubt("board", wording, count=between, remedy={"types": None})
    names = _found(maker.names, text)[:count]
    names = names if len(names) == count else [f"ch{at + 1}" for at in range(count)]
    names += [f"Aux {at + 1}" for at in range(between - count)]
    table.labels = [*map(_HEADINGS.__getitem__, maker.first), *names]
    table.labels += map(_HEADINGS.__getitem__, last)
    signals: list[Role] = ["signal"] * between
    table.roles = dict(enumerate([*maker.first, *signals, *last]))


def apply_maker(table: Table, above: list[str], body: list[list[str]], request: Request) -> None:
    """Complete a table with what its maker's layout says, if it has a known maker."""
    body = [row for row in body if any(map(is_value, row))]
    row = " ".join(body[len(body) // 2]).strip() if body and not any(table.labels) else ""
    # A script or a spreadsheet may have spelt the numbers anew.
    numbers = as_numbers(pd.Series(row.split(" ")[:200], dtype=object))[0]
    spellings = (row[:4000], " ".join(f"{number:.16g}" for number in numbers))
    for maker in MAKERS:
        text = "\n".join(above)
        if maker.companion and (beside := request.path.with_suffix(maker.companion)).is_file():
            text += "\n" + beside.read_text("utf-8", "replace")
        titled = bool(_found(maker.title, text))
        if titled or any(maker.row and re.fullmatch(maker.row, one) for one in spellings):
            break
    else:
        return
    table.maker, table.rates, table.lossy = maker.name, maker.rates, maker.lossy
    table.sfreq = next(map(float, _found(maker.sfreq, text)), table.sfreq)
    table.unit = next(map(unit_named, _found(maker.units, text)), table.unit)
    if titled:
        request.tell("maker", "The file has the layout of {maker}.", maker=maker.name)
        table.unit = table.unit or maker.unit
    else:  # A shape is weaker evidence than a title, so the caller's unit prevails.
        unit = request.unit or table.unit or maker.unit
        wording = "The file has no heading, and was read in the layout of {maker}, in {unit}."
        request.doubt("maker", wording, maker=maker.name, unit=unit)
        request.unit = request.unit or (None if table.unit else unit)
    if row:
        _head_columns(table, maker, text, body, request)
    for position, label in enumerate(table.labels):
        if maker.eeg and re.fullmatch(maker.eeg, label):
            table.roles[position] = "signal"
        elif maker.unused and re.fullmatch(maker.unused, label):
            table.roles[position] = "unused"
    if unused := list(table.roles.values()).count("unused"):
        wording = "Columns of contact quality, motion and scores were left out: {count}."
        request.tell("unused", wording, count=unused)
    table.promised = next(map(int, _found(maker.samples, text)), 0)
