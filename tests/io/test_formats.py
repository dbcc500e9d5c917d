import shutil
import time
import tracemalloc
import warnings

import ecg_files
import numpy as np
import pytest
import wfdb
from ecg_files import COUNTS, FS, PATIENT, SIGNAL, TWO_LEADS
from scipy.io import savemat

from sklearn_ecgmotif import RecordWarning, UnusableRecordError, detect_beats, read_record
from sklearn_ecgmotif.base import ecg_rows


@pytest.fixture(params=TWO_LEADS)
def path(request, tmp_path):
    TWO_LEADS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_each_format_gives_millivolts_and_nothing_personal(path):
    record = read_record(path)
    assert_same(record.signal[:2], SIGNAL)
    assert (record.fs, record.lead_names[:2], set(record.units)) == (FS, ["I", "II"], {"mV"})
    assert record.name == path.stem
    assert PATIENT not in str(vars(record))


def test_a_range_of_time(path):
    assert_same(read_record(path, start=2.5, stop=7.1).signal[:2], SIGNAL[:, 625:1775])
    assert_same(read_record(path, start=9, stop=99).signal[:2], SIGNAL[:, 2250:])
    with pytest.raises(UnusableRecordError, match="lasts 10 s"):
        read_record(path, start=10)
    with pytest.raises(ValueError, match="250 Hz, but fs=360"):
        read_record(path, 360)


def test_upper_case_spaces_and_accents(path):
    moved = shutil.copy(path, path.with_name(f"é 1.2{path.suffix.upper()}"))
    assert_same(read_record(moved).signal[:2], SIGNAL)


@pytest.mark.parametrize("name", ["r.ecg", "r.edf", "r.bdf", "r.hea", "r.npy"])
def test_a_range_of_a_long_file_is_read_alone(name, tmp_path, monkeypatch):
    path, counts = tmp_path / name, np.tile(COUNTS, 400)
    monkeypatch.setattr(ecg_files, "COUNTS", counts)
    if name == "r.npy":
        np.save(path, counts / 200)
    else:
        TWO_LEADS[name](path, **({} if "df" in name else {"counts": counts}))
    read_record(path, FS, stop=1)
    tracemalloc.start()
    record = read_record(path, FS, start=3000, stop=3010)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_same(record.signal, SIGNAL)
    assert peak < counts.nbytes / 5


@pytest.mark.parametrize("name", ["r.ecg", "r.edf", "r.bdf", "r.dcm"])
def test_a_truncated_file_gives_what_is_there(name, tmp_path):
    TWO_LEADS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-3001])
    with pytest.warns(RecordWarning, match=r"promises 2500 .* holds \d+") as caught:
        signal = read_record(path).signal
    assert f"holds {signal.shape[1]}." in str(caught[0].message)
    assert_same(signal, SIGNAL[:, : signal.shape[1]])


def test_absurd_headers_and_entities_are_refused(tmp_path):
    ecg_files.ishne(tmp_path / "a.ecg", promised=2**31 - 1)
    data = bytearray((tmp_path / "a.ecg").read_bytes())
    data[156] = 12
    (tmp_path / "a.ecg").write_bytes(data)
    ecg_files.edf(tmp_path / "b.edf")
    data = (tmp_path / "b.edf").read_bytes()
    (tmp_path / "b.edf").write_bytes(data[:236] + b"99999999" + data[244:])
    (tmp_path / "c.xml").write_text('<!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>')
    ecg_files.wfdb(tmp_path / "part.hea")
    (tmp_path / "d.hea").write_text("d/2 2 250 2000002500\npart 2500\n~ 2000000000\n")
    (tmp_path / "e.csv").write_text(
        "time_s,ecg\n" + "".join(f"{i / 250 + 1e7 * (i > 200)},1\n" for i in range(400))
    )
    causes = {"a.ecg": "promises", "b.edf": "promises", "c.xml": "entities", "d.hea": "spread"}
    for name, cause in (causes | {"e.csv": "spread"}).items():
        with pytest.raises(UnusableRecordError, match=f"{name}.*{cause}"):
            read_record(tmp_path / name)


def test_a_sleep_study_keeps_the_rate_of_its_ecg(tmp_path):
    extra = [("C3-A2", "uV", 500, np.zeros(5000)), ("SpO2", "%", 1, np.arange(10))]
    ecg_files.edf(tmp_path / "r.edf", extra)
    record = read_record(tmp_path / "r.edf", start=2, stop=5)
    assert (record.fs, ecg_rows(record), record.units[3]) == (FS, [0, 1], "%")
    assert_same(record.signal[3], 5 * np.arange(500, 1250) / FS)


