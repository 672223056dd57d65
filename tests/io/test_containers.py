"""Formats with several files, streams or trials; folders; and reading from disk in blocks."""

import os
import struct
import tracemalloc

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from scipy.io import savemat

from eegdyn.io import ReadingWarning, blocks, channel_quality, read_recording, reading_notes
from eegdyn.io.folders import entities, find_recordings, source_files
from eegdyn.io.quality import good_stretches
from tests.io.helpers import marks

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")

NAMES = ["Fz", "Cz", "Pz", "Oz"]


@pytest.fixture
def raw(waves):
    return mne.io.RawArray(1e-6 * waves[:4], mne.create_info(NAMES, 250, "eeg"), verbose="error")


def brainvision(folder, microvolts, orientation="MULTIPLEXED", points=True, stem="a"):
    (microvolts.T if orientation == "MULTIPLEXED" else microvolts).astype("<f4").tofile(
        folder / "samples.dat"
    )
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    lines += ["DataFile=samples.dat", "DataFormat=BINARY", f"DataOrientation={orientation}"]
    lines += ["MarkerFile=marks.vmrk", "NumberOfChannels=4", "SamplingInterval=4000"]
    lines += [f"DataPoints={microvolts.shape[1]}"] * points
    lines += ["[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32", "[Channel Infos]"]
    lines += [f"Ch{at}={name},,1,uV" for at, name in enumerate(NAMES, 1)]
    (folder / f"{stem}.vhdr").write_text("\n".join(lines))
    markers = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    (folder / "marks.vmrk").write_text(markers + "Mk1=Stimulus,S  1,251,1,0\n")
    return folder / f"{stem}.vhdr"


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize(("points", "size"), [(True, 16 * 1200), (False, 16 * 1200 + 6)])
def test_brainvision_that_is_cut_off(tmp_path, waves, orientation, points, size):
    path = brainvision(tmp_path, waves[:4], orientation, points)
    np.testing.assert_allclose(1e6 * read_recording(path).get_data(), waves[:4], atol=1e-4)
    os.truncate(tmp_path / "samples.dat", size)
    with pytest.raises(ValueError, match="cut off.*1,200 samples"):
        read_recording(path)
    if orientation == "VECTORIZED":
        with pytest.raises(ValueError, match="whole channels are lost"):
            read_recording(path, salvage=True)
    else:
        saved = read_recording(path, salvage=True).get_data()
        np.testing.assert_allclose(1e6 * saved, waves[:4, :1200], atol=1e-4)


def test_brainvision_in_millivolts_and_with_one_sample_left(tmp_path, waves):
    path = brainvision(tmp_path, waves[:4] / 1000)
    path.write_text(path.read_text().replace(",uV", ",mV"))
    np.testing.assert_allclose(
        1e6 * read_recording(path, unit="mV").get_data(), waves[:4], atol=1e-4
    )
    os.truncate(tmp_path / "samples.dat", 32)
    assert read_recording(path, salvage=True).n_times == 2
    os.truncate(tmp_path / "samples.dat", 16)
    with pytest.raises(ValueError, match="1 samples of the 2,000 that its header promises. Copy"):
        read_recording(path, salvage=True)


def test_eeglab_that_is_cut_off(tmp_path, waves):
    waves[:4].T.astype("<f4").tofile(tmp_path / "other.fdt")
    places = np.array([(name,) for name in NAMES], dtype=[("labels", "O")])
    fields = {"nbchan": 4, "pnts": 2000, "trials": 1, "srate": 250.0, "data": "other.fdt"}
    savemat(tmp_path / "a.set", {"EEG": fields | {"chanlocs": places, "event": [], "xmin": 0.0}})
    assert source_files(tmp_path / "a.set") == [tmp_path / "a.set", tmp_path / "other.fdt"]
    os.truncate(tmp_path / "other.fdt", 16 * 1200)
    with pytest.raises(ValueError, match="cut off.*1,200 samples of the 2,000"):
        read_recording(tmp_path / "a.set")
    assert read_recording(tmp_path / "a.set", salvage=True).n_times == 1200


