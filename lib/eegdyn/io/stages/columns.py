"""Which column of a table of stages holds the label, and which hold times.

A heading decides where there is one. Otherwise a column gets a role only if its place and its
numbers allow no other. Every column that is left over is named in the record.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import listed
from eegdyn.io.channels.units import unit_named
from eegdyn.io.stages import words
from eegdyn.io.tables.layout import is_value
from eegdyn.io.tables.small import is_blank, is_number, number, without_thousands

HEAD_THEM = "Head the columns, as in 'onset,duration,label' or 'epoch,label'"
#: Scorers code the stages with single digits, and what is not scored with -1, -2 or 9.
STAGE_CODES = range(-2, 10)


@dataclass(eq=False)
class Column:
    """One column of the table, without its heading among its cells."""

    place: int
    heading: str
    cells: list[str]

    @property
    def name(self) -> str:
        return repr(self.heading) if self.heading else f"column {self.place + 1}"

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def numbers(self) -> Floats:
        return np.array([number(cell) for cell in self.cells])

    @cached_property
    def holds_times(self) -> bool:
        """Whether every filled cell is a number or a clock time, as a time would be."""
        return all(is_number(cell) or is_value(cell) for cell in self.filled)

    @property
    def is_clock(self) -> bool:
        return self.holds_times and not np.isfinite(self.numbers).any()

    @property
    def is_counter(self) -> bool:
        """Whether it rises by 1 in each row. A lone row counts only if it is number 0 or 1."""
        if len(self.cells) == 1:
            return self.numbers[0] in (0, 1)
        return bool(np.all(np.diff(self.numbers) == 1))

    @property
    def rises(self) -> bool:
        return bool(np.all(np.diff(self.numbers) > 0))

    @property
    def could_be_onsets(self) -> bool:
        """Whether its values seldom repeat. A stage or a flag repeats in most rows."""
        if not self.holds_times or not self.filled:
            return False
        if self.is_clock or self.rises:
            return True
        is_small = np.nanmax(self.numbers) <= STAGE_CODES[-1]  # A probability, or a code.
        return not is_small and 2 * len(set(self.filled)) >= len(self.filled)

    @property
    def holds_stage_codes(self) -> bool:
        return len(set(self.filled)) > 1 and bool(np.isin(self.numbers, STAGE_CODES).all())


@dataclass
class Roles:
    """The column of each kind in `words.HEADINGS`, and those that have none."""

    of: dict[str, Column]
    unused: list[Column]
    guessed: set[str] = field(default_factory=set)  # The kinds that no heading names.
    doubtful: list[Column] = field(default_factory=list)  # Unused, though they might matter.

    def give(self, kind: str, column: Column) -> None:
        self.of[kind] = column
        self.unused.remove(column)
        self.guessed.add(kind)


def _has_value(row: list[str]) -> bool:
    return any(is_number(cell) or is_value(cell) for cell in row)


def _is_full_header(row: list[str], width: int) -> bool:
    """Whether a row names the label and a time. R writes no heading over its row numbers."""
    named = words.named_columns(row)
    return len(row) >= width - 1 and "label" in named and len(named) > 1 and not _has_value(row)


def _is_units(row: list[str]) -> bool:
    """Tell a row such as ``s,s,-`` under the headings."""
    signs = [cell for cell in row if cell.strip("-–()[] ")]
    has_no_word = bool(row) and not signs
    return has_no_word or (not _has_value(row) and any(map(words.seconds_per_unit, signs)))


def _numbers_its_rows(body: list[list[str]]) -> bool:
    return Column(0, "", [row[0] for row in body if row]).is_counter


def _header_by_its_words(rows: list[list[str]], width: int) -> int | None:
    """The row that names the columns. A title above it may use the same words."""
    found = None
    for at, row in enumerate(rows):
        is_wide = len(row) >= width or _numbers_its_rows(rows[at + 1 : at + 4])
        if _is_full_header(row, width) and is_wide:
            found = at
        elif len(row) >= width and _has_value(row) and (found is not None or is_number(row[0])):
            break
    return found


def _first_row_of_body(rows: list[list[str]], width: int) -> int:
    """Where the body starts in a table whose headings, if it has any, say too little."""
    pandas_header = ["", *map(str, range(width - 1))]
    for at, row in enumerate(rows):
        if row == pandas_header or not _has_value(row):
            continue
        # A row whose label is empty is narrower than the others.
        if len(row) >= width or number(row[0]) in (0, 1):
            return at
    for at, row in enumerate(rows):  # There is no number at all.
        if len(row) >= width and any(map(words.heads_labels, row)):
            return at + 1
    raise ValueError(f"it has no column of labels that can be told. {HEAD_THEM}")


def split_header(rows: list[list[str]]) -> tuple[list[str], list[list[str]], int]:
    """The headings, the rows of the body, and the number of filled rows above the headings."""
    filled = [row for row in rows if row]
    widths = Counter(len(row) for row in filled[len(filled) // 2 :])
    width = max(2, widths.most_common(1)[0][0])
    at = _header_by_its_words(rows, width)
    if at is None:
        first = _first_row_of_body(rows, width)
        above = [row for row in rows[:first] if row]
        is_headed = bool(above) and len(above[-1]) >= width and not _has_value(above[-1])
        header = above.pop() if is_headed else []
    else:
        first = at + 1
        above = [row for row in rows[:at] if row]
        header = rows[at]
    # Files that were joined repeat their header.
    body = [row for row in rows[first:] if not row or row != header]
    while body and not body[0]:
        del body[0]
    if header and body and _is_units(body[0]):
        units = body.pop(0)
        header = list(header)
        for place, unit in enumerate(units[: len(header)]):
            if words.seconds_per_unit(unit) or unit_named(unit):
                header[place] += f" ({unit.strip('()[]')})"
    if not any(body):
        raise ValueError("it has headings, but no row below them")
    if header and len(header) == width - 1:
        header = ["", *header]
    return header, body, len(above)


def columns_of(header: list[str], body: list[list[str]]) -> list[Column]:
    """The columns that have a heading or a filled cell."""
    columns = []
    for place in range(max(map(len, [header, *body]))):
        heading = header[place] if place < len(header) else ""
        cells = [row[place] if place < len(row) else "" for row in body]
        column = Column(place, heading, without_thousands(cells))
        if heading or column.filled:
            columns.append(column)
    return columns


def _by_headings(columns: list[Column]) -> Roles:
    """The roles that the headings give. An empty column gets none, so that another may."""
    filled = [column for column in columns if column.filled]
    named = words.named_columns([column.heading for column in filled])
    roles = {kind: filled[at] for kind, at in named.items()}
    if "label" not in roles or len(roles) == 1:
        # So few known words may be those of a title, which the cells below then contradict.
        has_text = not all(column.holds_times for column in filled)
        for kind, column in list(roles.items()):
            if kind == "label":
                is_wrong = has_text and column.could_be_onsets
            else:
                is_wrong = not _has_value(column.filled)
            if is_wrong:
                del roles[kind]
    # Where nothing else is the onset, an "offset" that starts at 0 counts from the start.
    if "onset" not in roles and "end" in roles and roles["end"].numbers[0] == 0:
        roles["onset"] = roles.pop("end")
    if "epoch" in roles and "onset" in roles and roles["epoch"].rises:
        is_other_time = roles["onset"].holds_times and not roles["onset"].could_be_onsets
        if is_other_time:  # Such as a reaction time.
            del roles["onset"]
    for column in columns:
        needed = {"onset", "label"} & set(words.named_columns([column.heading]))
        if not column.filled and needed - set(roles):
            raise ValueError(f"its column {column.name} is empty")
    return Roles(roles, [column for column in filled if column not in roles.values()])


def _find_label(roles: Roles) -> None:
    """Without a heading, the label is the one column of text, or else the last column."""
    texts = [column for column in roles.unused if not column.holds_times]
    if len(texts) > 1:
        for column in texts:  # One stray word among times makes their column look like text.
            strays = [cell for cell in column.filled if not is_number(cell)]
            if 2 * len(strays) < len(column.filled) and len(set(column.filled)) == len(
                column.cells
            ):
                raise ValueError(f"{strays[0]!r} is no time, in {column.name}. {HEAD_THEM}")
        names = listed(column.name for column in texts)
        raise ValueError(f"it has no column of labels that can be told among {names}. {HEAD_THEM}")
    if not roles.unused:
        raise ValueError(f"it has no column of labels. {HEAD_THEM}")
    roles.give("label", (texts or roles.unused)[-1])


def _two_readings(column: Column, first: str, second: str) -> ValueError:
    return ValueError(f"{column.name} could hold {first}, or {second}. {HEAD_THEM}")


def _follows_epochs(column: Column, epoch: float) -> bool:
    """Whether a column only repeats what one label for each epoch implies."""
    starts = epoch * np.arange(len(column.cells))
    seconds = column.numbers * (words.seconds_per_unit(column.heading) or 1)
    return any(np.allclose(seconds, implied) for implied in (starts, starts + epoch, epoch))


def _check_guessed_onsets(roles: Roles, others: list[Column]) -> None:
    """Refuse where numbers that stand in the place of the onsets may well be something else."""
    onset = roles.of["onset"]
    label = roles.of["label"]
    steps = np.diff(onset.numbers)
    if steps.size >= 2 and np.mean(steps == 1) > 0.5 and not onset.is_counter:
        raise _two_readings(onset, "onsets in seconds", "the numbers of epochs, some left out")
    # Rows may be grouped by their label, but a column that is out of order and has no 0 may also
    # hold each label's length.
    is_out_of_order = (steps < 0).any() and np.nanmin(onset.numbers) > 0
    if is_out_of_order and (not others or any(other.rises for other in others)):
        raise _two_readings(onset, "onsets that are out of order", "durations")
    if "label" not in roles.guessed or not label.holds_times or steps.size < 2:
        return
    if onset.holds_stage_codes and label.rises and not label.holds_stage_codes:
        raise _two_readings(onset, "onsets", f"stages whose onsets are in {label.name}")
    is_tiling = np.allclose(label.numbers[:-1], steps) or np.allclose(
        label.numbers[:-1], onset.numbers[1:]
    )
    if is_tiling and not label.holds_stage_codes:
        raise _two_readings(label, "labels", "durations or ends, with the labels missing")


def _find_lengths(roles: Roles, column: Column) -> None:
    """Take the one column beside the onsets and the labels for durations, or for ends."""
    onsets = roles.of["onset"].numbers
    seconds = column.numbers
    label = roles.of["label"]
    if "label" in roles.guessed and label.holds_times and column.holds_stage_codes:
        is_flag = np.isin(label.numbers, (0, 1)).all()
        is_fraction = (label.numbers % 1 > 0).any()
        if is_flag or is_fraction or seconds.min() < 0:
            other = f"stages with a flag or a confidence in {label.name}"
            raise _two_readings(column, "durations", other)
    fit_as_ends = (seconds >= onsets).all() and (seconds[:-1] <= onsets[1:]).all()
    would_overlap = ((onsets + seconds)[:-1] > onsets[1:]).any()
    if fit_as_ends and would_overlap:
        return roles.give("end", column)
    # Unless the events touch, a number that stands apart from the onsets may be anything, and one
    # from 0 to 1 that follows the label may be its flag or its confidence.
    is_apart = column.place != roles.of["onset"].place + 1
    may_be_share = column.place > label.place and bool((seconds <= 1).all())
    if (is_apart or may_be_share) and not np.allclose((onsets + seconds)[:-1], onsets[1:]):
        raise _two_readings(column, "durations", "something else")
    return roles.give("duration", column)


def _find_start(roles: Roles, candidates: list[Column], epoch: float) -> None:
    """Without a heading, the first column of numbers holds the onsets or the epochs' numbers."""
    first, *others = candidates
    label = roles.of["label"]
    if first.is_counter and (len(first.cells) > 1 or not others):
        is_label_timelike = label.rises and len(label.cells) > 2 and not label.holds_stage_codes
        if "label" in roles.guessed and is_label_timelike and first.holds_stage_codes:
            raise _two_readings(label, "labels", f"the onsets of stages in {first.name}")
        lasts_a_second = len(others) == 1 and (
            np.all(others[0].numbers == 1) or np.all(others[0].numbers == first.numbers + 1)
        )
        if lasts_a_second and others[0].place < label.place:
            return roles.give("onset", first)
        for other in others:
            is_told = other.heading and not other.could_be_onsets
            if not is_told and not _follows_epochs(other, epoch):
                raise _two_readings(
                    other, "times", f"something else, if {first.name} counts epochs"
                )
        return roles.give("epoch", first)
    if first.could_be_onsets:
        roles.give("onset", first)
        return _check_guessed_onsets(roles, others)
    if "label" in roles.guessed:
        raise ValueError(
            f"{first.name} repeats its values, so it holds no onsets. The stages could be there or "
            f"in {label.name}. Head the column of stages 'stage', and the other with "
            "its own name, as in 'stage,artefact'"
        )
    for other in others:
        if other.could_be_onsets:
            raise _two_readings(other, "onsets", "something else, with one label for each epoch")
    return None


