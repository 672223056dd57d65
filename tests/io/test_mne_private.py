"""If one of these fails, MNE has changed a private name: mend eegdyn/_runtime/mne_private.py."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest

import eegdyn
from eegdyn._runtime import mne_private


@pytest.fixture
def edf(write_edf):
    first = {"label": "O1", "prefiltering": "HP:0.5Hz LP:30Hz"}
    second = {"label": "O2", "prefiltering": "HP:2Hz LP:20Hz", "physical_dimension": "mV"}
    path = write_edf(first, second | {"sampling_frequency": 50})
    return mne.io.read_raw_edf(path, verbose="error")


def test_mne_still_keeps_its_samples_in_data(edf):
    mne_private.samples(edf.load_data(verbose="error"))[1, 7] = 5.0
    assert edf.get_data()[1, 7] == 5.0


@pytest.mark.parametrize("loaded", [False, True])
def test_mne_still_scales_by_cals(write_edf, waves, loaded):
    raw = mne.io.read_raw_edf(write_edf("O1", "O2"), preload=loaded, verbose="error")
    mne_private.rescale(raw, 1, 3.0)
    np.testing.assert_allclose(1e6 * raw.get_data(), waves[:2, :400] * [[1], [3]], atol=0.01)


def test_mne_still_unlocks_its_info():
    info = mne.create_info(1, 100)
    mne_private.set_filters(info, 1, 40)
    assert (info["highpass"], info["lowpass"]) == (1, 40)


def test_mne_still_keeps_raw_extras_and_orig_units(edf):
    signals = mne_private.edf_signals(edf)
    assert {key: [float(x) for x in values] for key, values in signals.items()} == {
        "samples": [100, 50],
        "applied": [1e-6, 1e-3],
        "highpass": [0.5, 2],
        "lowpass": [30, 20],
    }
    assert mne_private.stored_channels(edf) == 2
    assert [mne_private.stored_unit(edf, name) for name in ("O2", "Cz")] == ["mV", ""]


def test_the_reader_uses_them_nowhere_else():
    private = re.compile(r"[.\"]_(data|unlock|raw_extras|cals|orig_units)\b")
    sources = (Path(eegdyn.__file__).parent / "io").rglob("*.py")
    assert [path.name for path in sources if private.search(path.read_text("utf-8"))] == []
