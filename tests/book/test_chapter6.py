"""Chapter 6 takes one path to the reader's own file, and runs what that file permits."""

import numpy as np
import pandas as pd
import pytest

from eegdyn.io import read_recording
from tools import notebooks
from tools.notebooks import ROOT

EXAMPLE = ROOT / "data" / "simulated-example.edf"


def run_on(path, channel=None):
    (source,) = (ROOT / "chapters").glob("6-*.ipynb")
    notebook = notebooks.read(source)
    lesson = next(i for i, cell in enumerate(notebook.cells) if "## Exercises" in cell.source)
    del notebook.cells[lesson:]
    (choices,) = (cell for cell in notebook.cells if cell.source.startswith("PATH = None"))
    choices.source += f"\nPATH, CHANNEL = {str(path)!r}, {channel!r}"
    outputs = notebooks.outputs(notebooks.execute(notebook, path.parent))
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


@pytest.mark.notebook
@pytest.mark.parametrize("kind", ["edf", "csv"])
@pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")
def test_chapter_6_runs_on_another_file(tmp_path, kind):
    path, raw = tmp_path / f"mine.{kind}", read_recording(EXAMPLE)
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
