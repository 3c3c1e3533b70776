"""BCI2000, Neuroscan, Neuroelectrics, Nihon Kohden and FieldTrip, and files of other kinds."""

import logging
import struct
import threading
from datetime import UTC, datetime

import h5py
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from tests.recordings import makers
from tests.recordings.formats.test_binary_formats import EVENTS, SIGNAL, holds
from tests.recordings.makers import NAMES, breaks, eeg, marks, notice_text, pulses, whole
from warstation.common.errors import InputError
from warstation.recordings.formats import mne_formats
from warstation.recordings.formats.reader_errors import guarded
from warstation.recordings.reader import companions, is_in_columns, read_recording
from warstation.recordings.recording import ReadOptions


@given(
    st.dictionaries(st.integers(0, 99).map(lambda n: 10 * n), st.integers(1, 511), max_size=8),
    st.sampled_from(["int16", "int32", "float32"]),
)
def test_bci2000_gives_microvolts_and_its_stimulus_codes(tmp_path, codes, kind):
    states = {"Running": np.ones(1000, int), "StimulusCode": pulses(1000, codes, 5)}
    path = makers.write_bci2000(tmp_path / "a.dat", SIGNAL, states=states, kind=kind)
    recording = read_recording(path)
    assert (recording.sfreq, recording.channels, is_in_columns(path)) == (250, NAMES, False)
    assert marks(recording) == [(at, str(code)) for at, code in sorted(codes.items())]
    holds(recording)


def test_bci2000_targets_repeats_and_other_states(tmp_path):
    states = {
        "StimulusCode": pulses(1000, {100: 3, 150: 3, 300: 4}, 50),
        "StimulusBegin": pulses(1000, {100: 1, 150: 1, 300: 1}, 8),
        "StimulusType": pulses(1000, {300: 1}, 50),
        "KeyDown": pulses(1000, {400: 32}, 8),
    }
    path = makers.write_bci2000(tmp_path / "a.dat", SIGNAL, states=states)
    path.write_bytes(path.read_bytes()[:-3])
    recording = read_recording(path)
    assert marks(recording) == [(100, "nontarget/3"), (150, "nontarget/3"), (300, "target/4")]
    assert recording.n_samples == 999 and "truncated" in notice_text(recording)
    assert marks(read_recording(path, ReadOptions(marker_column="KeyDown"))) == [(400, "32")]


def with_events(path, kind, entries, footer=b""):
    """Replace a Neuroscan file's event table. `entries` holds (code, flags, position)."""
    content = bytearray(path.read_bytes()[:-9] + footer)
    struct.pack_into("<i", content, 886, len(content))
    table = b"".join(struct.pack("<HxBl11x", *entry) for entry in entries)
    path.write_bytes(content + struct.pack("<Bll", kind, len(table), 0) + table)
    return path


@pytest.mark.parametrize("kind", [2, 3])
def test_neuroscan_event_tables_of_bytes_or_of_samples(tmp_path, kind):
    entries = [(1, 0, 100), (0, 1, 200), (2, 0, 300), (0, 0xC0, 500), (0, 0xD0, 600)]
    placed = [(*e[:2], e[2] + 1 if kind == 3 else 1125 + 6 * (e[2] + 1)) for e in entries]
    path = with_events(makers.write_cnt(tmp_path / "a.cnt", SIGNAL), kind, placed)
    recording = read_recording(path)
    assert [(e.sample, e.marker) for e in recording.events if e.is_stimulus] == EVENTS
    assert (200, "KeyPad Response 1") in marks(recording) and breaks(recording) == [(500, 600)]


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("footer", [bytes(1200), bytes(range(240)) * 5], ids=["zeros", "bytes"])
def test_a_neuroscan_footer_is_no_signal(tmp_path, width, footer):
    path = makers.write_cnt(tmp_path / "a.cnt", SIGNAL, width=width)
    holds(read_recording(with_events(path, 2, [], footer)))