def test_fif_that_is_cut_off(tmp_path, raw):
    path = tmp_path / "a_raw.fif"
    raw.save(path, buffer_size_sec=1, verbose="error")
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(ValueError, match="cut off"):
        read_recording(path)
    saved = read_recording(path, salvage=True).get_data()
    np.testing.assert_allclose(saved, raw.get_data()[:, :750], rtol=1e-6)


@pytest.mark.parametrize("name", ["a.set", "a-epo.fif"])
def test_epochs_are_laid_end_to_end(tmp_path, raw, name):
    events = np.array([[0, 0, 1], [700, 0, 2], [1400, 0, 1]])
    epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, 0, 1.996, None, verbose="error")
    epochs.load_data()
    (epochs.export if name == "a.set" else epochs.save)(tmp_path / name, verbose="error")
    joined = read_recording(tmp_path / name)
    assert good_stretches(joined) == [(0, 500), (500, 1000), (1000, 1500)]
    trials = [mark for mark in marks(joined) if mark[1]]
    assert trials == [(0, 2, "left"), (2, 2, "right"), (4, 2, "left")]
    np.testing.assert_allclose(joined.get_data(), np.hstack(epochs.get_data()), atol=1e-10)


@pytest.mark.parametrize("channels", [1, 4])
@pytest.mark.parametrize("lengths", [[500], [500, 500, 500], [250, 750, 500]])
def test_fieldtrip_trials(tmp_path, waves, lengths, channels):
    ends = np.cumsum(lengths)
    trial, time = np.empty(len(ends), object), np.empty(len(ends), object)
    for at, (end, length) in enumerate(zip(ends, lengths, strict=True)):
        trial[at], time[at] = waves[:channels, end - length : end], np.arange(length) / 250
    codes = np.array([[7, 1], [8, 1], [7, 0]])[: len(ends)]
    labels = np.array(NAMES[:channels], object)
    data = {"trial": trial, "time": time, "label": labels, "trialinfo": codes}
    savemat(tmp_path / "a.mat", {"data": data})
    raw = read_recording(tmp_path / "a.mat")
    assert raw.ch_names == NAMES[:channels] and raw.info["sfreq"] == 250
    np.testing.assert_allclose(1e6 * raw.get_data(), waves[:channels, : ends[-1]])
    assert good_stretches(raw) == list(zip(ends - lengths, ends, strict=True))
    if len(ends) > 1:
        assert [text[-2:] for _, seconds, text in marks(raw) if seconds] == ["/7", "/8", "/7"]


def test_gdf_with_repeated_labels_and_a_faster_ecg(tmp_path, waves):
    labels, rates = ["ECG", "EEG-Fz", "EEG", "EEG"], [500, 125, 125, 125]
    header = b"GDF 1.25" + b"X X".ljust(160) + b"2020010112000000" + struct.pack("<q", 256 * 5)
    header += bytes(44) + struct.pack("<qIII", 4, 1, 1, 4)
    header += b"".join(label.encode().ljust(16) for label in labels) + b" " * 320
    header += b"uV".ljust(8) * 4
    for code, limit in (("<d", -327.68), ("<d", 327.67), ("<q", -32768), ("<q", 32767)):
        header += struct.pack(code, limit) * 4
    header += b"LP:5Hz".ljust(80) + b"LP:40Hz".ljust(80) * 3
    header += struct.pack("<8I", *rates, 3, 3, 3, 3) + bytes(128)
    records = np.hstack([waves[row, : 4 * rate].reshape(4, -1) for row, rate in enumerate(rates)])
    events = bytes([1, 0, 0, 0]) + struct.pack("<IIH", 1, 501, 769)
    samples = np.round(100 * records).astype("<i2").tobytes()
    (tmp_path / "a.gdf").write_bytes(header + samples + events)
    raw = read_recording(tmp_path / "a.gdf")
    assert raw.get_channel_types() == ["ecg", "eeg", "eeg", "eeg"] and raw.ch_names[1] == "Fz"
    assert (raw.info["sfreq"], raw.info["lowpass"], raw.annotations.onset[0]) == (125, 40, 1)
    np.testing.assert_allclose(1e6 * raw.get_data("eeg"), waves[1:4, :500], atol=1e-6)


