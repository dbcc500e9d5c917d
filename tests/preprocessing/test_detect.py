import numpy as np
import pytest
from scipy.signal import resample
from synthetic import WAVES, ecg_at, steady

from sklearn_ecgmotif import detect_beats, score_beats
from sklearn_ecgmotif.datasets import fetch_mitdb


def assert_beats(found, expected, tolerance):
    assert len(found) == len(expected)
    assert np.abs(found - expected).max() <= tolerance


def test_agrees_with_sleepecg_on_a_real_ecg(ecg):
    import sleepecg

    found = detect_beats(ecg, 360)
    scores = score_beats(sleepecg.detect_heartbeats(np.array(ecg), 360), found, 360)
    assert scores["gross_se"] > 99
    assert 500 <= len(found) <= 509  # MIT-BIH has 509 here; sleepecg misses some ventricular ones
    assert found.dtype == np.int64
    assert (np.diff(found) > 0).all()


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e3, 0), (1, 1e5), (1e30, 0)])
def test_sign_unit_and_offset_do_not_matter(ecg, gain, offset):
    np.testing.assert_array_equal(detect_beats(ecg * gain + offset, 360), detect_beats(ecg, 360))


@pytest.mark.parametrize("fs", [50, 100, 128, 130.2, 513.625, 2000])
def test_the_sampling_rate_does_not_matter(ecg, fs):
    signal = ecg[: 40 * 360]
    expected = detect_beats(signal, 360) / 360
    assert_beats(detect_beats(resample(signal, round(40 * fs)), fs) / fs, expected, 0.05)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("bpm", "t_height"), [(30, 0.3), (220, 0.3), (70, 1.6), (70, -1.6)])
def test_extreme_rates_and_tall_t_waves(bpm, t_height, noise):
    signal, beats = steady(bpm, duration=30, t_height=t_height, noise=noise)
    assert_beats(detect_beats(signal, 250), beats, 1)


def test_paced_beats():
    waves = [[-0.07, 0.001, 4], [0, 0.03, -1], [0.3, 0.06, 0.5]]
    times = np.arange(0.5, 20, 0.85)
    assert_beats(detect_beats(ecg_at(times, 500, 20, waves), 500) / 500, times, 0.08)


@pytest.mark.parametrize("margin", [0.03, 0.1, 0.25])
def test_beats_at_the_edges(margin):
    times = np.linspace(margin, 10 - margin, 12)
    assert_beats(detect_beats(ecg_at(times, 250, 10, WAVES), 250), times * 250, 1)


def test_each_beat_once_across_the_pieces_of_a_long_record():
    signal, beats = steady(60, fs=100, duration=700, first=1.0)
    assert_beats(detect_beats(signal, 100), beats, 1)


def test_a_clear_lead_carries_a_noisy_one():
    signal, beats = steady(duration=40)
    leads = np.array([signal, -signal])
    leads[0, :4000] = np.random.default_rng(0).normal(0, 3, 4000)
    leads[1, 6000:] = np.nan
    assert_beats(detect_beats(leads, 250), beats, 2)


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(999), np.full(999, np.nan)])
def test_no_signal_gives_no_beats(signal):
    assert detect_beats(signal, 250).shape == (0,)


def test_mitdb_records_that_it_was_not_trained_on(real_data):
    data = fetch_mitdb("DS2", data_home=real_data("mitdb").parent, download=False)
    scores = score_beats(data.beats, [detect_beats(r.signal[0], 360) for r in data.data], 360)
    assert min(scores["gross_se"], scores["gross_ppv"]) > 99.9
