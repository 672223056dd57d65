"""EDF+ and FIF files of annotations, and the clock by which labels meet their recording."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import mne

from eegdyn.io.stages.labels import Labels

_EDF = (".edf", ".bdf")
_FIF = (".fif", ".fif.gz")
_LARGEST_FIF_OF_ANNOTATIONS = 10_000_000  # bytes
# Where a start is unknown or has been removed, EDF writes the first of these, and MNE the second.
_NO_START = (datetime(1985, 1, 1, tzinfo=UTC), datetime(1970, 1, 1, tzinfo=UTC))
_DAY = 86_400  # seconds


def may_hold_annotations(path: Path) -> bool:
    """Whether a file is in one of the formats that `read_annotations` reads."""
    return path.name.lower().endswith(_EDF + _FIF)


def holds_only_annotations(path: Path) -> bool:
    """Whether an EDF+ or FIF file has annotations and no signal. A damaged one is not such."""
    name = path.name.lower()
    with suppress(Exception):  # MNE raises errors of every kind on a damaged file.
        if name.endswith(_EDF):
            with path.open("rb") as file:
                count = int(file.read(256)[252:])
                labels = [file.read(16) for _ in range(count)]
            return count > 0 and all(label[1:15] == b"DF Annotations" for label in labels)
        if name.endswith(_FIF) and path.stat().st_size < _LARGEST_FIF_OF_ANNOTATIONS:
            with mne.use_log_level("error"):
                with suppress(ValueError):  # Only a file with signals describes its channels.
                    return not mne.io.read_info(path)
                return len(mne.read_annotations(path)) > 0
    return False


def _edf_start(path: Path) -> datetime | None:
    """The start that an EDF header states, which MNE does not give with the annotations."""
    with path.open("rb") as file:
        fields = re.findall(rb"[ \d]\d", file.read(184)[168:])
    try:
        day, month, year, hour, minute, second = map(int, fields)
        year += 1900 if year >= 85 else 2000  # The standard's own rule for two digits.
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def read_annotations(path: Path) -> Labels:
    """Read the annotations of an EDF+, BDF+ or FIF file."""
    is_edf = path.name.lower().endswith(_EDF)
    try:
        with mne.use_log_level("error"):
            try:
                read = mne.read_annotations(path)
            except UnicodeDecodeError:
                read = mne.read_annotations(path, encoding="latin1")
    except Exception as error:  # MNE raises errors of every kind on a damaged file.
        raise ValueError(str(error) or type(error).__name__) from error
    if not len(read):
        raise ValueError("it holds no annotation")
    names = [str(text) for text in read.description]
    labels = Labels(read.onset, read.duration, names, "annotations", "as saved")
    labels.start = _edf_start(path) if is_edf else read.orig_time
    labels.by_mne = not is_edf
    return labels


def shift_of(labels: Labels, name: str, raw: mne.io.BaseRaw) -> float:
    """The seconds to add to each onset, so that it counts from the recording's first sample."""
    recorded = raw.info["meas_date"]
    stated = labels.start
    if stated is None or (stated in _NO_START and stated != recorded):
        if raw.first_time and labels.by_mne:
            wording = (
                "{name} states no start, and the recording was cropped by {seconds:g} s. Its "
                "onsets were counted from the first sample that is left."
            )
            labels.doubt("events_clock", wording, name=name, seconds=raw.first_time)
        return 0.0
    if recorded is not None:
        # A cropped recording keeps its date, and its first sample comes `first_time` after that.
        shift = (stated - recorded).total_seconds() - raw.first_time
        hidden_days = [moment.date() for moment in _NO_START]
        is_one_hidden = (stated.date() in hidden_days) or (recorded.date() in hidden_days)
        if is_one_hidden and recorded not in _NO_START:  # The time of day is still true.
            shift = (shift + _DAY / 2) % _DAY - _DAY / 2
        first = labels.onsets.min() + shift
        last = (labels.onsets + labels.durations).max() + shift
        if first < raw.n_times / raw.info["sfreq"] and not last < 0:
            return shift
    wording = (
        "{name} starts at {stated}, but {cause}. Its onsets were counted from the recording's "
        "first sample. Check that the two files belong together."
    )
    cause = "the recording states no start"
    if recorded is not None:
        cause = f"the recording at {recorded:%Y-%m-%d %H:%M:%S}, so that they would not overlap"
    when = f"{stated:%Y-%m-%d %H:%M:%S}"
    labels.doubt("events_clock", wording, name=name, stated=when, cause=cause)
    return 0.0