def test_a_gdf_file_needs_no_event_table(tmp_path):
    path = makers.write_gdf(tmp_path / "a.gdf", SIGNAL)
    path.write_bytes(path.read_bytes()[:-8])
    recording = read_recording(path)
    assert recording.events == () and "truncated" not in notice_text(recording)
    holds(recording)


def test_nedf(tmp_path):
    recording = read_recording(makers.write_nedf(tmp_path / "a.nedf", SIGNAL, events=EVENTS))
    assert (recording.channels, marks(recording)) == (NAMES, EVENTS)
    np.testing.assert_allclose(recording.read(3, 508), SIGNAL[:, 3:508], atol=0.03)


def test_nihon_kohden_with_its_midline_and_a_pause(tmp_path):
    signal = np.vstack([SIGNAL, SIGNAL[:2]])
    path = tmp_path / "a.EEG"
    makers.write_nihon_kohden(path, np.split(signal, [250], axis=1), inputs=(16, 17, 18, 19, 42))
    recording = read_recording(path)
    assert (recording.channels, breaks(recording)) == (NAMES, [(250, 250)])
    np.testing.assert_allclose(recording.read(100, 900), SIGNAL[:, 100:900], atol=0.06)


def test_another_format_of_mne_s_goes_through_the_same_checks(tmp_path):
    (tmp_path / "a.head").write_text(
        "start_ts=2020-01-01 10:00:00.000\nnum_samples=1000\nsample_freq=250\nnum_channels=3\n"
        "conversion_factor=0.5\nelec_names=[FZ,T3,ECG]\npat_id=1\nadm_id=1\nrec_id=1\n"
    )
    (path := tmp_path / "a.data").write_bytes((SIGNAL.T * 2).astype("<i2").tobytes())
    recording = read_recording(path)
    assert (recording.format, recording.channels) == ("Nicolet", ("Fz", "T7"))
    assert companions(path) == [path, tmp_path / "a.head"]
    holds(recording, SIGNAL[:2])


def test_a_reader_that_is_not_installed_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(mne_formats, "find_spec", lambda name: None)
    (path := tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(99))
    with pytest.raises(InputError, match="needs the package antio"):
        read_recording(path)


