import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from sklearn_ecgmotif import cliffs_delta, score_beats


@pytest.mark.parametrize("seed", range(10))
def test_cliffs_delta_counts_pairs(seed):
    x, y = np.split(np.random.default_rng(seed).integers(0, 6, 30), [12])
    assert cliffs_delta(x, y) == pytest.approx(np.sign(x[:, None] - y).mean())


def test_cliffs_delta_refuses_nan():
    with pytest.raises(ValueError, match="1 NaN"):
        cliffs_delta([1, np.nan], [2])


@pytest.mark.parametrize("seed", range(10))
def test_matching_is_one_to_one_and_largest(seed):
    truth, found = np.split(np.random.default_rng(seed).integers(0, 600, 50), [22])
    matching = maximum_bipartite_matching(csr_matrix(np.abs(truth[:, None] - found) <= 15))
    assert score_beats(truth, found, 100)["tp"] == np.sum(matching >= 0)


def test_gross_and_average():
    scores = score_beats([[100, 200, 300], [100]], [[100, 200, 300], []], fs=[100, 250])
    assert (scores["gross_se"], scores["average_se"]) == (75, 50)
    assert (scores["gross_ppv"], scores["average_ppv"]) == (100, 50)
