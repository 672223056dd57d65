"""The files that describe a recording in the Brain Imaging Data Structure (BIDS)."""

import json
import os
import re
from pathlib import Path
from typing import Any

import mne

from eegdyn.io.channels.kinds import type_named
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.events import mark_trials
from eegdyn.io.formats.bids_events import Rows, apply_events
from eegdyn.io.formats.participants import Participants
from eegdyn.io.marks import is_break
from eegdyn.io.record import Entry
from eegdyn.io.request import Request
from eegdyn.io.tables.small import find_header, headed_rows, read_cells

RECORDING = re.compile(r"sub-[^_]+(?:_[a-zA-Z]+-[^_]+)*_(i?eeg|meg)\.[\w.]+")
_ENTITIES = {"sub": "subject", "ses": "session", "acq": "acquisition", "proc": "processing"}
_ENTITIES |= {"rec": "recording", "desc": "description"}
#: The sidecars' headings that are used here, by their folded spellings.
_HEADINGS = {word: word for word in ("name", "type", "status", "onset", "duration", "value")}
_HEADINGS |= {"trialtype": "trial_type"}


def dataset_of(path: str | Path) -> Path | None:
    """Return the root of the BIDS dataset that a file is in, if it is in one."""
    above = Path(os.path.abspath(path)).parents
    return next((root for root in above if (root / "dataset_description.json").exists()), None)


def _folders(path: Path) -> list[Path]:
    """Return the recording's folder and those above it, as far as the dataset's root."""
    above = list(path.absolute().parents)[:4]
    subjects = [at for at, folder in enumerate(above) if folder.name == path.name.split("_")[0]]
    return above[: subjects[0] + 2] if subjects else above[:1]


def sidecars(path: Path, ending: str) -> list[Path]:
    """Return the files that end so and apply to a recording, the most specific first."""
    if not (RECORDING.fullmatch(path.name) or (ending == "participants.tsv" and named_in(path))):
        return []
    own, found = set(path.name.split("_")[:-1]), []
    for folder in _folders(path):
        fits = [file for file in folder.glob(f"*{ending}") if file.name.split("_")[-1] == ending]
        fits = [file for file in fits if own.issuperset(file.name.split("_")[:-1])]
        found += sorted(fits, key=lambda file: -len(file.name))
    return found


def all_sidecars(path: Path) -> list[Path]:
    """Return every file that describes a recording."""
    endings = ("channels.tsv", "events.tsv", "eeg.json", "ieeg.json", "participants.tsv")
    return [file for ending in endings for file in sidecars(path, ending)]


def _table(path: Path, ending: str, key: str, record: list[Entry]) -> Rows:
    """The rows of a recording's nearest sidecar of one kind, which has a column `key`."""
    files = sidecars(path, ending)
    if not files:
        return []
    # A stray byte is usually the µ of a unit, or lies in a remark.
    rows = read_cells(files[0], record, strict=False)
    at = find_header(rows, key, _HEADINGS)
    if at is None:
        raise ValueError(f"{files[0].name} has no column {key!r}. Mend it.")
    # Public datasets repeat headings, and few of a sidecar's columns are used here.
    return headed_rows(rows[at:], files[0].name, _HEADINGS, may_repeat=True)


def named_in(path: Path) -> dict[str, str]:
    """Return what a BIDS name says, such as subject and task."""
    pairs = re.findall(r"(?:^|_)([a-zA-Z]+)-([^_.]+)", path.name)
    return {_ENTITIES.get(key, key): value for key, value in pairs if path.name.startswith("sub-")}


def participant(path: str | Path) -> dict[str, str]:
    """Return the filled cells of the row that ``participants.tsv`` has for a file's subject."""
    files = sidecars(Path(path), "participants.tsv")
    if not files:
        return {}
    named = named_in(Path(path))
    return Participants(files[0], []).details(named["subject"], named.get("session", "")) or {}


def entities(path: str | Path) -> dict[str, str]:
    """Return what a BIDS name says, such as subject and task, and the participant's details."""
    return participant(path) | named_in(Path(path))


def describe_channels(request: Request) -> None:
    """Leave the types and the bad channels that ``channels.tsv`` gives in the request."""
    # Its encoding is no cause for a warning, since a name that it spoils is reported as unlisted.
    for row in _table(request.path, "channels.tsv", "name", []):
        request.described[row["name"]] = type_named(row.get("type"))
        if row.get("status", "").lower() == "bad":
            request.bads.append(row["name"])


def _apply_epochs(raw: mne.io.BaseRaw, seconds: object, request: Request) -> None:
    """Mark the trials of a file that holds them end to end, in a format that cannot say so."""
    size = round(seconds * raw.info["sfreq"]) if isinstance(seconds, int | float) else 0
    # Some count an epoch's last sample in its length, and some do not.
    sizes = [n for n in (size, size + 1) if size > 0 and raw.n_times % n == 0]
    if not sizes:
        wording = "The sidecar says that this is epoched, but its EpochLength does not show where."
        return request.doubt("epochs", wording + " Windows may cross the joins.")
    count, has_events = raw.n_times // sizes[0], not all(map(is_break, raw.annotations.description))
    mark_trials(raw, sizes[:1] * count, [] if has_events else ["trial"] * count, request)


def apply_sidecars(raw: mne.io.BaseRaw, request: Request) -> None:
    """Take bad channels, events, trials and the mains frequency from the files beside it."""
    if request.described:
        known = {find_channel(name, raw.ch_names) for name in request.described}
        if unlisted := [name for name in raw.ch_names if name not in known]:
            request.doubt("unlisted", "Not in the BIDS channels.tsv: {names}.", names=unlisted)
        bad = [found for name in request.bads if (found := find_channel(name, raw.ch_names))]
        raw.info["bads"] = list(dict.fromkeys(raw.info["bads"] + bad))
        wording = ", and these are bad: {bad}." if bad else "."
        request.tell("sidecar", "The BIDS channels.tsv gives the types" + wording, bad=bad)
    if events := _table(request.path, "events.tsv", "onset", request.record):
        apply_events(raw, events, request)
    facts: dict[str, Any] = {}
    for file in sidecars(request.path, "eeg.json") + sidecars(request.path, "ieeg.json"):
        try:
            facts = json.loads(file.read_bytes()) | facts
        except (ValueError, TypeError):
            request.doubt("json", "{file} is not valid JSON, and was passed over.", file=file.name)
    if isinstance(mains := facts.get("PowerLineFrequency"), int | float) and mains > 0:
        raw.info["line_freq"] = float(mains)
    is_epoched = str(facts.get("RecordingType")).lower() == "epoched"
    if is_epoched and "EDGE boundary" not in raw.annotations.description:
        _apply_epochs(raw, facts.get("EpochLength"), request)
