"""The words of a file of stages: those that head a column, and those that name a stage."""

import re

from eegdyn.io.channels.units import unit_named
from eegdyn.io.tables.timing import SECONDS

#: The words that head each kind of column. Where several columns fit, the earlier word counts.
#: The kinds are in the order in which they claim a heading, so that "End time" is an end.
HEADINGS = {
    "end": ["end", "stop", "finish", "offset"],
    "duration": ["duration", "length", "dur"],
    "onset": ["onset", "start", "time", "seconds", "begin", "latency"],
    "label": [
        "stage",
        "condition",
        "label",
        "description",
        "annotation",
        "type",
        "state",
        "event",
        "marker",
        "value",
        "code",
        "hypnogram",
        "score",
    ],
    "epoch": ["epoch", "page"],
}
_SECONDS_IN = SECONDS | {"mins": 60.0} | dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0)
#: Words that make a column a count of samples, and not a time.
SAMPLE_WORDS = {"sample", "samples", "frame", "frames", "points", "pnts"}
# Numbers under such a heading are not the event's own time, however they look.
_NO_TIME_WORDS = {
    *("confidence", "probability", "proba", "prob", "quality", "response", "reaction", "rt"),
    *("trial", "index", "id", "channel", "urevent"),
    *HEADINGS["label"],
}
_LABEL_HEADING_WORDS = {"sleep", "hypno", "staging", "scoring", "name", *HEADINGS["label"]}
# The names of the AASM and of Rechtschaffen and Kales, their usual codes, and "not scored".
_STAGE = re.compile(
    r"(sleep[ _-]*)?(stage[ _-]*)?"
    r"(w|wk|a?wake|r|rem|n|n?rem[ _-]?[1-4]?|[ns][ _]?[0-4]|-?\d(\.0*)?|sws|light|deep"
    r"|m|mt|movement( time)?|a|art|arte?fact|artifact|u|uns|unscored|unknown|l|lights? ?(on|off)"
    r"|\?|-|n/a|nan)",
    re.IGNORECASE,
)
_SCORED_STAGE = re.compile(
    r"(sleep[ _-]*)?(stage[ _-]*)?(w|wk|a?wake|r|rem|nrem[ _-]?[1-4]?|[ns][1-4])", re.IGNORECASE
)


def words_of(cell: str) -> list[str]:
    """The words of a heading in lower case, whether spaces, signs or capitals part them."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell).lower()
    parted = re.sub(r"\bsleep(?=[a-z])", "sleep ", parted)
    return re.findall(r"[^\W\d_]+", parted)


def has_word(cell: str, word: str) -> bool:
    """Whether a heading holds a word, or its plural."""
    words = words_of(cell)
    return word in words or f"{word}s" in words


def named_columns(row: list[str]) -> dict[str, int]:
    """The place of each kind of column that a row of headings names."""
    places: dict[str, int] = {}
    for kind, words in HEADINGS.items():
        for word in words:
            fitting = [at for at, cell in enumerate(row) if has_word(cell, word)]
            free = [at for at in fitting if at not in places.values()]
            if free:
                places[kind] = free[0]
                break
    return places


def seconds_per_unit(heading: str) -> float | None:
    """The seconds in the unit that a heading states, such as 60 for ``Onset (min)``, or None."""
    for word in words_of(heading):
        unit = unit_named(word) or word
        if unit in _SECONDS_IN:
            return _SECONDS_IN[unit]
    return None


def is_stage(label: str) -> bool:
    """Whether a label is a usual name or code of a sleep stage."""
    return bool(_STAGE.fullmatch(label))


def is_scored_stage(label: str) -> bool:
    """Whether a label names wakefulness or a stage of sleep so plainly that it heads nothing."""
    return bool(_SCORED_STAGE.fullmatch(label))


def heads_labels(cell: str) -> bool:
    """Whether a cell is nothing but a heading of labels, such as ``SleepStage``."""
    words = words_of(cell)
    if not words or is_stage(cell) or words == ["sleep"]:
        return False
    return all(word.removesuffix("s") in _LABEL_HEADING_WORDS for word in words)


def heads_no_time(heading: str) -> bool:
    """Whether a heading shows that its numbers are no onsets or durations."""
    # An automatic scorer heads the probability of each stage with the stage's name.
    return is_stage(heading) or bool(_NO_TIME_WORDS & set(words_of(heading)))
