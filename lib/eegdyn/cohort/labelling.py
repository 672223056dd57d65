"""Which file of stages or events each recording has, and what that means for its windows."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.design import Design
from eegdyn.cohort.sources import PathLike, Source
from eegdyn.io.stages.annotations import may_hold_annotations
from eegdyn.io.stages.finding import files_beside


@dataclass
class Labelling:
    """The recordings' files of labels, by the recordings' names."""

    files: dict[str, Path]
    #: The recordings whose windows are cut inside their labels, provided that any window fits.
    cut_inside: set[str]


def _found_beside(sources: Mapping[str, Source], design: Design) -> dict[str, Path]:
    """The file beside each recording that the table of files gives none."""
    paths = {name: source for name, source in sources.items() if isinstance(source, Path)}
    beside = files_beside(paths.values())
    found = {}
    unused: list[Path] = []
    for name, path in paths.items():
        if name in design.event_files or path not in beside:
            continue
        best, *others = beside[path]
        if len(best) > 1:
            raise ValueError(
                f"{name} has several files of events, {listed(best)}; keep one, or name one as "
                f"{argument('events')} or in a column 'events' of the table of files."
            )
        found[name] = best[0]
        for group in others:
            unused += group
    if unused:
        wording = "Not used, as their recordings have another file of labels: {files}."
        design.doubt("other_labels", wording, files=[path.name for path in unused])
    return found


def label_recordings(
    sources: Mapping[str, Source], design: Design, given: PathLike | None, is_default: bool
) -> Labelling:
    """Give each recording its file of labels, and let the labels be the conditions if they may.

    A cell of the table of files comes first, then the file that is `given` for all, and then a file
    beside the recording. `is_default` says that the caller has not chosen any conditions.
    """
    if given is None:
        files = _found_beside(sources, design)
    else:
        files = dict.fromkeys(sources, Path(given).expanduser())
    # An EDF or FIF file that was only found may hold nothing but marks or triggers.
    may_be_triggers = given is None and any(map(may_hold_annotations, files.values()))
    files |= design.event_files
    if not files:
        return Labelling(files, set())

    lacking = [name for name in sources if name not in files]
    if is_default and not lacking and not may_be_triggers:
        design.take_annotations({})
    if lacking and not design.chosen:
        wording = (
            "No file of stages or events was found for {files}, though other recordings have one. "
            "Put NAME_stages.csv beside each, or name a file in a column 'events' of the table of "
            "files."
        )
        design.doubt("no_labels", wording, files=lacking)
    if design.event_files and design.chosen:
        wording = (
            "The conditions come from {origin}, and not from the files in the column 'events'. To "
            "compare their labels, give the table as {table}, with {remedy}."
        )
        remedies = {"table": {"subjects": None}, "remedy": {"conditions": "annotations"}}
        design.doubt("labels_unused", wording, origin=design.origin, **remedies)
    is_open = design.events is None and not design.chosen
    is_meant = is_default or bool(design.event_files)
    return Labelling(files, set(files) if is_open and is_meant else set())
