import pickle
import warnings
from pathlib import Path

import edfio
import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from eegdyn._runtime.spelling import as_flags
from eegdyn.datasets import cache, registry
from eegdyn.io import ReadingWarning, channel_quality, read_recording, reader, request
from eegdyn.io.formats import arrays
from eegdyn.io.record import record_of
from tests.io.helpers import assert_microvolts, doubts, in_memory, marks, read, told

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")


def export(microvolts, path):
    info = mne.create_info(["EEG T3", "Fc5.", "FZ"], 250, "eeg")
    raw = mne.io.RawArray(1e-6 * microvolts, info, verbose="error")
    raw.set_annotations(mne.Annotations(1.0, 0, "go"))
    if ".fif" in path.name:
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path


@pytest.mark.parametrize("end", [".edf", ".bdf", ".vhdr", ".set", ".fif", ".fif.gz"])
def test_eeg_formats(tmp_path, microvolts, end):
    if end == ".bdf" and not mne.utils.check_version("mne", "1.11"):
        pytest.skip("this MNE cannot write the test's file")
    raw = read_recording(export(microvolts, tmp_path / f"session_raw{end}"))
    assert raw.ch_names == ["T7", "FC5", "Fz"] and raw.info["sfreq"] == 250
    np.testing.assert_allclose(1e6 * raw.get_data(), microvolts, atol=0.01)
    assert raw.annotations.onset.tolist() == [1.0]
    assert all(np.isfinite(channel["loc"][:3]).all() for channel in raw.info["chs"])


@pytest.mark.parametrize("dimension", ["uV", "uv", "mV", ""])
def test_an_edf_s_unit_is_not_taken_for_volts(tmp_path, microvolts, dimension):
    values = microvolts[0] / (1000 if dimension == "mV" else 1)
    signal = edfio.EdfSignal(values, 250, label="Cz", physical_dimension=dimension)
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    np.testing.assert_allclose(
        1e6 * read_recording(tmp_path / "a.edf").get_data()[0], microvolts[0], atol=0.01
    )


def test_a_cut_off_edf(tmp_path, microvolts):
    path = export(microvolts, tmp_path / "a.edf")
    whole = path.read_bytes()
    path.write_bytes(whole[:-700])
    with pytest.raises(ValueError, match="cut off.*3 whole records of the 4.*salvage=True"):
        read_recording(path)
    assert read_recording(path, salvage=True).n_times == 750
    path.write_bytes(whole[:300])
    with pytest.raises(ValueError, match="header is cut off"):
        read_recording(path)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_arrays_either_way_round(tmp_path, microvolts, turn):
    np.save(tmp_path / "a.npy", turn(microvolts))
    savemat(
        tmp_path / "old.mat", {"eeg": turn(microvolts), "fs": 250, "labels": ["Fz", "Cz", "Pz"]}
    )
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        for name, value in (("eeg", turn(microvolts)), ("fs", [[250.0]])):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "new.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    for name, sfreq in (("a.npy", 250), ("new.mat", None), ("old.mat", None)):
        raw = read_recording(tmp_path / name, sfreq=sfreq)
        np.testing.assert_allclose(1e6 * raw.get_data(), microvolts)
        assert raw.info["sfreq"] == 250
    assert raw.ch_names == ["Fz", "Cz", "Pz"]


def test_two_candidate_variables_need_a_key(tmp_path, microvolts):
    savemat(tmp_path / "a.mat", {"rest": microvolts, "task": 2 * microvolts, "fs": 250})
    with pytest.raises(ValueError, match="several variables.*key="):
        read_recording(tmp_path / "a.mat")
    raw = read_recording(tmp_path / "a.mat", key="task")
    np.testing.assert_allclose(1e6 * raw.get_data(), 2 * microvolts)


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_pickles_are_never_loaded(tmp_path):
    marker = Marker(tmp_path / "unpickled")
    np.save(tmp_path / "a.npy", np.array([marker, marker]), allow_pickle=True)
    (tmp_path / "b.npy").write_bytes(pickle.dumps(marker))
    for name in ("a.npy", "b.npy"):
        with pytest.raises(ValueError, match="pickled"):
            read_recording(tmp_path / name, sfreq=250)
    assert not marker.path.exists()