def test_discontinuous_edf_has_gaps(tmp_path):
    ecg_files.edf(path := tmp_path / "r.edf")
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    head, tail = data.split(b"+9", 1) if data.count(b"+9") == 1 else data.rsplit(b"+9", 1)
    path.write_bytes(head + b"+12" + tail.replace(b"\x14\0\0", b"\x14\0", 1))
    expected = np.insert(SIGNAL, [2250] * 750, np.nan, axis=1)
    assert_same(read_record(path).signal, expected)
    assert_same(read_record(path, start=8.5).signal, expected[:, 2125:])


def test_ishne_lead_faults_and_a_count_of_all_samples(tmp_path):
    counts = COUNTS.copy()
    counts[1, 5:9] = -32768
    ecg_files.ishne(tmp_path / "r.ecg", counts, promised=counts.size)
    assert_same(read_record(tmp_path / "r.ecg").signal, np.where(counts < -9999, np.nan, SIGNAL))


def test_muse_derives_limb_leads_and_checks_its_sums(tmp_path):
    ecg_files.muse(path := tmp_path / "r.xml")
    leads = dict(zip((record := read_record(path)).lead_names, record.signal, strict=True))
    assert_same(leads["I"] + leads["III"], leads["II"])
    assert_same(leads["aVR"] + leads["aVL"] + leads["aVF"], 0)
    assert_same(leads["aVF"], (leads["II"] + leads["III"]) / 2)
    path.write_bytes(path.read_bytes().replace(b"<LeadDataCRC32>", b"<LeadDataCRC32>1"))
    with pytest.warns(RecordWarning, match="checksum"):
        read_record(path)


def test_aecg_leads_that_were_recorded_in_turn(tmp_path):
    sets = [
        ("20200101115959.5", {"I": COUNTS[0, :500]}),
        ("20200101120001.5", {"AVR": COUNTS[1, :500]}),
    ]
    ecg_files.aecg(tmp_path / "r.xml", sets)
    record, gap = read_record(tmp_path / "r.xml"), np.full(500, np.nan)
    assert record.lead_names == ["I", "aVR"]
    assert_same(record.signal, [np.r_[SIGNAL[0, :500], gap], np.r_[gap, SIGNAL[1, :500]]])


@pytest.mark.parametrize("layout", ["fixed", "variable"])
def test_multi_segment_wfdb_equals_wfdb(tmp_path, layout):
    ecg_files.wfdb(tmp_path / "a.hea", "212")
    lines = ["a 2500", "a 2500"]
    if layout == "variable":
        ecg_files.wfdb(tmp_path / "b.hea", counts=COUNTS[:1], names=["II"])
        described = "".join(f"~ 0 200/mV 16 0 0 0 0 {name}\n" for name in ("I", "II"))
        (tmp_path / "layout.hea").write_text(f"layout 2 250 0\n{described}")
        lines = ["layout 0", "a 2500", "~ 100", "b 2500"]
    total = sum(int(line.split()[1]) for line in lines)
    (tmp_path / "r.hea").write_text("\n".join([f"r/{len(lines)} 2 250 {total}", *lines, ""]))
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal.T
    assert_same(read_record(tmp_path / "r").signal, expected)
    assert_same(read_record(tmp_path / "r", start=9, stop=12).signal, expected[:, 2250:3000])


def test_arrays_without_a_rate_or_a_unit(tmp_path):
    np.save(tmp_path / "r.npy", 5 * COUNTS.T)
    with pytest.raises(UnusableRecordError, match=r"no sampling rate\. Set fs"):
        read_record(tmp_path / "r.npy")
    assert read_record(tmp_path / "r.npy", FS).units == ["unknown"] * 2
    assert_same(read_record(tmp_path / "r.npy", FS, units="µV").signal, SIGNAL)


def test_variables_by_name(tmp_path):
    savemat(
        path := tmp_path / "r.mat", {"t": np.arange(2500) / FS, "I": SIGNAL[0], "avl": SIGNAL[1]}
    )
    record = read_record(path)
    assert (record.fs, record.lead_names) == (FS, ["I", "aVL"])
    savemat(path, {"before": SIGNAL, "after": SIGNAL})
    with pytest.raises(UnusableRecordError, match="'before', 'after'"):
        read_record(path, FS)
    np.save(tmp_path / "r.npy", np.array([{"a": 1}] * 50))
    with pytest.raises(UnusableRecordError):
        read_record(tmp_path / "r.npy", FS)


