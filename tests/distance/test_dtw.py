import numpy as np
import pytest
from synthetic import naive_dtw, paper_distance

from sklearn_ecgmotif import BeatNormalizer, pairwise_dtw


@pytest.mark.parametrize("band", [None, 0, 0.2])
@pytest.mark.parametrize("n_leads", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_naive_twin_with_many_ties(seed, n_leads, band):
    random = np.random.default_rng(seed)
    X = [random.integers(-2, 3, (n_leads, random.integers(1, 24))) for _ in range(6)]
    costs, paths = pairwise_dtw(X, normalize=False, band=band, return_paths=True)
    distances = pairwise_dtw(X, X, band=band, n_jobs=2)
    for i, j in np.ndindex(costs.shape):
        n, m = X[i].shape[1], X[j].shape[1]
        cost, length = naive_dtw(X[i], X[j], None if band is None else round(band * max(n, m)))
        assert costs[i, j] == cost
        assert distances[i, j] == pytest.approx(cost / length * (n + m) / 2)
        assert len(paths[i][j]) == length
        assert np.abs(X[i][:, paths[i][j][:, 0]] - X[j][:, paths[i][j][:, 1]]).sum() == cost


def test_equals_tslearn_on_real_beats(ecg):
    beats = BeatNormalizer(360).fit_transform([ecg])[0].waveforms()[::45]
    expected = [[paper_distance(x, y) for y in beats] for x in beats[:3]]
    np.testing.assert_allclose(pairwise_dtw(beats[:3], beats), expected, rtol=1e-6)


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1e6, 1e30])
def test_scales_with_its_input(scale):
    X = np.random.default_rng(0).normal(size=(5, 400)).cumsum(axis=1)
    np.testing.assert_allclose(pairwise_dtw(X * scale), pairwise_dtw(X) * scale, rtol=1e-6)


def test_trailing_nan_is_padding():
    assert pairwise_dtw([[1, 2, np.nan]], [[1, 4]], normalize=False) == 2


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([[1, np.nan, 2]], "holds NaN"),
        ([[np.inf, 2]], "infinity"),
        ([[]], "empty"),
        ([1.0, 2.0], r"pass \[X\]"),
        ([np.ones((2, 5)), np.ones((3, 5))], "same number of leads"),
    ],
)
def test_bad_series_are_refused(X, message):
    with pytest.raises(ValueError, match=message):
        pairwise_dtw(X)
