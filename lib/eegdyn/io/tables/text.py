"""Delimited text: its encoding, separator and decimal mark."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import pandas as pd

from eegdyn.io.request import Request, check_size
from eegdyn.io.tables.layout import CHUNK_CELLS, Table, find_layout, is_comment, is_value, trimmed
from eegdyn.io.tables.makers import apply_maker

_HEAD_LINES = 400
_HEAD_CHARACTERS = 4_000_000
_BLOCK = 1 << 22


def code_page(sample: bytes) -> str:
    """Choose between the two code pages: Cyrillic fills whole words, accents only dot them."""
    letters = re.findall(r"[^\0-\x7f]", sample.decode(errors="replace"))
    if 2 * letters.count("\ufffd") < len(letters):  # Neither: UTF-8 with a stray byte.
        return "utf-8"
    words = re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", sample)
    whole = sum(len(word) > 1 and min(word) >= 0xC0 for word in words)
    return "cp1251" if whole and 2 * whole >= len(words) else "cp1252"


def text_encoding(request: Request) -> str:
    """Find the encoding of the request's file."""
    with request.path.open("rb") as file:
        start = file.read(4096)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    decoder, encoding = codecs.getincrementaldecoder("utf-8")(), "utf-8-sig"
    with request.path.open("rb") as file:
        while encoding == "utf-8-sig" and (block := file.read(_BLOCK)):
            if 0 in block.rstrip(b"\0"):  # Pandas would end a number there. Padding is harmless.
                raise ValueError("the file is binary or damaged, not text. Check its extension.")
            try:
                decoder.decode(block)
            except UnicodeDecodeError as error:
                encoding = code_page(block[max(0, error.start - 100) :][:20_000])
                wording = "The text was read as {encoding}. If names look wrong, save it as UTF-8."
                request.tell("encoding", wording, encoding=encoding.replace("cp", "Windows-"))
    return encoding


def split_lines(lines: list[str], separator: str) -> list[list[str]]:
    """Split lines into trimmed cells. A quoted cell may run over several lines."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _split(line: str, separator: str) -> list[str]:
    return split_lines([line], separator)[0]


def declared_separator(line: str) -> str | None:
    """Return the separator that a first line such as ``sep=;`` gives Excel."""
    found = re.fullmatch(r'"?sep=([^\w"])"?[,;\s]*', line, re.IGNORECASE)
    return found[1] if found else None


def _is_one_column(lines: list[str], body: list[str]) -> bool:
    """Tell one column with decimal commas from two columns of whole numbers."""
    if not all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in body):
        return False
    headings = list(takewhile(lambda line: not re.match(r"-?\d", line), filter(None, lines)))
    if headings and not is_comment(headings[-1:]):
        return "," not in headings[-1]
    return any(re.search(r",0\d|^-0,", line) or "," not in line for line in body)


def _separator(lines: list[str]) -> str:
    """Return the separator that turns the largest share of the body's cells into numbers."""
    lines = [line.strip("\n ") for line in lines]
    body = [line for line in lines if re.search(r"\d", line) and not is_comment([line])]
    body = [line[:20_000] for line in body[len(body) // 2 :][-40:]]
    if _is_one_column(lines, body):
        return ";"

    def share(separator: str) -> float:
        rows = [_split(line, separator) for line in body]
        cells = [cell for row in rows for cell in row if cell]
        if not cells or 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return 0.0
        return sum(map(is_value, cells)) / len(cells)

    best = max(";\t|, ", key=share)
    return "\t" if best == " " and share("\t") else best  # A tab keeps empty cells in place.


def _chunks(
    path: Path, encoding: str, start: int, width: int, separator: str, decimal: str
) -> Iterator[pd.DataFrame]:
    with path.open(encoding=encoding, errors="replace") as file:
        for _ in range(start):
            file.readline()
        try:
            for chunk in pd.read_csv(
                file,
                sep=r"\s+" if separator == " " else separator,
                decimal=decimal,
                names=range(width),
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=["", "\x1a"],
                low_memory=False,
                chunksize=max(CHUNK_CELLS // width, 1000),
            ):
                chunk.index += start + 1
                yield chunk
        except pd.errors.ParserError as error:
            if found := re.search(r"line (\d+), saw (\d+)", str(error)):
                cause = f"line {start + int(found[1])} has {found[2]} cells, more than the others"
            else:
                cause = "a quotation mark is opened and never closed"
            raise ValueError(f"{cause}. Mend the file.") from error


def _stops_short(tail: str, separator: str, body: list[list[str]], strip: bool) -> bool:
    """Tell whether the file ends within a row: in too few cells, or in too few decimals."""
    last = (tail.rstrip() if strip else tail).rpartition("\n")[2].strip("\0\x1a ")
    lines = [*body[1:-1], _split(last[:120_000], separator)]
    *rows, cells = [trimmed(row) if strip else row for row in lines]
    rows = [row for row in rows if any(row)]
    if not rows or not cells or not re.match(r"[-+\"]?\d", last):
        return False
    decimals = [len(re.sub(r"^[^.,]*", "", row[-1])) for row in (cells, *rows)]
    is_fixed = len(rows) > 20 and len(set(decimals[1:])) == 1 and is_value(rows[0][-1])
    return len(cells) < min(map(len, rows)) or (is_fixed and decimals[0] < decimals[1])


def open_text(request: Request) -> Table:
    """Open a CSV, TSV, TXT or EASY file."""
    path, encoding = request.path, text_encoding(request)
    with path.open(encoding=encoding, errors="replace") as file:
        head = file.read(_HEAD_CHARACTERS).lstrip("\ufeff")
    lines = head.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if len(head) >= _HEAD_CHARACTERS - 1 and 1 < len(lines) < _HEAD_LINES:
        lines.pop()

    separator = declared_separator(lines[0]) or _separator(lines)
    rows = [_split(line[:120_000], separator) for line in lines]
    table = find_layout(rows, "line", spaced=separator == " ")
    body = [row for row in rows[table.start :] if row and not is_comment(row)]
    cells = [cell for row in body[:100] for cell in row if is_value(cell) and ":" not in cell]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in cells)
    points = sum(cell.rfind(".") > cell.rfind(",") for cell in cells)
    decimal = "," if commas > points and separator != "," else "."

    # One spare column shows up a row that is longer than the header.
    width = max(len(table.labels), *map(len, rows[table.start :]), 1) + 1
    if len(head) >= _HEAD_CHARACTERS - 1:  # Refuse on an estimate, before counting the lines.
        check_size(width - 2, path.stat().st_size * head.count("\n") // (4 * len(head)))
    table.most_rows, tail = 1, ""
    with path.open(encoding=encoding, errors="replace") as file:  # Any line's end becomes \n.
        while text := file.read(_BLOCK):
            table.most_rows, tail = table.most_rows + text.count("\n"), (tail + text)[-200_000:]
    table.chunks = _chunks(path, encoding, table.start, width, separator, decimal)
    apply_maker(table, lines[: table.start], body, request)
    # A recorder may close the line in which it was stopped.
    table.cut = _stops_short(tail, separator, body, strip=bool(table.maker))
    return table
