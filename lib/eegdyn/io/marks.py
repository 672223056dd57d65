"""Which annotations mark damage or a join, and which name an event or a condition."""

import re

import mne

from eegdyn.io.request import Request

# "Bad" as a word of its own, as in BAD_blink, Bad Interval and badSegment, but not Badminton.
_BAD = re.compile(r"(?i:bad)(?![^\W\d_])|[Bb]ad[A-Z][a-z]|BAD[a-z]")
_JOIN = re.compile(r"EDGE[ _].*|(?i:edge|edge[ _]boundary|boundary|new segment(/.*)?)")
# As programs spell their marks. Nobody calls an event so.
_CERTAIN = re.compile(r"(?i:bad)_|BAD |Bad Interval|EDGE boundary|New Segment/")
_SHIELD = "condition/"


def is_bad_mark(description: str) -> bool:
    """Tell an annotation whose whole duration is to be left out."""
    return bool(_BAD.match(description))


def is_break(description: str) -> bool:
    """Tell an annotation of damage, or of a join, from an event or a condition."""
    return is_bad_mark(description) or bool(_JOIN.fullmatch(description))


def as_condition(name: str) -> str:
    """Return the annotation for a condition, which is never a mark: "bad" is "condition/bad"."""
    return _SHIELD + name if is_break(name) else name


def as_event(name: str) -> str:
    """Return the annotation for an event, among which a program may have written its marks."""
    return name if _CERTAIN.match(name) else as_condition(name)


def condition_name(description: str) -> str:
    """Return the name that an annotation gives its condition, undoing :func:`as_condition`."""
    name = description.removeprefix(_SHIELD)
    return name if is_break(name) else description


def settle_marks(raw: mne.io.BaseRaw, request: Request) -> None:
    """Keep an instant called "bad" as an event, and say how each name like a mark's was taken."""
    marks, texts = raw.annotations, set(raw.annotations.description)
    # Some formats give every trigger the length of one sample.
    lasting = set(marks.description[marks.duration * raw.info["sfreq"] > 1.5])
    unsure = [text for text in texts if is_bad_mark(text) and not _CERTAIN.match(text)]
    marks.rename({text: as_event(text) for text in unsure if text not in lasting}, verbose="error")
    if names := sorted(lasting.intersection(unsure)):
        wording = "Taken for marks of bad data, and left out: {names}. If not so, rename them."
        request.doubt("marks", wording, names=names)
    labels = {condition_name(text) for text in set(marks.description) if not is_break(text)}
    if names := sorted(name for name in labels if re.match("bad|edge|boundary", name.lower())):
        request.tell("not_marks", "Taken for events, and not for marks: {names}.", names=names)