@pytest.mark.parametrize("end", reader.EXTENSIONS)
def test_rubbish_in_any_format_gets_a_value_error(tmp_path, end):
    (tmp_path / f"a{end}").write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(ValueError, match=f"a{end}: "):
        read_recording(tmp_path / f"a{end}", sfreq=250)


def test_wrong_paths(tmp_path):
    (tmp_path / "a.xyz").write_text("1")
    for name, message in (("a.xyz", "unknown format .xyz"), (".", "folder")):
        with pytest.raises(ValueError, match=message):
            read_recording(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="b.edf"):
        read_recording(tmp_path / "b.edf")


def test_limits_of_size(tmp_path, microvolts, monkeypatch):
    np.save(tmp_path / "a.npy", microvolts)
    np.savetxt(tmp_path / "a.txt", microvolts.T)
    export(microvolts, tmp_path / "a.edf")
    monkeypatch.setattr(request, "MAX_VALUES", 2999)
    for name in ("a.npy", "a.txt", "a.edf"):
        with pytest.raises(ValueError, match="exceed the limit"):
            read_recording(tmp_path / name, sfreq=250)


def test_flat_channels_padding_and_hum_are_flagged(tmp_path, microvolts):
    x = microvolts * [[1], [0], [1]]
    x[2] += 30 * np.sin(2 * np.pi * 50 * np.arange(1000) / 250)
    x[:, 800:] = 0
    with pytest.warns(ReadingWarning, match="Flat.*FC5.*padding.*3.20 to 4.00 s"):
        raw = read_recording(export(x, tmp_path / "a_raw.fif"))
    assert channel_quality(raw)["flags"].tolist() == ["", "flat", "mains"]


def test_the_book_s_own_files(recordings):
    def opened(name):
        return read_recording(cache.fetch([registry.remote(name)])[0])

    raw = opened("eegmat/Subject00_2.edf")
    assert len(raw.get_data("eeg")) == 19 and "BAD_padding" in raw.annotations.description
    rat = opened("rat-enflurane/r06enf.mat")
    assert rat.info["sfreq"] == 2000
    np.testing.assert_allclose(rat.get_data(), recordings.rat("r06enf").get_data(), rtol=1e-6)


def mat(tmp_path, variables, **arguments):
    savemat(tmp_path / "a.mat", variables)
    return read(tmp_path / "a.mat", **arguments)


@pytest.mark.parametrize(
    ("beside", "rate"),
    [
        ({"fs_Hz": 250}, 250),
        ({"eegSampRate": 128.0, "fs": 0, "sr": np.inf}, 128),
        ({"info": {"Fs_kHz": 0.5}, "srate": 500}, 500),
        ({"si": 4000}, 250),
        ({"si": 4000, "fs": 100}, 100),
        ({"t": np.arange(1000) / 200, "time": np.arange(9), "x": np.arange(9)}, 200),
    ],
)
def test_a_mat_file_s_rate(tmp_path, microvolts, beside, rate):
    raw = mat(tmp_path, {"data": microvolts} | beside)
    assert raw.info["sfreq"] == rate and ("interval" in doubts(raw)) == (list(beside) == ["si"])
    assert told(raw)["key"] == {"key": "data"} and told(raw)["axis"] == {"count": 1000}
    assert_microvolts(raw, microvolts)


def test_the_caller_settles_a_mat_file_s_rates(tmp_path, microvolts):
    variables = {"data": microvolts, "fs": 100, "sr": 200, "si": 4000}
    with pytest.raises(ValueError, match="several rates"):
        mat(tmp_path, variables)
    assert mat(tmp_path, variables, sfreq=300).info["sfreq"] == 300


