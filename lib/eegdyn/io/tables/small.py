"""Small tables of words, such as a table of files or of sleep stages."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from eegdyn._runtime.spelling import listed
from eegdyn.io.record import READING, Entry
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import is_comment, is_value, trimmed, uncommented
from eegdyn.io.tables.sheets import as_texts, worksheets
from eegdyn.io.tables.text import declared_separator, split_lines, text_encoding

_BLANK = ("", "n/a", "#n/a", "nan")
# Thousands separators that cannot be decimal marks: a space or an apostrophe, a mark that is
# followed by the other mark, and a mark that comes twice.
_GROUPED = re.compile(
    r"[-+]?\d{1,3}(?P<mark>[ '’]|\.(?=\d{3}[.,])|,(?=\d{3}[.,]))\d{3}(?:(?P=mark)\d{3})*"
    r"(?:(?!(?P=mark))[.,]\d+)?"
)


def folded(label: str) -> str:
    """The same for labels that differ only by case, spaces or Unicode form."""
    letters = unicodedata.normalize("NFKC", label).casefold()
    return "".join(c for c in letters if not c.isspace() and unicodedata.category(c) != "Cf")


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.lower() in _BLANK


def number(cell: str) -> float:
    """A cell's finite number, with either decimal mark, or NaN."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"], "")
    if "_" in text:  # Python would read the name 1_2 as twelve.
        return math.nan
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    """Whether a cell holds a finite number."""
    return math.isfinite(number(cell))


def without_thousands(cells: list[str]) -> list[str]:
    """Remove the thousands separators that a column's other numbers show to be no decimal marks.

    Examples
    --------
    >>> without_thousands(["1,234", "0.5"]), without_thousands(["1,234", "0,5"])
    (['1234', '0.5'], ['1,234', '0,5'])
    """
    for mark, other in (",.", ".,"):
        thousands = re.compile(rf"[-+−]?[1-9]\d{{0,2}}[{mark}]\d{{3}}")
        numbers = [cell for cell in cells if is_number(cell)]
        unsure = {cell for cell in numbers if mark in cell and other not in cell}
        decimals = [cell for cell in numbers if re.search(rf"[{other}](\d\d?|\d{{4,}})$", cell)]
        if decimals and all(map(thousands.fullmatch, unsure)):
            cells = [cell.replace(mark, "") if cell in unsure else cell for cell in cells]
    return cells


def doubt_commas(cells: Iterable[str], where: str) -> list[Entry]:
    """A doubt about numbers such as 1,234, unless another shows the comma to be a decimal mark."""
    commas = [cell for cell in cells if cell.count(",") == 1 and "." not in cell]
    commas = [cell for cell in commas if is_number(cell)]
    if not commas or not all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        return []
    wording = (
        "In {where}, {cell} was read as {value:g}. If the commas are thousands separators, remove "
        "them."
    )
    facts = {"where": where, "cell": commas[0], "value": number(commas[0])}
    return [Entry(READING, "commas", wording, facts, doubt=True)]


def _separator(lines: list[str]) -> str:
    """Return the separator that gives most rows one width. Title rows are too few to count."""
    lines = [line for line in lines if line.strip() and not is_comment([line])][-200:]
    if lines and all("\t" in line.strip() for line in lines):  # Free text seldom holds a tab.
        is_padding = all(re.search(r"[;,|]\t|\t[;,|]", line) for line in lines)
        if not is_padding:
            return "\t"
    # Spaces also lie within a label, so they part only rows that start with a time or a file.
    leads = sum(bool(re.match(r'\s*("?[-+]?\d\S*|\S+\.\w+)\s+\S', line)) for line in lines)
    best, most = " " if 2 * leads >= len(lines) else ";", 0
    for separator in ";\t|,":
        widths = Counter(len(split_lines([line], separator)[0]) for line in lines)
        parted = len(lines) - widths.pop(1, 0)
        if 2 * parted >= len(lines) and max(widths.values(), default=0) > most:
            best, most = separator, max(widths.values())
    return best


