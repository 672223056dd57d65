"""Small tables of words, such as a table of files or of sleep stages."""

import re
from collections import Counter
from pathlib import Path

from eegdyn.io.record import READING, Entry
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import is_comment, is_value, trimmed, uncommented
from eegdyn.io.tables.sheets import as_texts, worksheets
from eegdyn.io.tables.text import declared_separator, split_lines, text_encoding


def _separator(lines: list[str]) -> str:
    """Return the separator that gives most rows one width. Title rows are too few to count."""
    lines = [line for line in lines if line.strip() and not is_comment([line])][-200:]
    # Spaces also lie within a label, so they part only rows that start with a time or a file.
    leads = sum(bool(re.match(r"\s*([-+]?\d\S*|\S+\.\w+)\s+\S", line)) for line in lines)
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
    lines = text.split("\n")
    declared = declared_separator(lines[0])
    # A comment's own quotation marks must not swallow the rows below it.
    lines = [line.replace('"', "") if is_comment([line]) else line for line in lines]
    lines = lines[1:] if declared else lines
    *rows, end = split_lines([*(line + "\n" for line in lines), ""], declared or _separator(lines))
    if end:
        raise ValueError("a quotation mark is opened and never closed")
    return rows


def read_cells(path: str | Path, record: list[Entry]) -> list[list[str]]:
    """Return the rows of a small CSV, TSV or TXT file, or of a workbook's longest sheet, as text.

    Cells are trimmed and empty ones at the end of a row are left out, so a blank row is ``[]``.
    Title rows are kept. Comments are not, but for one just above the rows that is as wide as they
    are and holds no number: that may be their header, and only loses its mark. A doubt about
    the encoding is added to `record`.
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
    if broken := [cell for row in kept for cell in row if "\ufffd" in cell]:
        raise ValueError(f"{path.name} has an unreadable letter in {broken[0]!r}. Type it again.")
    above = rows[filled[0] - 1] if filled[0] else []
    if len(above) >= max(len(kept[0]), 2):
        header = uncommented(above, len(kept[0]))
        if not any(map(is_value, header)):
            kept.insert(0, header)
    return kept
