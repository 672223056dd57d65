import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags

from eegdyn import synthetic, wordgraph
from eegdyn.cohort import FeatureExtractor, Settings, measure

VOLTS = 8e-6 * synthetic.pink_noise((12, 2, 400), 200, rng=0)
LABELS = np.arange(12) % 2


def test_the_features_are_the_table_s_measures_under_their_names():
    extractor = FeatureExtractor(200, ch_names=["Cz", "O1"], word_length=3)
    frame = extractor.set_output(transform="pandas").fit_transform(VOLTS[:2])
    assert extractor.families_ == ["spectrum", "wordgraph", "recurrence", "complexity"]
    for family in extractor.families_:
        expected = measure(np.round(1e6 * VOLTS[1, 1], 6), 200, family, Settings(word_length=3))
        expected.pop("cycles_exact", None)
        assert {name: frame.loc[1, f"O1__{name}"] for name in expected} == expected


def test_a_pipeline_finds_a_planted_rhythm_in_epochs():
    alpha = 2e-5 * np.sin(2 * np.pi * 10 * np.arange(400) / 200) * LABELS[:, None, None]
    epochs = mne.EpochsArray(VOLTS + alpha, mne.create_info(["Cz", "O1"], 200, "eeg"), verbose=0)
    model = make_pipeline(
        FeatureExtractor(200, families="complexity"), StandardScaler(), LogisticRegression()
    )
    assert cross_val_score(model, epochs, LABELS, cv=3).mean() == 1
    model = pickle.loads(pickle.dumps(model.fit(epochs, LABELS)))
    assert model[:-1].get_feature_names_out()[-1] == "O1__katz"
    swapped = epochs.copy().reorder_channels(["O1", "Cz"])
    assert np.array_equal(model[0].transform(swapped), model[0].transform(epochs))


def test_it_clones_and_ignores_the_gain_where_it_should(monkeypatch):
    extractor = FeatureExtractor(200, families=["symbols", "irreversibility"], surrogates=3)
    copy = clone(extractor).set_params(levels=4)
    assert copy.get_params() == {**extractor.get_params(), "levels": 4}
    values = copy.fit_transform(VOLTS[:2])
    assert values[0, 2] == wordgraph.irreversibility(VOLTS[0, 0], 4)
    assert np.array_equal(copy.transform(7 * VOLTS[:2])[:, :3], values[:, :3])
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert np.array_equal(copy.transform(VOLTS[1::-1])[::-1], values, equal_nan=True)


@pytest.mark.parametrize(
    ("options", "data", "message"),
    [
        ({}, VOLTS[0], "3 dimension"),
        ({"families": ["coupling"]}, VOLTS, "need 8 s"),
        ({"families": ["entropy"]}, VOLTS, "'entropy' is not known"),
        ({"ch_names": ["Cz"]}, VOLTS, "1 names for 2"),
        ({"unit": "kg"}, VOLTS, "unit='kg'"),
        ({"surrogates": 1}, VOLTS, "surrogates=1"),
    ],
)
def test_bad_arguments(options, data, message):
    with pytest.raises(ValueError, match=message):
        FeatureExtractor(200, **options).fit(data)


def test_microvolts_passed_as_volts_are_questioned():
    with pytest.warns(UserWarning, match="Check the unit"):
        FeatureExtractor(200).fit(1e6 * VOLTS)


def epochs_of(names, volts=VOLTS[:2], bads=()):
    epochs = mne.EpochsArray(volts, mne.create_info(names, 200, "eeg"), verbose="error")
    epochs.info["bads"] = list(bads)
    return epochs


def test_other_channels_than_those_fitted_are_refused():
    extractor = FeatureExtractor(200, families="spectrum")
    for fitted in (clone(extractor), clone(extractor).set_params(ch_names=["a", "b"])):
        with pytest.raises(ValueError, match="lacks Cz, O1"):
            fitted.fit(epochs_of(["Cz", "O1"])).transform(epochs_of(["Fp1", "T7"]))
    with pytest.raises(ValueError, match="has 3 channels"):
        extractor.fit(VOLTS).transform(VOLTS[:, [0, 1, 1]])


def test_bad_channels_are_left_out_in_fitting_and_empty_afterwards():
    extractor, names = FeatureExtractor(200, families="spectrum"), ["Cz", "O1"]
    whole = extractor.fit_transform(epochs_of(names))
    later = extractor.transform(epochs_of(names, bads=["Cz"]))
    assert np.isnan(later[:, :6]).all() and np.array_equal(later[:, 6:], whole[:, 6:])
    holed = VOLTS[:2] * [[np.nan], [1]]
    assert np.array_equal(extractor.fit_transform(epochs_of(names, holed, ["Cz"])), whole[:, 6:])
    assert extractor.channels_ == ["O1"]
    for array in (VOLTS[:2], VOLTS[:2, 1:]):
        assert np.array_equal(extractor.transform(array), whole[:, 6:])
    with pytest.raises(ValueError, match="no good EEG"):
        extractor.fit(epochs_of(names, bads=names))


def test_scikit_learn_is_told_of_the_three_axes():
    tags = get_tags(FeatureExtractor(200)).input_tags
    assert (tags.three_d_array, tags.two_d_array) == (True, False)