def _text_rows(path: Path, record: list[Entry]) -> list[list[str]]:
    encoding = text_encoding(Request(path))
    if encoding.startswith("cp"):  # A guess, which garbles Chinese, Japanese or Korean.
        wording = "{name} was read as Windows-{page}. If its labels look wrong, save it as UTF-8."
        facts = {"name": path.name, "page": encoding[2:]}
        record.append(Entry(READING, "table_encoding", wording, facts, doubt=True))
    text = path.read_text(encoding, "replace").strip("\ufeff\x1a")
    # A table that was copied from a web page or a chat may keep the fence round it.
    lines = [line for line in text.split("\n") if not re.fullmatch(r"```\w*\s*", line)] or [""]
    declared = declared_separator(lines[0])
    # A comment's own quotation marks must not swallow the rows below it.
    lines = [line.replace('"', "") if is_comment([line]) else line for line in lines]
    lines = lines[1:] if declared else lines
    *rows, end = split_lines([*(line + "\n" for line in lines), ""], declared or _separator(lines))
    if end:
        raise ValueError("a quotation mark is opened and never closed")
    return rows


def read_cells(path: str | Path, record: list[Entry], strict: bool = True) -> list[list[str]]:
    """Return the rows of a small CSV, TSV or TXT file, or of a workbook's longest sheet, as text.

    Cells are trimmed and empty ones at the end of a row are left out, so a blank row is ``[]``.
    Title rows are kept. Comments are not, but for one just above the rows that is as wide as they
    are and holds no number: that may be their header, and only loses its mark. A doubt about
    the encoding is added to `record`. A letter that cannot be decoded is refused if `strict`.
    """
    path = Path(path).expanduser()
    try:
        if path.suffix.lower() == ".xlsx":
            with worksheets(path) as sheets:
                rows = max(map(as_texts, sheets.values()), key=len)
        else:
            rows = _text_rows(path, record)
    except Exception as error:  # Parsers raise errors of every kind on a damaged file.
        cause = str(error).rstrip(".")
        raise ValueError(f"{path.name} could not be read as a table: {cause}.") from error
    rows = [trimmed(row) for row in rows]
    filled = [at for at, row in enumerate(rows) if row and not is_comment(row)]
    if not filled:
        raise ValueError(f"{path.name} is empty, or has only comments.")
    kept = [row for row in rows[filled[0] : filled[-1] + 1] if not (row and is_comment(row))]
    # A label that has lost a letter would pass for another person or condition.
    broken = [cell for row in kept for cell in row if "\ufffd" in cell]
    if broken and strict:
        raise ValueError(f"{path.name} has an unreadable letter in {broken[0]!r}. Type it again.")
    above = rows[filled[0] - 1] if filled[0] else []
    if len(above) >= max(len(kept[0]), 2):
        header = uncommented(above, len(kept[0]))
        if not any(map(is_value, header)):
            kept.insert(0, header)
    return kept


def _heading(cell: str, known: Mapping[str, str]) -> str:
    """A known heading in its one spelling, whatever its case, spaces, hyphens or underscores."""
    return known.get(re.sub(r"[-_]", "", folded(cell)), cell)


def find_header(rows: list[list[str]], key: str, known: Mapping[str, str]) -> int | None:
    """The last row with the heading `key` before the body. A title may have that word too."""
    found = None
    for at, row in enumerate(rows):
        if key in [_heading(cell, known) for cell in row]:
            # The heading alone is a title, unless the table has only that column.
            if len(row) > 1 or max(map(len, rows[at:])) == 1:
                found = at
        elif row and found is not None:
            break
    return found


def headed_rows(
    rows: list[list[str]], what: str, known: Mapping[str, str], may_repeat: bool = False
) -> list[dict[str, str]]:
    """The rows below a header, which is the first of `rows`, each by its headings.

    `known` gives the one spelling of some headings, by their `folded` forms without hyphens or
    underscores. `what` is the table's name in a refusal. Headings that differ only in spelling are
    refused, unless they `may_repeat`. Of two that are spelt the same, the later then counts.
    """
    header = [_heading(cell, known) for cell in rows[0]]
    named = [folded(cell) for cell in header if cell]
    if len(set(named)) < len(named):
        if not may_repeat:
            raise ValueError(f"{what} repeats a heading, in {listed(header)}; keep one.")
        pairs = zip(rows[0], header, strict=True)
        header = [cell if usual in rows[0] else usual for cell, usual in pairs]
    body = []
    for row in rows[1:]:
        if len(row) > len(header):
            raise ValueError(f"{what} has more cells than headings in {listed(row)}.")
        if row and row != rows[0]:  # Tables that were joined repeat their header.
            cells = row + [""] * (len(header) - len(row))
            pairs = zip(header, cells, strict=True)
            body.append({heading: cell for heading, cell in pairs if heading})
    return body
