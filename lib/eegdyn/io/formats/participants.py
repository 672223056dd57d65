"""What a BIDS dataset's ``participants.tsv`` says of each person."""

from collections import defaultdict
from pathlib import Path

from eegdyn.io.record import READING, Entry
from eegdyn.io.tables.small import find_header, folded, headed_rows, is_blank, read_cells

_KEY = "participant_id"
_HEADINGS = {"participantid": _KEY}
_SESSION_HEADINGS = ("session", "session_id")


def _bare(name: str, prefix: str) -> str:
    """A label without its prefix, such as "sub-", which people leave out."""
    return folded(name).removeprefix(prefix)


def _allows(row: dict[str, str], session: str) -> bool:
    """Whether a row may be that of a session. Some datasets give each visit a row."""
    named = [cell for heading, cell in row.items() if folded(heading) in _SESSION_HEADINGS]
    return all(_bare(cell, "ses-") == folded(session) for cell in named)


class Participants:
    """The rows of one ``participants.tsv``. How it was read is added to `record`."""

    def __init__(self, path: Path, record: list[Entry]) -> None:
        self.path = path
        rows = read_cells(path, record)
        at = find_header(rows, _KEY, _HEADINGS)
        if at is None:
            raise ValueError(f"{path.name} has no column {_KEY!r}. Head the subjects' column so.")
        body = headed_rows(rows[at:], path.name, _HEADINGS)
        self._rows: dict[str, list[dict[str, str]]] = defaultdict(list)
        for row in body:
            if name := row.pop(_KEY):
                filled = {heading: cell for heading, cell in row.items() if not is_blank(cell)}
                self._rows[_bare(name, "sub-")].append(filled)
        wording = "{name} lists {count:,} participant(s), with the columns {columns}."
        columns = [heading for heading in rows[at] if heading]
        facts = {"file": path, "name": path.name, "count": len(self._rows), "columns": columns}
        record.append(Entry(READING, "participants", wording, facts))

    def details(self, subject: str, session: str = "") -> dict[str, str] | None:
        """The filled cells of a person's row, or None if the person has no row."""
        name = folded(subject)
        rows = self._rows.get(name)
        if rows is None and name.isdecimal():  # A spreadsheet turns 007 into 7.
            rows = self._rows.get(str(int(name)))
        if rows is None:
            return None
        if session:
            rows = [row for row in rows if _allows(row, session)] or rows
        contents = [{heading: folded(cell) for heading, cell in row.items()} for row in rows]
        if any(content != contents[0] for content in contents):
            raise ValueError(f"{self.path} has two different rows for sub-{subject}; keep one.")
        return rows[0]
