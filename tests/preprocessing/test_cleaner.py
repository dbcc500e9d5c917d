import numpy as np
import pytest
from scipy.signal import butter, filtfilt, iirnotch, sosfiltfilt

from sklearn_ecgmotif import ECGCleaner
from sklearn_ecgmotif.recipes import paper_drift, paper_profile

MIDDLE = slice(360 * 100, 360 * 200)


def test_the_motif_papers_filters_equal_scipy(ecg):
    expected = sosfiltfilt(butter(4, 40, fs=360, output="sos"), ecg)
    expected = sosfiltfilt(butter(2, 0.05, "highpass", fs=360, output="sos"), expected)
    expected = filtfilt(*iirnotch(60, 30, 360), expected)
    cleaned = paper_drift(360)[0].fit_transform([ecg])[0]
    assert np.percentile(np.abs(cleaned - expected)[MIDDLE], 99.9) < 1e-4


def test_the_profile_papers_filters_equal_neurokit(ecg):
    import neurokit2

    expected = neurokit2.ecg_clean(np.array(ecg), sampling_rate=360)
    cleaned = paper_profile().cleaner.set_params(fs=360).fit_transform([ecg])[0]
    assert np.percentile(np.abs(cleaned - expected)[MIDDLE], 99.9) < 1e-4


@pytest.mark.parametrize("fs", [50, 100, 120, 130.2, 2000])
def test_keeps_the_band_and_removes_wander_and_hum(fs):
    clock = np.arange(round(20 * fs)) / fs
    wanted, wander = np.sin(2 * np.pi * 8 * clock), 3 + np.sin(2 * np.pi * 0.1 * clock)
    hum = sum(np.sin(2 * np.pi * mains * clock) for mains in (50, 60) if mains < fs / 2)
    error = ECGCleaner(fs).fit_transform([wanted + wander + hum])[0] - wanted
    assert np.abs(error[len(clock) // 4 : -len(clock) // 4]).max() < 0.01


def test_gaps_stay_gaps(ecg):
    signal = ecg[:7200].copy()
    signal[1000:1500] = np.nan
    np.testing.assert_array_equal(
        np.isnan(ECGCleaner(360).fit_transform([signal])[0]), np.isnan(signal)
    )


@pytest.mark.parametrize("parameters", [{"highpass": 50}, {"mains": (50, "x")}, {"fs": -1}])
def test_wrong_parameters_raise(ecg, parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        ECGCleaner(360).set_params(**parameters).fit([ecg])
