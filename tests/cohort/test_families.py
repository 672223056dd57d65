"""The registry of families, and the band of the aperiodic exponent."""

import subprocess
import sys
from dataclasses import asdict, fields

import mne
import numpy as np
import pytest

from eegdyn import cleaning, features, recurrence
from eegdyn.cohort import FeatureExtractor, Settings, families, feature_table, measures
from eegdyn.cohort.assembly import records_of

CLASSIC = {"families": "classic", "progress": False}


def test_a_registered_family_gets_its_own_numbers(monkeypatch):
    peak = families.Family(columns=("peak",), function=lambda w: [w.signal.max()], wording="peak")
    registry = {**families.REGISTRY, "peak": peak}
    monkeypatch.setattr(families, "REGISTRY", registry)
    monkeypatch.setattr(measures, "REGISTRY", registry)
    assert measures.measure([0, 0, 0, 8] * 10, 100, "peak") == {"peak": 6}
    assert measures.why_skipped("peak", mne.create_info(1, 10), 2) is None


def test_the_columns_are_those_of_the_methods_and_every_wording_can_be_filled_in():
    assert measures.FAMILIES["spectrum"] == tuple(f"{band}_power" for band in features.BANDS)
    assert measures.FAMILIES["recurrence"] == tuple(field.name for field in fields(recurrence.RQA))
    facts = asdict(Settings()) | families.constants() | {"segment": 2, "microvolts": 10}
    for family in families.REGISTRY.values():
        assert "{" not in family.wording.format_map(facts)


def test_the_registry_loads_no_method():
    code = "import sys, eegdyn.cohort.families; sys.exit(bool({'mne', 'numba'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "steps",
    [{"lowpass": 20}, {"lowpass": 30}, {"highpass": 4}, {"lowpass": 20, "resample": 100}],
)
def test_pink_noise_keeps_its_exponent_through_our_filters(simulate, steps):
    raw = simulate(seconds=140)
    table = feature_table(raw, clean=steps, **CLASSIC)
    assert table["aperiodic_exponent"].mean() == pytest.approx(1, abs=0.1)
    (record,) = records_of(table).values()
    (band,) = [entry.facts for entry in record if entry.kind == "aperiodic_band"]
    assert band["low"] > steps.get("highpass", 0) and band["high"] < steps.get("lowpass", 100)
    cleaned = cleaning.clean(raw, **steps)
    across = features.aperiodic_exponent(cleaned.get_data()[0], cleaned.info["sfreq"])
    assert abs(across - 1) > 0.1


def test_a_filter_that_a_file_declares_is_avoided_by_the_table_and_the_extractor(
    simulate, tmp_path
):
    raw = simulate(seconds=128).filter(None, 20, verbose="error")
    mne.export.export_raw(tmp_path / "lowpassed.edf", raw, verbose="error")
    table = feature_table(tmp_path / "lowpassed.edf", **CLASSIC)
    assert table["aperiodic_exponent"].mean() == pytest.approx(1, abs=0.1)
    epochs = mne.make_fixed_length_epochs(raw, 16, preload=True, verbose="error")
    exponents = FeatureExtractor(200, families="classic").fit_transform(epochs)[:, 3::4]
    assert exponents.mean() == pytest.approx(1, abs=0.1)


def test_filters_that_leave_too_little_give_an_empty_cell_and_its_cause(simulate):
    table = feature_table(simulate().filter(8, 13, verbose="error"), **CLASSIC)
    assert table["aperiodic_exponent"].isna().all() and table["dfa_exponent"].notna().all()
    assert table["note"].str.contains("no aperiodic exponent").all()


def test_filters_outside_the_band_change_nothing(simulate):
    raw = simulate(channels=["Cz"], seconds=16).filter(1, 45, verbose="error")
    expected = features.aperiodic_exponent(raw.get_data()[0], 200)
    assert np.isclose(feature_table(raw, **CLASSIC)["aperiodic_exponent"].item(), expected)