def test_sidecars_beside_a_lone_file(tmp_path, waves):
    path = brainvision(tmp_path, waves[:4], stem="sub-01_task-rest_eeg")
    channels, events = (tmp_path / f"sub-01_task-rest_{end}.tsv" for end in ("channels", "events"))
    channels.write_text("name\ttype\tstatus\nFz\tEEG\tgood\nCz\tEEG\tbad\nPz\tEEG\t\nOz\tVEOG\t\n")
    events.write_text("onset\tduration\ttrial_type\tload\n2\t3\tsums\t4\n6\tn/a\ttone\tn/a\n")
    (tmp_path / "sub-01_task-other_events.tsv").write_text("onset\tduration\n1\t1\n")
    raw = read_recording(path)
    assert raw.info["bads"] == ["Cz"] and raw.get_channel_types() == ["eeg"] * 3 + ["eog"]
    assert marks(raw) == [(2, 3, "sums"), (6, 0, "tone")]
    assert marks(read_recording(path, label="load")) == [(2, 3, "load/4")]
    others = {tmp_path / "samples.dat", tmp_path / "marks.vmrk"}
    assert set(source_files(path)) == {path, channels, events, *others}


def test_a_bids_dataset(tmp_path, raw):
    raw.info["line_freq"] = 60
    raw.set_annotations(mne.Annotations(1, 2, "sums"))
    for subject in ("01", "02"):
        place = mne_bids.BIDSPath(subject, "a", "rest", root=tmp_path, datatype="eeg")
        mne_bids.write_raw_bids(
            raw, place, event_id={"sums": 1}, format="EDF", allow_preload=True, verbose="error"
        )
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tgroup\nsub-01\told\nsub-02\tyoung\n"
    )
    (tmp_path / "sourcedata").mkdir()
    raw.export(tmp_path / "sourcedata" / "sub-01_task-rest_eeg.edf", verbose="error")
    with pytest.warns(ReadingWarning, match="sourcedata"):
        found = find_recordings(tmp_path)
    assert [entities(path) for path in found] == [
        {"subject": subject, "session": "a", "task": "rest", "group": group}
        for subject, group in (("01", "old"), ("02", "young"))
    ]
    assert tmp_path / "participants.tsv" in source_files(found[0])
    one = read_recording(tmp_path / "sub-02")
    assert one.info["line_freq"] == 60 and marks(one) == [(1, 2, "sums")]
    with pytest.raises(ValueError, match="folder holds 2 recordings"):
        read_recording(tmp_path)


def test_a_plain_folder(tmp_path, waves):
    header = brainvision(tmp_path, waves[:4])
    for name in ("more/b.EDF", "c.mff/signal1.bin", "README.txt", ".hidden/d.edf", "._e.edf"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("0")
    (tmp_path / "features.csv").write_text("file,channel,eegdyn_version\n")
    assert find_recordings(tmp_path) == [header, tmp_path / "c.mff", tmp_path / "more/b.EDF"]
    assert find_recordings(tmp_path / "c.mff") == [tmp_path / "c.mff"]
    assert source_files(tmp_path / "c.mff") == [tmp_path / "c.mff/signal1.bin"]
    assert source_files(tmp_path / "missing.vhdr") == [] and entities(header) == {}


def test_a_recording_left_on_disk_is_checked_in_blocks(tmp_path, waves, monkeypatch):
    long = np.tile(waves[:4], 250)
    long[1], long[:, 30_000:31_000] = 3, 3
    signals = [
        edfio.EdfSignal(wave, 250, label=name, physical_dimension="uv", physical_range=(-99, 99))
        for wave, name in zip(long, NAMES, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    loaded = read_recording(tmp_path / "a.edf")
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 4 * 30_500)  # A join within the flat stretch.
    monkeypatch.setattr(blocks, "EXCERPT_VALUES", 100_000)
    tracemalloc.start()
    lazy = read_recording(tmp_path / "a.edf", preload=False)
    flags = channel_quality(lazy)["flags"].tolist()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not lazy.preload and peak < long.nbytes / 2
    assert flags == ["", "flat", "", ""] and lazy.info["bads"] == ["Cz"]
    assert marks(lazy) == [(120, 4, "BAD_flat")] and reading_notes(lazy) == reading_notes(loaded)
    np.testing.assert_allclose(lazy.get_data(), loaded.get_data())
