"""The files that describe a recording in the Brain Imaging Data Structure (BIDS)."""

import json
import os
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from eegdyn.io.channels.kinds import type_named
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.events import annotate
from eegdyn.io.marks import is_break
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import is_value

RECORDING = re.compile(r"sub-[^_]+(?:_[a-zA-Z]+-[^_]+)*_(i?eeg|meg)\.[\w.]+")
_ENTITIES = {
    "sub": "subject",
    "ses": "session",
    "acq": "acquisition",
    "proc": "processing",
    "rec": "recording",
    "desc": "description",
}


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
    if not (RECORDING.fullmatch(path.name) or (ending == "participants.tsv" and _named(path))):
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


def _table(path: Path, ending: str, key: str) -> pd.DataFrame | None:
    for file in sidecars(path, ending):
        try:
            table = pd.read_csv(
                file, sep="\t", dtype=str, keep_default_na=False, encoding_errors="replace"
            )
        except ValueError as error:
            raise ValueError(f"{file.name} is not a table with tabs. Mend it.") from error
        if key not in table:
            raise ValueError(f"{file.name} has no column {key!r}. Mend it.")
        return table.fillna("n/a")
    return None


def _named(path: Path) -> dict[str, str]:
    pairs = re.findall(r"(?:^|_)([a-zA-Z]+)-([^_.]+)", path.name)
    return {_ENTITIES.get(key, key): value for key, value in pairs if path.name.startswith("sub-")}


def participant(path: str | Path) -> dict[str, str]:
    """Return the filled cells of the row that ``participants.tsv`` has for a file's subject."""
    people = _table(Path(path), "participants.tsv", "participant_id")
    for row in [] if people is None else people.to_dict("records"):
        if row.pop("participant_id").removeprefix("sub-") == _named(Path(path)).get("subject"):
            return {key: value for key, value in row.items() if value not in ("", "n/a")}
    return {}


def entities(path: str | Path) -> dict[str, str]:
    """Return what a BIDS name says, such as subject and task, and the participant's details."""
    return participant(path) | _named(Path(path))


def described_types(path: Path) -> dict[str, str]:
    """Return the channel types that ``channels.tsv`` gives."""
    table = _table(path, "channels.tsv", "name")
    if table is None or "type" not in table:
        return {}
    kinds = zip(table["name"], map(type_named, table["type"]), strict=True)
    return {name: kind for name, kind in kinds if kind}


def _events(table: pd.DataFrame, request: Request) -> mne.Annotations:
    if request.label in table:
        request.labelled = True
        table = table[(table[request.label] != "n/a") & (table["onset"] != "n/a")]
        texts = [f"{request.label}/{x}" if is_value(x) else x for x in table[request.label]]
        seconds = pd.to_numeric(table["duration"], errors="coerce").fillna(0)
        return mne.Annotations(table["onset"].astype(float), seconds, texts)
    import mne_bids

    file = sidecars(request.path, "events.tsv")[0]
    found = mne_bids.events_file_to_annotation_kwargs(file, verbose="error")
    return mne.Annotations(found["onset"], np.nan_to_num(found["duration"]), found["description"])


def apply_sidecars(raw: mne.io.BaseRaw, request: Request) -> None:
    """Take bad channels, events and the mains frequency from the files beside a recording."""
    channels = _table(request.path, "channels.tsv", "name")
    if channels is not None:
        if unlisted := [name for name in raw.ch_names if name not in channels["name"].tolist()]:
            request.doubt(
                "unlisted", "Missing from the BIDS channels.tsv: {names}.", names=unlisted
            )
        status = channels.get("status", pd.Series("", channels.index))
        marked = channels["name"][status.str.lower() == "bad"]
        bad = [found for name in marked if (found := find_channel(name, raw.ch_names))]
        raw.info["bads"] = list(dict.fromkeys(raw.info["bads"] + bad))
        wording = ", and marks as bad: {bad}." if bad else "."
        request.tell(
            "sidecar", "The BIDS channels.tsv gives the channels' types" + wording, bad=bad
        )

    events = _table(request.path, "events.tsv", "onset")
    if events is not None and len(events):
        # The sidecar supersedes the file's own events, which it usually repeats.
        marks, own = _events(events, request), raw.annotations
        own.delete([at for at, text in enumerate(own.description) if not is_break(text)])
        inside = (marks.onset >= 0) & (marks.onset < raw.n_times / raw.info["sfreq"])
        annotate(raw, marks[inside])
        wording = "The events are those of the BIDS events.tsv: {count:,}."
        request.tell("events", wording, count=inside.sum())
        if not inside.all():
            wording = (
                "Events outside the recording, which may be cut off, were left out: {count:,}."
            )
            request.doubt("events_outside", wording, count=(~inside).sum())

    for file in reversed(sidecars(request.path, "eeg.json") + sidecars(request.path, "ieeg.json")):
        try:
            mains = json.loads(file.read_bytes()).get("PowerLineFrequency")
        except ValueError:
            request.doubt("json", "{file} is not valid JSON, and was passed over.", file=file.name)
            continue
        if isinstance(mains, int | float) and mains > 0:
            raw.info["line_freq"] = float(mains)
