"""Which channels are EEG, decided here for every format, and their names and places."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np

from eegdyn._runtime.spelling import argument, listed
from eegdyn.io.channels.labels import (
    channel_type,
    derivation,
    find_channel,
    montage,
    numbered_by_wire,
    standard_name,
    suggests_eeg,
)
from eegdyn.io.record import sentences, was_read
from eegdyn.io.request import Request

BRAIN_TYPES = ("eeg", "ecog", "seeg", "dbs")
TYPES = (*BRAIN_TYPES, "eog", "ecg", "emg", "resp", "stim", "misc")
_SLEEP_SENSOR = re.compile(r"(?<![a-z])(?:chin|submental|s[ap]o2)", re.IGNORECASE)


def type_named(text: str | None) -> str | None:
    """Return the type that a file's own word, such as VEOG or megmag, means, if it means one."""
    word = (text or "").strip().lower()
    if word in ("", "n/a", "unknown", "exg"):
        return None
    if word in TYPES:
        return word
    return "misc" if channel_type(word) == "eeg" else channel_type(word)


def _decide(labels: Sequence[str], stated: Sequence[str | None]) -> tuple[list[str], list[str]]:
    """Return each channel's type, and the labels that are not EEG only for want of a reason.

    ``stated`` holds the types that the file gives. Its "eeg" is a reason, but yields to a label
    such as ``ECG``, since converters write it by default.
    """
    given = dict(zip(labels, stated, strict=True))
    types = {label: kind or "eeg" for label, kind in given.items()}
    types |= {label: channel_type(label) for label, kind in types.items() if kind == "eeg"}
    candidates = [label for label in labels if types[label] == "eeg"]
    wires = numbered_by_wire(candidates)
    named = [label for label in candidates if given[label] or label in wires or suggests_eeg(label)]
    unknown = [label for label in candidates if label not in named]
    if named and not wires:  # Sleep laboratories call the eyes E1 and E2.
        eyes = [label for label in unknown if re.match(r"E[12](?!\d)", label)]
        types |= dict.fromkeys(eyes, "eog")
        unknown = [label for label in unknown if label not in eyes]
    sites = {re.sub(r" \(\d+\)$", "", label) for label in named}
    # A polygraph has few EEG channels among many sensors, each under a name of its maker's.
    asleep = "resp" in types.values() or any(map(_SLEEP_SENSOR.search, labels))
    polygraph = len(sites) > 1 and asleep
    doubted = unknown if len(sites) > len(unknown) or polygraph else []
    if wires and not any(wire.endswith("32") for wire in wires):
        # Depth electrodes are lettered too, in shorter banks, and there every shaft counts.
        doubted = [label for label in unknown if re.search(r"^EXG|^\D*$", label)]
    return list((types | dict.fromkeys(doubted, "misc")).values()), doubted


def _matched(given: Mapping[str, str], labels: Sequence[str], option: str) -> dict[str, str]:
    found = {name: find_channel(name, labels) for name in given}
    if missing := [name for name, label in found.items() if label is None]:
        cause = f"{argument(option)} mentions {listed(missing)}"
        raise ValueError(f"{cause}, but the channels are {listed(labels, 70)}.")
    return {str(label): given[name] for name, label in found.items()}


def settle_types(
    labels: Sequence[str], stated: Sequence[str | None], request: Request
) -> list[str]:
    """Return each channel's type: from the caller, the sidecar, the file and the label, in turn.

    The names that the caller gives count as labels, and are left in ``request.renamed``.
    """
    described = {find_channel(name, labels): kind for name, kind in request.described.items()}
    described.update(request.described.items())  # A name that is spelt the same comes first.
    stated = [described.get(label) or kind for label, kind in zip(labels, stated, strict=True)]
    forced, names = dict(request.types or {}), request.names or {}
    if not isinstance(names, Mapping):
        early = {find_channel(name, labels): kind for name, kind in forced.items()}
        kinds = zip(labels, _decide(labels, stated)[0], strict=True)
        eeg = [label for label, kind in kinds if early.get(label, kind) in BRAIN_TYPES]
        if len(names) != len(eeg):
            cause = f"{argument('names')} has {len(names)} names, for {len(eeg)} EEG channels"
            raise ValueError(f"{cause}: {listed(eeg, 70)}. Give one name for each.")
        names = dict(zip(eeg, names, strict=True))
    request.renamed = _matched(names, labels, "names")
    final = [request.renamed.get(label, label) for label in labels]
    if len(set(final)) < len(final):
        raise ValueError(f"{argument('names')} gives two channels one name: {listed(final)}.")
    for row in map(labels.index, request.renamed):
        stated[row] = stated[row] or "eeg"
    types, doubted = _decide(final, stated)
    forced = {request.renamed.get(name, name): kind for name, kind in forced.items()}
    forced = _matched(forced, final, "types")
    if doubted := [name for name in doubted if name not in forced]:
        wording = "Taken not to be EEG, having no scalp name as the others do: {names}. "
        wording += "Overrule that with {remedy}."
        request.doubt("not_scalp", wording, names=doubted, remedy={"types": None})
    return [forced.get(name, kind) for name, kind in zip(final, types, strict=True)]


def has_position(channel: dict) -> bool:
    position = channel["loc"][:3]
    return bool(np.isfinite(position).all() and position.any())


