import numpy as np
import pytest
from scipy.spatial.distance import cdist

from sklearn_ecgmotif import matrix_profile


def naive_distances(signal, m):
    windows = np.lib.stride_tricks.sliding_window_view(signal, m)
    with np.errstate(all="ignore"):
        centred = windows - windows.mean(axis=1, keepdims=True)
        shapes = np.where(
            np.ptp(windows, axis=1)[:, None] == 0, 0, centred / centred.std(axis=1)[:, None]
        )
    shifts = np.abs(np.arange(len(shapes)) - np.arange(len(shapes))[:, None])
    return np.where(
        shifts <= np.ceil(m / 4),
        np.inf,
        np.nan_to_num(cdist(shapes, shapes), nan=np.inf, posinf=np.inf),
    )


@pytest.mark.parametrize("seed", range(20))
def test_equals_the_naive_twin(seed):
    random = np.random.default_rng(seed)
    m = int(random.integers(3, 40))
    signal = random.normal(size=m + random.choice([0, 5, 60, 700, 1300])).cumsum()
    for fill in random.choice([np.nan, np.inf, 2.0, 2.0], seed % 4):
        start = random.integers(len(signal))
        signal[start : start + random.integers(1, 3 * m)] = fill
    expected = naive_distances(signal, m)
    distances, indices = matrix_profile(signal, m)
    np.testing.assert_allclose(distances, expected.min(axis=1), atol=1e-6)
    rows = np.flatnonzero(np.isfinite(distances))
    np.testing.assert_allclose(expected[rows, indices[rows]], distances[rows], atol=1e-6)
    assert (np.delete(indices, rows) == -1).all()


def test_equals_stumpy_on_a_real_ecg_with_a_gap_and_a_flat_stretch(ecg):
    signal = ecg[:14_000].copy()
    signal[3000:3200], signal[8000:8900] = np.nan, 0.25
    expected, _ = matrix_profile(signal, 300, engine="stumpy")
    for offset in 0, 1e7:
        np.testing.assert_allclose(
            matrix_profile(signal + offset, 300, n_jobs=2)[0], expected, atol=1e-5
        )


def test_a_huge_spike_leaves_the_rest_exact():
    signal = np.random.default_rng(0).normal(size=1500)
    signal[100] = 1e5
    np.testing.assert_allclose(
        matrix_profile(signal, 20)[0], naive_distances(signal, 20).min(axis=1), atol=1e-4
    )


def test_a_window_that_does_not_fit():
    with pytest.raises(ValueError, match="longer than the signal's 3"):
        matrix_profile([1, 2, 3], 4)