def test_what_lies_beside_a_mat_file_s_signal(tmp_path, microvolts):
    beside = {"fs": 250, "unit": "mV", "units": np.array(["V", "s"], object), "who": "V"}
    beside |= {
        "labels": np.array(["a", "b"], object),
        "chan_names": np.array(["O1 ", "O2", "Oz"], object),
    }
    beside |= {"marker": 5 * (np.arange(1000) == 250), "cfg": {"old": microvolts}, "x": np.ones(29)}
    raw = mat(tmp_path, {"runs": np.array([{"eeg": microvolts / 1000}] * 1, object)} | beside)
    assert raw.ch_names == ["O1", "O2", "Oz"] and marks(raw) == [(1, 0, "5")] and not doubts(raw)
    assert_microvolts(raw, microvolts)
    with pytest.raises(ValueError, match="among data, x,"):
        mat(tmp_path, {"data": microvolts, "x": np.ones(30)})
    runs = np.array([{"eeg": microvolts}, {"eeg": 2 * microvolts}], object)
    assert_microvolts(mat(tmp_path, {"runs": runs}, key="runs{2}.eeg", sfreq=250), 2 * microvolts)
    with pytest.raises(ValueError, match="no array of numbers"):
        mat(tmp_path, {"fs": 250, "name": "x"})


def test_fieldtrip_s_header_and_several_structures(tmp_path, waves):
    labels = np.array(["a", "b"], object)
    header = {"label": labels, "chantype": np.array(["eeg", "ecg"], object)}
    header["chanunit"] = np.array(["nV", "mV"], object)
    data = {"trial": waves[:2], "time": np.arange(2000) / 250, "label": labels, "hdr": header}
    both = {"one": data | {"fsample": 100}, "two": data | {"trial": waves[:4].reshape(2, 2, -1)}}
    with pytest.raises(ValueError, match="among one, two,"):
        mat(tmp_path, both)
    raw = mat(tmp_path, both, key="one")
    assert raw.get_channel_types() == ["eeg", "ecg"] and raw.info["sfreq"] == 100 and not marks(raw)
    np.testing.assert_allclose(raw.get_data(), waves[:2] * [[1e-9], [1e-3]])
    raw = mat(tmp_path, both, key="two.trial", unit="uV")
    assert [mark for mark in marks(raw) if mark[1]] == [(0, 8, "trial"), (8, 8, "trial")]
    assert_microvolts(raw, [np.r_[waves[0], waves[2]]])


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones(9, complex), "complex"),
        (np.ones(1), "one number"),
        (np.ones((2, 3, 9)), "shape"),
        (np.ones((3, 3)), "shape"),
        (np.ones((5, 9)), "shape"),
        (np.r_[1, 2, np.nan, 5], "ch1 at sample 3"),
    ],
)
def test_arrays_that_are_no_recording(tmp_path, monkeypatch, array, message):
    monkeypatch.setattr(arrays, "MAX_COLUMNS", 4)
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.npy", sfreq=250, unit="uV")


def test_arrays_with_fields_spare_axes_or_many_chunks(tmp_path, waves, monkeypatch):
    monkeypatch.setattr(arrays, "MAX_COLUMNS", 4)
    monkeypatch.setattr(arrays, "CHUNK_CELLS", 1)
    fields = np.rec.fromarrays([np.arange(2000) / 250, waves[0]], names="time,O1")
    for array, wanted in (
        (fields, waves[:1]),
        (waves[:4, np.newaxis], waves[:4]),
        (waves[0, :2], waves[:1, :2]),
    ):
        np.save(tmp_path / "a.npy", array)
        assert_microvolts(read(tmp_path / "a.npy", sfreq=250, unit="uV"), wanted)
    fields["O1"][6] = np.nan
    np.save(tmp_path / "a.npy", fields)
    with pytest.raises(ValueError, match="O1 at sample 7"):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize(("end", "unit"), [(".vhdr", "uV"), (".set", "uV"), (".fif", "V")])
def test_the_caller_s_unit_and_rate_against_a_format_s_own(tmp_path, microvolts, end, unit):
    path = export(microvolts, tmp_path / f"a_raw{end}")
    raw = read(path, unit=unit, sfreq=250, preload=False)
    assert not doubts(raw) and (end == ".set" or not raw.preload)
    with pytest.raises(ValueError, match=f"are in {unit}"):
        read(path, unit="mV")
    raw = read(path, unit="millivolts", sfreq=500, salvage=True)
    assert_microvolts(
        raw, microvolts * (1000 if unit == "uV" else 0.001), atol=0.01 * (unit == "uV") + 1e-6
    )
    assert raw.info["sfreq"] == 500 and marks(raw)[0][0] == 0.5


