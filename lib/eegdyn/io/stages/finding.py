"""Which file of stages or events belongs to which recording, by their names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from eegdyn.io.stages.annotations import holds_only_annotations, may_hold_annotations

TABLES = (".csv", ".tsv", ".txt", ".xlsx")
#: The last word of a file that is plainly meant to label its recording.
_USUAL_WORDS = ("events", "stages", "hypnogram")
#: What a recording's name may end in, and the name of its labels leaves out.
_RECORDING_WORD = re.compile(r"(.+)[-_. ](?:psg|raw|eeg)")
#: A recording's name, and the last words of a file that labels it.
_LABELS = re.compile(
    r"(.+?)[-_. ]((?:sleep[-_ ]?)?"
    r"(?:events?|stages?|staging|hypno|hypnogram|annots?|annotations?|scoring|scores?|labels?))"
)
# Sleep-EDF ends a recording's name in 0, and puts the scorer's letter there for its hypnogram.
_SLEEP_EDF = re.compile(r"(.+\d[a-z])[a-z]")


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem.casefold()


def _owners(path: Path) -> list[tuple[str, str]]:
    """The names of the recordings that a file may label, each with the rest of its own name."""
    stem = _stem(path)
    owners = [(stem, "")]
    if parts := _LABELS.fullmatch(stem):
        owner, rest = parts.groups()
        # "Sleep" may be the last word of the recording's own name.
        if own_word := re.match(r"sleep[-_ ]", rest):
            owners.append((stem[: len(owner) + own_word.end()], rest[own_word.end() :]))
        owners.append((owner, rest))
        if rest == "hypnogram" and (scored := _SLEEP_EDF.fullmatch(owner)):
            owners.append((scored[1] + "0", rest))
    return owners


def _labelled_by(
    path: Path, whole: dict[str, list[Path]], shortened: dict[str, list[Path]]
) -> tuple[list[Path], int]:
    """The recordings that a file labels, and its rank among such files. The lowest wins.

    `whole` holds a folder's recordings by their names, and `shortened` by the same without a last
    word such as "PSG".
    """
    is_table = path.suffix.lower() in TABLES
    if not is_table and not may_hold_annotations(path):
        return [], 0
    for owner, rest in _owners(path):
        # A table could hold anything, so only its name can show that it holds labels.
        if is_table and rest not in _USUAL_WORDS:
            continue
        recordings = whole.get(owner, [])
        # Beside NAME_eeg, NAME_events is a sidecar, as in BIDS, and is read with its recording.
        if not recordings and not (is_table and rest == "events"):
            recordings = shortened.get(owner, [])
        recordings = [recording for recording in recordings if recording != path]
        if recordings and is_table:
            return recordings, 0
        if recordings and holds_only_annotations(path):
            return recordings, 1 if rest in _USUAL_WORDS else 2
    return [], 0


def files_beside(recordings: Iterable[Path]) -> dict[Path, list[list[Path]]]:
    """For each recording that has any, the files of labels beside it, in groups from best to worst.

    ``night_stages.csv`` and ``night-annot.fif`` belong to ``night.edf`` and to ``night_raw.fif``.
    """
    by_folder = defaultdict(list)
    for recording in dict.fromkeys(recordings):
        by_folder[recording.parent].append(recording)
    ranked: dict[Path, dict[int, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for folder, neighbours in by_folder.items():
        whole = defaultdict(list)
        shortened = defaultdict(list)
        for recording in neighbours:
            whole[_stem(recording)].append(recording)
            if named := _RECORDING_WORD.fullmatch(_stem(recording)):
                shortened[named[1]].append(recording)
        for path in sorted(folder.glob("*")):
            labelled, rank = _labelled_by(path, whole, shortened)
            for recording in labelled:
                ranked[recording][rank].append(path)
    return {one: [files[rank] for rank in sorted(files)] for one, files in ranked.items()}


def files_that_label(recordings: Iterable[Path]) -> set[Path]:
    """Every file of labels that lies beside one of these recordings."""
    found: set[Path] = set()
    for groups in files_beside(recordings).values():
        found.update(*groups)
    return found