def cells(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def write_fieldtrip(path, trials, first_times, version, **fields):
    times = [
        t + np.arange(x.shape[1])[None] / 250 for x, t in zip(trials, first_times, strict=True)
    ]
    data = {"trial": cells(trials), "time": cells(times), "label": cells(NAMES), **fields}
    if version == 7:
        savemat(path, {"data": data})
        return path

    def store(group, name, value):
        if isinstance(value, str):
            kind, value = "char", np.array([list(map(ord, value))], "u2")
        elif np.asarray(value).dtype == object:
            items = [store(file["#refs#"], f"{name}{i}", item) for i, item in enumerate(value)]
            kind, value = "cell", np.array([[item.ref for item in items]], h5py.ref_dtype)
        else:
            kind, value = "double", np.atleast_2d(value).astype(float)
        stored = group.create_dataset(name, data=value.T)
        stored.attrs["MATLAB_class"] = np.bytes_(kind)
        return stored

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        file.create_group("data").attrs["MATLAB_class"] = np.bytes_("struct")
        for name, value in data.items():
            store(file["data"], name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


@pytest.mark.parametrize("version", [7, 7.3])
def test_fieldtrip_trials_of_any_length_are_epochs(tmp_path, version):
    trials, info = np.split(SIGNAL, [300, 550], axis=1), np.array([[5, 9], [6, 9], [5, 8]])
    path = write_fieldtrip(tmp_path / "a.mat", trials, [-0.2, -0.1, -0.2], version, trialinfo=info)
    recording = read_recording(path)
    assert (recording.sfreq, recording.channels) == (250, NAMES)
    assert marks(recording) == [(50, "5"), (325, "6"), (600, "5")]
    assert breaks(recording) == [(300, 300), (550, 550)]
    holds(recording)


@pytest.mark.parametrize("version", [7, 7.3])
def test_fieldtrip_continuous_data_whole_or_in_pieces(tmp_path, version):
    recording = read_recording(write_fieldtrip(tmp_path / "a.mat", [SIGNAL], [0], version))
    assert (recording.channels, recording.events, recording.gaps) == (NAMES, (), ())
    holds(recording)
    pieces = np.split(SIGNAL, 4, axis=1)
    recording = read_recording(write_fieldtrip(tmp_path / "b.mat", pieces, [0, 1, 5, 6], version))
    assert (recording.events, breaks(recording)) == ((), [(500, 500)])


def test_fieldtrip_events_count_from_the_first_sample_kept(tmp_path):
    events = np.array([(601, "Stimulus", 1), (801, "Stimulus", 2)], "O,O,O")
    events.dtype.names = "sample", "type", "value"
    fields = {"cfg": {"event": events}, "sampleinfo": [501, 1500], "fsample": 250}
    path = write_fieldtrip(tmp_path / "a.mat", [SIGNAL], [2], 7, **fields)
    assert marks(read_recording(path)) == EVENTS


def write_mff(path, events=()):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    start, writer, block = datetime(2020, 1, 1, tzinfo=UTC), mffpy.Writer(str(path)), BinWriter(250)
    block.add_block(eeg(33).astype(np.float32))
    writer.addxml("fileInfo", recordTime=start)
    if events:
        times = (start.replace(microsecond=4000 * at) for at in events)
        track = [{"beginTime": time, "duration": 1000, "code": "stim"} for time in times]
        writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="STIM", events=track)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(block)
    writer.write()
    return path


def test_mff_events_on_neighbouring_samples_stay_apart_and_nothing_is_printed(tmp_path, capfd):
    path = write_mff(tmp_path / "a.mff", [125, 126])
    capfd.readouterr()
    recording = read_recording(path)
    assert whole(recording).shape == (33, 1000)
    assert marks(recording) == [(125, "stim"), (126, "stim")]
    assert capfd.readouterr() == ("", "")


def test_only_the_reading_thread_is_silenced(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    with guarded(tmp_path, "any"):
        print("a library")
        logging.basicConfig()
        other = threading.Thread(target=print, args=["the operator's table"])
        other.start()
        other.join()
    assert capsys.readouterr().out == "the operator's table\n" and not logging.root.handlers


def test_sound_files_of_other_kinds_are_named_and_not_called_damaged(tmp_path):
    evoked = mne.EvokedArray(SIGNAL * 1e-6, mne.create_info(list(NAMES), 250, "eeg"))
    for name in ("a-ave.fif", "a-ave.fif.gz"):
        evoked.save(tmp_path / name, verbose="error")
    mne.write_events(tmp_path / "a-eve.fif", np.array([[1, 0, 1]]), verbose="error")
    (write_mff(tmp_path / "a.mff") / "categories.xml").write_text("<cat><seg/></cat>")
    egi = makers.write_egi(tmp_path / "a.raw", SIGNAL)
    egi.write_bytes(b"\0\0\0\5" + egi.read_bytes()[4:])
    savemat(tmp_path / "a.mat", {"erp": {"avg": SIGNAL, "time": SIGNAL[0], "label": cells(NAMES)}})
    (tmp_path / "a.cdt").write_bytes(bytes(99))
    (tmp_path / "a.cdt.dpa").write_text("NumTrials = 40\n")
    kinds = {
        "a-ave.fif": "evoked", "a-ave.fif.gz": "evoked", "a-eve.fif": "events",
        "a.mff": "segmented", "a.raw": "segmented", "a.mat": "average", "a.cdt.dpa": "epochs",
    }  # fmt: skip
    for name, kind in kinds.items():
        with pytest.raises(InputError) as refused:
            read_recording(tmp_path / name)
        assert kind in refused.value.cause and "damaged" not in refused.value.cause
