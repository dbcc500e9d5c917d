import numpy as np
import pytest
from synthetic import WAVES, ecg_at, steady

from sklearn_ecgmotif import BeatNormalizer, Record, RecordWarning


def test_cycles_equal_plain_interpolation():
    times = np.array([0.5, 1.2, 2.3, 2.9, 3.8])
    signal, peaks = ecg_at(times, 1000, 4.5, WAVES, noise=1e-5), np.rint(times * 1000)
    [beats] = BeatNormalizer(1000, detector=lambda x, fs: peaks).fit_transform([signal])
    for index, cycle in enumerate(beats.waveforms()):
        places = np.interp(np.arange(650), [0, 325, 649], peaks[index : index + 3])
        expected = np.interp(places, np.arange(len(signal)), signal)
        np.testing.assert_allclose(
            cycle, (expected - expected.mean()) / np.ptp(expected), atol=2e-3
        )
    assert list(beats.reasons[0]) == ["edge", "", "", "", "edge"]
    assert np.isnan(beats.waveforms(beats=[0])).all()


@pytest.mark.parametrize(
    ("scaling", "size"), [("peak", np.max), ("range", np.ptp), ("std", np.std)]
)
def test_scalings(scaling, size):
    [beats] = BeatNormalizer(250, scaling=scaling).fit_transform([steady()[0]])
    np.testing.assert_allclose(size(beats.waveforms(), axis=1), 1)
    np.testing.assert_allclose(beats.waveforms().mean(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("reason", ["wander", "noise", "clipping", "gap"])
def test_the_reason_for_each_rejection_is_kept(reason):
    signal, peaks = steady(60, duration=20)
    near = slice(peaks[10] - 20, peaks[10] + 230)
    signal[near] = {
        "wander": signal[near] + 3 * np.hanning(250),
        "noise": signal[near] + np.random.default_rng(0).normal(0, 0.5, 250),
        "clipping": signal[near].clip(max=0.4),
        "gap": np.where(np.arange(250) == 180, np.nan, signal[near]),
    }[reason]
    [beats] = BeatNormalizer(250, detector=lambda x, fs: peaks).fit_transform([signal])
    frame = beats.to_frame()
    assert reason in set(frame["reason"][9:12])
    assert frame["accepted"][1:8].all()
    assert frame["accepted"][13:-1].all()


def test_neurokits_detector(ecg):
    import neurokit2

    signal = ecg[:7200]
    expected = neurokit2.ecg_findpeaks(np.array(signal), sampling_rate=360)["ECG_R_Peaks"]
    [beats] = BeatNormalizer(360, detector="neurokit").fit_transform([signal])
    np.testing.assert_array_equal(beats.peaks, expected)


def test_own_peaks_by_record_name():
    signal, peaks = steady()
    records = [Record(signal, 250, name=name) for name in "abc"]
    with pytest.warns(RecordWarning, match=r"(?s)\(b\).*no peaks.*\(c\).*inside it"):
        found = BeatNormalizer(detector={"a": peaks[:5], "c": peaks * 9}).fit_transform(records)
    np.testing.assert_array_equal(found[0].peaks, peaks[:5])
    assert repr(found[0]) == "Beats('a', 5 found, accepted: lead0 3)"