def _rival_labels(roles: Roles) -> list[Column]:
    """The unused columns that the user may have meant for the labels."""
    label = roles.of["label"]
    rivals = []
    for column in roles.unused:
        # Two scorers' stages may stand side by side. A stage's code beside its name adds nothing.
        are_both_stages = all(words.has_word(one.heading, "stage") for one in (label, column))
        pairs = set(zip(label.cells, column.cells, strict=True))
        says_the_same = len(pairs) == len(set(label.cells)) == len(set(column.cells))
        # A column such as "type" may hold one word throughout, with the stages beside it.
        says_more = len(set(label.filled)) == 1 and len(set(column.filled)) > 1
        is_headed_as_label = "label" in words.named_columns([column.heading])
        if (are_both_stages and not says_the_same) or (says_more and is_headed_as_label):
            rivals.append(column)
    return rivals


def assign_roles(columns: list[Column], epoch: float) -> Roles:
    """Give each column its role, or refuse a table that can be read in two ways."""
    roles = _by_headings(columns)
    if len(roles.unused) > 3 and not roles.of:
        raise ValueError(f"its columns have no names that are known. {HEAD_THEM}")
    if "label" not in roles.of:
        _find_label(roles)

    def unexplained() -> list[Column]:
        numeric = [column for column in roles.unused if column.holds_times]
        return [column for column in numeric if not words.heads_no_time(column.heading)]

    if not {"onset", "epoch"} & set(roles.of) and unexplained():
        _find_start(roles, unexplained(), epoch)

    has_lengths = bool({"duration", "end"} & set(roles.of))
    left = unexplained()
    if "onset" in roles.of and not has_lengths:
        # A count of rows or of samples only repeats the onset.
        left = [c for c in left if not words.SAMPLE_WORDS & set(words.words_of(c.heading))]
        left = [c for c in left if not (c.is_counter and c.place < roles.of["onset"].place)]
        by_place = roles.guessed & {"onset", "label"}
        if by_place and len(left) == 1 and len(roles.unused) == 1:
            _find_lengths(roles, left[0])
        else:
            roles.doubtful = left
    elif "onset" not in roles.of:
        timelike = [column for column in left if column.could_be_onsets and not column.is_counter]
        roles.doubtful = [column for column in timelike if not _follows_epochs(column, epoch)]
    roles.doubtful += [column for column in _rival_labels(roles) if column not in roles.doubtful]
    return roles
