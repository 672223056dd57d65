"""Chapter 6 takes one path to the reader's own file, and runs what that file permits."""

import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn import datasets
from eegdyn.io import read_recording
from tools import notebooks
from tools.notebooks import ROOT

EXAMPLE = ROOT / "data" / "simulated-example.edf"


def run_on(path, channel=None):
    (source,) = (ROOT / "chapters").glob("6-*.ipynb")
    notebook = notebooks.read(source)
    # From this heading on, nothing depends on the reader's file.
    heading = "## Removing blinks with ICA"
    end = next(i for i, cell in enumerate(notebook.cells) if heading in cell.source)
    del notebook.cells[end:]
    (choices,) = (cell for cell in notebook.cells if cell.source.startswith("PATH = None"))
    choices.source += f"\nPATH, CHANNEL = {str(path)!r}, {channel!r}"
    outputs = notebooks.outputs(notebooks.execute(notebook, path.parent))
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


@pytest.mark.notebook
@pytest.mark.parametrize("kind", ["edf", "csv"])
@pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")
def test_chapter_6_runs_on_another_file(tmp_path, kind):
    path = tmp_path / f"mine.{kind}"
    raw = read_recording(EXAMPLE)
    if kind == "edf":  # With a bad stretch before the events that must still be found.
        raw.annotations.append(4.5, 7, "BAD_movement")
        raw.export(path, verbose="error")
        text = run_on(path, "Fp1")
        expected = ["Mains at 50 Hz", "13 events", "p < 0.05): C3\n", "FhnInference("]
        (coupled,) = (line for line in text.splitlines() if line.startswith("cleaned: Coupling"))
        assert coupled.endswith("surrogate p = 0.005")
    else:  # Short, slow, with one channel and no markers.
        signal = raw.get_data("O1", units="uV")[0, :1800:2]
        frame = pd.DataFrame({"Zeit": np.arange(900) / 128, "O1": signal})
        frame.to_csv(path, sep=";", decimal=",", index=False)
        text = run_on(path)
        expected = [
            "inferred to be uV",
            "Skipped coupling",
            "Skipped the locking test",
            "automaton (simulated)",
        ]
    assert [phrase for phrase in expected if phrase not in text] == [] and "SIMULATED" not in text


def test_the_chapters_ica_removes_planted_blinks_and_leaves_the_rest():
    (source,) = (ROOT / "chapters").glob("6-*.ipynb")
    cells = notebooks.read(source).cells
    (cell,) = (cell for cell in cells if cell.source.startswith("def fit_blinks"))
    chapter = {"mne": mne}
    exec(cell.source, chapter)

    # Every second channel of a simulated head, from Fp1 backwards, and a blink every 3 s.
    truth = datasets.Recordings(simulated=True).eegmmidb(1, 1)
    truth.pick(truth.ch_names[21::2])
    weights = 0.8 ** np.arange(len(truth.ch_names))
    blinks = np.outer(weights, 400e-6 * np.exp(-0.5 * ((truth.times % 3 - 1.5) / 0.08) ** 2))
    blinking = mne.io.RawArray(truth.get_data() + blinks, truth.info)

    ica, _ = chapter["fit_blinks"](blinking)
    error = ica.apply(blinking.copy()).get_data() - truth.get_data()
    assert error[0].std() < 0.4 * blinks[0].std()
    assert error[-1].std() < 0.1 * truth.get_data()[-1].std()