@pytest.mark.parametrize("end", [".vhdr", ".fif"])
def test_codes_in_a_channel_that_was_stored_as_eeg(tmp_path, microvolts, end):
    codes = 7 * (np.arange(1000) == 500) * (1e6 if end == ".fif" else 1)
    raw = in_memory([microvolts[0], codes], ["O1", "Trig"])
    (raw.save if end == ".fif" else raw.export)(tmp_path / f"a_raw{end}", verbose="error")
    assert marks(read(tmp_path / f"a_raw{end}")) == [(2, 0, "7")]


@pytest.mark.parametrize(("size", "bits"), [(1990, 32), (2010, 16)])
def test_neuroscan_s_size_of_sample_is_told_by_the_amplitude(tmp_path, monkeypatch, size, bits):
    def mne_s_reader(path, data_format=None, verbose=None):
        if data_format is None:
            raise RuntimeError("Could not compute the number of bytes per sample")
        return in_memory([(size if data_format == "int32" else 9) * (-1) ** np.arange(500)], ["Cz"])

    monkeypatch.setattr(mne.io, "read_raw_cnt", mne_s_reader)
    (tmp_path / "a.cnt").write_text("0")
    raw = read(tmp_path / "a.cnt")
    assert doubts(raw)["sample_size"] == {"bits": bits}
    assert 1e6 * raw.get_data().max() == pytest.approx(size if bits == 32 else 9)


@pytest.mark.parametrize(("size", "factor"), [(0.09, 1), (0.11, 1e-6)])
def test_eximia_s_microvolts(tmp_path, monkeypatch, size, factor):
    wave = 1e6 * size * (-1) ** np.arange(500)
    raw = in_memory([wave] * 3, ["Cz", "EOG", "x"], types=["eeg", "eog", "misc"])
    monkeypatch.setattr(mne.io, "read_raw_eximia", lambda path, verbose: raw)
    (tmp_path / "a.nxe").write_text("0")
    found = read(tmp_path / "a.nxe").get_data()[:, 0]
    np.testing.assert_allclose(found, size * np.array([factor, factor, 1]))


def test_what_mne_warns_of_and_raises(tmp_path, microvolts, monkeypatch):
    def mne_s_reader(path, verbose):
        for text in ("odd  {thing}", "Highpass cutoff is odd"):
            warnings.warn(text, RuntimeWarning, stacklevel=1)
        warnings.warn("old", FutureWarning, stacklevel=1)
        if problems:
            raise problems.pop()
        return in_memory(microvolts[:1], ["Cz"])

    problems = [KeyError(), ValueError("larger than file size"), MemoryError(), PermissionError()]
    monkeypatch.setattr(mne.io, "read_raw_kit", mne_s_reader)
    (tmp_path / "a.con").write_text("0")
    with pytest.raises(PermissionError):
        read(tmp_path / "a.con")
    for message in ("memory", "^a.con: the file is cut off", r"as a .con file \(KeyError\)"):
        with pytest.raises(ValueError, match=message):
            read(tmp_path / "a.con")
    with pytest.warns(ReadingWarning) as caught:
        read_recording(tmp_path / "a.con")
    assert [(str(w.message), w.filename) for w in caught] == [
        ("a.con: MNE reports: odd {thing}", __file__)
    ]


def test_the_arguments_are_checked_and_recorded(tmp_path, microvolts, monkeypatch):
    path = export(microvolts, tmp_path / "a.edf")
    for arguments in ({"unit": "ms"}, {"sfreq": 0}, {"types": ["eog"]}, {"names": {"FZ": " "}}):
        with pytest.raises(ValueError, match=f"^{next(iter(arguments))}="):
            read(path, **arguments)
    given = {"sfreq": 250, "unit": "uV", "key": "k", "salvage": True, "names": {"FZ": "Cz"}}
    first = record_of(read(path, **given | {"unit": "µV"}))[0]
    assert first.facts == given | {"path": str(path), "types": None, "label": None}
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", path.stat().st_size)
    monkeypatch.setattr(request, "MAX_VALUES", 3000)
    assert read(path).preload
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", path.stat().st_size - 1)
    with pytest.raises(ValueError, match="bytes exceed"):
        read(path)


def test_the_command_s_messages_name_its_flags(write_edf):
    with as_flags(["salvage", "sfreq"]), pytest.raises(ValueError, match="--sfreq 9 .* --salvage "):
        read(write_edf("O1"), sfreq=9)
