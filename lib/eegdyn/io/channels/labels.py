"""What a channel's label says: its site on the scalp, or that it is not EEG."""

import re
from collections.abc import Sequence
from functools import cache

import mne

#: The rows of the scalp that blinks reach most, the nearest to the eyes first.
FRONTAL = ("Fp", "AF", "F")
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_LOOKALIKES = str.maketrans("АСМОРТ", "ACMOPT")  # Cyrillic, as typed on a Russian keyboard.
_EARS = r"(?:a1|a2|m1|m2)"
_PREFIX = re.compile(r"^(?:eeg|ээг|raw)[\s._:-]*", re.IGNORECASE)
_REFERENCES = rf"(?:le|lm|rm|ar|av[gr]?|car|cms|gnd|aa|a12|{_EARS}(?:[+/]?{_EARS})?)"
_SUFFIX = rf"[-:_/ ]+(?:{_REFERENCES}|[\w+]*[- ]?ref[\w+]*)"
_REFERENCE = re.compile(rf"(?:{_SUFFIX}|(?<=[\dz])(?:{_EARS}|ref))$", re.IGNORECASE)
_JOINT = re.compile(r"\s*[-–:_/ ]\s*(?:eeg\s*)?", re.IGNORECASE)
# One ear against the other, and an amplifier's common mode, driven leg and ground.
_NOT_ON_BRAIN = re.compile(
    rf"(?i){_EARS}[\s:_/-]*{_EARS}$|(cm[fs]?|drl|gnd|ground|bias)(?![a-z\d])"
)
# Electrodes in common use that the 10-05 system leaves out.
_OTHER_SITES = re.compile(r"(?:t|sp|pg|cb|zy)[12]|cbz|[a-z]{1,3}\d{1,2}h", re.IGNORECASE)

# The first type that owns a word of the label wins. A star stands for any letters.
_TYPE_WORDS = {
    "ecg": "*ecg* *ekg* экг",
    "eog": "*eog* veo heo loc roc эог",
    "emg": "*emg* chin* submental leg legs lleg rleg tib* эмг",
    "resp": "resp* *flow thor* abd* chest nasal cannula therm* breath* effort дыхание",
    "stim": "status sti stim *trig trigger*",
    "misc": "aux auxiliary acc accel* accx accy accz gyro* mag magx magy magz magnetometer mot "
    "analog digital dc other battery* ppg plet* pulse hr spo sao osat temp temperature gsr eda "
    "erg photic misc hsi quality cq rawcq eq interpolated validation marker* event "
    "imp impedance* imped ohm ohms kohm kohms delta theta alpha beta gamma pow power headbandon "
    "mellow concentration attention meditation optics heart unused used subject session trial "
    "epoch counter timestamp time snor* sound position light cpap pressure etco meg",
}


@cache
def montage() -> mne.channels.DigMontage:
    """Return the positions of the 10-05 system."""
    # MNE 1.13 renamed this montage; the positions are the same.
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return mne.channels.make_standard_montage(name)


@cache
def _sites() -> dict[str, str]:
    return {name.lower(): name for name in montage().ch_names} | _OLD_NAMES


def _bare(label: str) -> str:
    return _PREFIX.sub("", label.strip()).strip(" .").translate(_LOOKALIKES)


def standard_name(label: str) -> str | None:
    """Return the 10-05 name that a label stands for, or None if it stands for none."""
    return _sites().get(_REFERENCE.sub("", _bare(label)).strip(" .").lower())


def derivation(label: str) -> tuple[str, str] | None:
    """Return the two sites of a label such as ``EEG FP1-F7``, or None for any other label."""
    parts = _JOINT.split(re.sub(r"-\d$", "", _bare(label)))  # MNE numbers repeated labels.
    sites = [_sites().get(part.lower()) for part in parts]
    if len(sites) == 2 and sites[0] and sites[1] and not standard_name(label):
        return sites[0], sites[1]
    return None


def scalp_row(label: str) -> str:
    """Return the row of the scalp in which a channel lies, such as "Fp", or "" if it has none."""
    site = standard_name(label) or (derivation(label) or [""])[0]
    return re.sub(r"(\d+h?|z)$", "", site)


def suggests_eeg(label: str) -> bool:
    """Tell whether a label says EEG, or starts with an electrode on the head."""
    first = _JOINT.split(_bare(label).removeprefix("POL "))[0]
    said = re.search("eeg|ээг|ecog|lfp", label, re.IGNORECASE)
    return bool(said or standard_name(first) or _OTHER_SITES.fullmatch(first))


def channel_type(label: str) -> str:
    """Return the MNE channel type that a label implies: "eeg", unless it says otherwise."""
    if _NOT_ON_BRAIN.match(_bare(label)) or re.search(r"\$A[12]\b", label):  # Nihon Kohden's.
        return "misc"
    words = re.findall(r"[^\W\d_]+", label.lower())
    for kind, owned in _TYPE_WORDS.items():
        if any(re.fullmatch(owned.replace("*", ".*").replace(" ", "|"), word) for word in words):
            return kind
    return "eeg"


def numbered_by_wire(labels: Sequence[str]) -> list[str]:
    """Return labels such as BioSemi's A1...H32 or EGI's E1...E256, in which C3 is not a site."""
    bare = {label: _bare(label).lower() for label in labels}
    if not any({f"{bank}3", f"{bank}4", f"{bank}5"} <= set(bare.values()) for bank in "ae"):
        return []
    return [label for label in labels if re.fullmatch(r"[a-h]\d+", bare[label])]


def find_channel(wanted: str, names: Sequence[str]) -> str | None:
    """Return the one among ``names`` that is meant, however it is spelt, or None."""
    if wanted in names:
        return wanted
    site, pair = standard_name(wanted), derivation(wanted)
    if pair and _PREFIX.match(wanted):  # A recorder's own label, whose reference was dropped.
        site = pair[0] if not any(map(derivation, names)) else None
    for found in (
        [name for name in names if name.casefold() in (wanted.casefold(), str(site).casefold())],
        [name for name in names if _bare(name).casefold() == _bare(wanted).casefold()],
        [name for name in names if pair and derivation(name) == pair][:1],
        [name for name in names if site and standard_name(name) == site],
        [name for name in names if site and (derivation(name) or "?")[0] == site],
    ):
        if len(found) == 1:
            return found[0]
    return None