def test_matlab_7_3(tmp_path):
    import h5py

    with h5py.File(path := tmp_path / "r.mat", "w", userblock_size=512) as file:
        file["ECG/data"], file["ECG/fs"] = 1000 * SIGNAL.T, [[250.0]]
        file["ECG/units"] = np.array([[ord("u")], [ord("V")]], np.uint16)
        file["ECG/units"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_same(read_record(path).signal, SIGNAL)


def test_a_damaged_matlab_structure_is_refused_before_scipy_crashes_on_it(tmp_path):
    savemat(path := tmp_path / "r.mat", {"ecg": SIGNAL})
    data = bytearray(path.read_bytes())
    assert data[176] == 9  # the type of the samples
    data[176] = 200
    path.write_bytes(data)
    with pytest.raises(UnusableRecordError, match="damaged"):
        read_record(path, FS)


GARBLED = TWO_LEADS | {"watch.csv": ecg_files.apple_watch, "r.txt": ecg_files.opensignals}


@pytest.mark.parametrize("name", GARBLED)
def test_cut_and_garbled_files_give_a_record_or_a_clear_error(name, tmp_path):
    GARBLED[name](path := tmp_path / name)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    read_record(path)
    errors = []
    tracemalloc.start()
    for _ in range(40):
        data = bytearray(whole[: rng.integers(len(whole))] if rng.random() < 0.25 else whole)
        for _ in range(rng.integers(4) if data else 0):
            at = rng.integers(min(len(data), rng.choice([300, 1200, 10**6])))
            junk = [
                rng.bytes(rng.integers(1, 5)),
                b"99999999",
                b"\xff" * 4,
                b"-",
                b"e9",
                b'"',
                b"\n",
            ]
            new = junk[rng.integers(len(junk))]
            data[at : at + len(new)] = new
        path.write_bytes(data)
        started = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            try:
                assert read_record(path).signal.size
            except UnusableRecordError as error:
                errors.append(str(error))
        assert time.process_time() - started < 30, "it hangs"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert errors
    assert all(name in error and len(error) < 800 and PATIENT not in error for error in errors)


# Shape, rate, the unit of the first signal, and heart rate.
REAL = {
    "apple_watch.csv": ((1, 15409), 513.625, "mV", 76),
    "apple_watch_german.csv": ((1, 15409), 513.625, "mV", 76),
    "chest_strap_ns.csv": ((1, 7800), 130.17, "unknown", 86),
    "opensignals.txt": ((1, 2370), 200, "unknown", 56),
    "supine_1min.edf": ((1, 60000), 1000, "mV", 59),
    "ECG_P28.01.ecg": ((12, 95573), 1000, "mV", 59),
    "truncated_ishne.ecg": ((3, 12000), 200, "mV", 54),
    "a103l.mat": ((3, 82500), 250, "mV", 126),
    "A1980.mat": ((12, 5000), 500, "unknown", 78),
    "muse.xml": ((12, 5000), 500, "mV", 48),
    "hl7_aecg.xml": ((12, 5000), 500, "mV", 72),
    "twelve_lead.dcm": ((12, 10000), 1000, "mV", 60),
    "holter_3_channels.csv": ((3, 10000), 180, "unknown", 0),  # its numbers are noise
}


@pytest.mark.filterwarnings("ignore:.*truncated_ishne.ecg is truncated")
@pytest.mark.parametrize("name", REAL)
def test_real_files(real_data, name):
    shape, fs, unit, bpm = REAL[name]
    record = read_record(real_data("formats") / name, 500 if name == "A1980.mat" else None)
    assert (record.signal.shape, record.units[0]) == (shape, unit)
    assert record.fs == pytest.approx(fs, abs=0.01)
    beats = detect_beats(record.signal[ecg_rows(record)], record.fs)
    assert 60 * len(beats) / record.duration == pytest.approx(bpm, abs=3)
    if unit == "mV":
        assert 0.3 < np.ptp(np.percentile(record.signal[0], [0.5, 99.5])) < 3
    if shape[0] == 12:  # Einthoven's law holds only if the leads are in order and on one scale
        assert np.abs(record.signal[0] + record.signal[2] - record.signal[1]).mean() < 0.02


def test_real_files_equal_other_readers(real_data):
    import pydicom
    import pyedflib

    folder = real_data("formats")
    with pyedflib.EdfReader(str(folder / "supine_1min.edf")) as reader:
        assert_same(read_record(folder / "supine_1min.edf").signal[0], reader.readSignal(0))
    expected = pydicom.dcmread(folder / "twelve_lead.dcm").waveform_array(0).T / 1000
    assert_same(read_record(folder / "twelve_lead.dcm").signal, expected)
    expected = np.loadtxt(folder / "apple_watch.csv", skiprows=13, encoding="utf-8") / 1000
    assert_same(read_record(folder / "apple_watch_german.csv").signal[0], expected)