def stated_types(raw: mne.io.BaseRaw) -> list[str | None]:
    """Return the types of a recording. MNE calls anything EEG, so that counts only with a place."""
    kinds = zip(raw.get_channel_types(), raw.info["chs"], strict=True)
    return [kind if kind != "eeg" or has_position(channel) else None for kind, channel in kinds]


def set_types(raw: mne.io.BaseRaw, types: Sequence[str]) -> None:
    """Give the channels these types."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), types, strict=True)
    changes = {name: new for name, old, new in kinds if new != old}
    # MNE refuses to retype a channel that a projector mentions, so hide them for a moment.
    projectors = list(raw.info["projs"])
    raw.info["projs"].clear()
    raw.set_channel_types(changes, on_unit_change="ignore", verbose="error")
    raw.info["projs"].extend(projectors)


def _place(raw: mne.io.BaseRaw, names: list[str]) -> None:
    """Place sites where the 10-05 system has them, and a bipolar pair between its two sites."""
    standard = montage().get_positions()
    known, places = standard.pop("ch_pos"), {}
    for name in names:
        if name in known:
            places[name] = known[name]
        elif pair := derivation(name):
            ends = np.array([known[site] for site in pair])
            middle = ends.mean(axis=0)
            places[name] = middle * np.linalg.norm(ends, axis=1).mean() / np.linalg.norm(middle)
    if places:
        keep = {key: standard[key] for key in ("nasion", "lpa", "rpa", "coord_frame")}
        sites = mne.channels.make_dig_montage(places, **keep)
        raw.set_montage(sites, on_missing="ignore", verbose="error")


def name_and_place(raw: mne.io.BaseRaw, request: Request) -> None:
    """Give the EEG channels standard names and positions, after the caller's names."""
    given = {old: new for old, new in request.renamed.items() if old in raw.ch_names}
    raw.rename_channels(given, verbose="error")
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    scalp = [label for label, kind in types.items() if kind == "eeg"]
    wires = numbered_by_wire(scalp)
    pairs = {label: pair for label in scalp if not wires and (pair := derivation(label))}
    references = {reference for _, reference in pairs.values()}
    common = len(references) == 1 and len(set(pairs.values())) > 1
    taken, renamed, repeats = set(raw.ch_names), {}, []
    for label in [] if wires else scalp:
        site = standard_name(label)
        if label in pairs:
            site = pairs[label][0] if common else "-".join(pairs[label])
        if site is None or site == label:
            continue
        if site in taken:
            repeats.append(f"{label} (as {site})")
        else:
            taken.add(site)
            renamed[label] = site
    raw.rename_channels(renamed, verbose="error")

    channels = [raw.info["chs"][index] for index in mne.pick_types(raw.info, eeg=True, exclude=())]
    if not wires and not any(map(has_position, channels)):
        _place(raw, [channel["ch_name"] for channel in channels])
    unplaced = [channel["ch_name"] for channel in channels if not has_position(channel)]

    others = [f"{label} ({kind})" for label, kind in types.items() if kind not in BRAIN_TYPES]
    if others:
        request.tell("not_eeg", "Not EEG, and so not analysed: {names}.", names=others)
    if common:
        request.tell("reference", "The reference in the labels: {name}.", name=references.pop())
    elif pairs:
        names = [renamed.get(label, label) for label in pairs]
        request.tell("bipolar", "Bipolar, and placed between their sites: {names}.", names=names)
    if repeats:
        wording = "Kept under their own labels, because another channel has the same site: {names}."
        request.doubt("same_site", wording, names=repeats)
    if unplaced:
        wording = "Kept, but with no known place on the scalp: {names}."
        request.doubt("unplaced", wording, names=unplaced)


def place_channels(raw: mne.io.BaseRaw) -> list[str]:
    """Give channels their standard names, types and scalp positions, in place.

    ``EEG F3``, ``Fc5.``, ``FZ`` and ``EEG Fp1-REF`` become F3, FC5, Fz and Fp1, and the old
    names T3, T4, T5 and T6 become T7, T8, P7 and P8. A bipolar ``EEG FP1-F7`` becomes Fp1-F7.
    Labels such as ``ECG ECG`` or ``Right AUX`` change the channel's type, so that it is not
    analysed as EEG. Where most channels have a scalp name, so does the lack of one, unless the
    label says EEG or the channel has a position. No channel is removed, and positions that the
    recording already has are kept.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        The recording, which is changed.

    Returns
    -------
    list of str
        Notes on channels that are not EEG, that repeat a site, or that have no position.

    Examples
    --------
    >>> import mne, numpy as np
    >>> info = mne.create_info(["EEG T3", "Fc5.", "ECG ECG"], 250, "eeg")
    >>> raw = mne.io.RawArray(np.zeros((3, 10)), info, verbose="error")
    >>> place_channels(raw)
    ['Not EEG, and so not analysed: ECG ECG (ecg).']
    >>> raw.ch_names
    ['T7', 'FC5', 'ECG ECG']
    """
    # The types of a recording that has been read have had their reasons.
    stated = raw.get_channel_types() if was_read(raw) else stated_types(raw)
    set_types(raw, _decide(raw.ch_names, stated)[0])
    request = Request(Path())
    name_and_place(raw, request)
    return sentences(request.record)
