import numpy as np
import pytest
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from sklearn_ecgmotif import compare_models
from sklearn_ecgmotif.plotting import (
    ConfusionDisplay,
    CriticalDifferenceDisplay,
    EmbeddingDisplay,
    RepeatBoxDisplay,
    RocDisplay,
)

X, y = load_wine(return_X_y=True)


@pytest.fixture(scope="module")
def result():
    return compare_models({"Bayes": GaussianNB(), "knn": KNeighborsClassifier()}, X, y == 1)


def test_critical_difference_names_every_model(result):
    display = CriticalDifferenceDisplay.from_comparison(result, with_baseline=True)
    texts = " ".join(text.get_text() for text in display.ax_.texts)
    assert all(name in texts for name in result.models)


def test_a_box_for_each_model_and_repeat(result):
    assert len(RepeatBoxDisplay.from_comparison(result).ax_.patches) == 6


def test_roc_curves_enclose_the_reported_area(result):
    line = RocDisplay.from_comparison(result).ax_.lines[1]
    area = np.trapezoid(line.get_ydata(), line.get_xdata())
    assert area == pytest.approx(result.fold_scores()["knn"].mean(), abs=0.005)


def test_confusion_counts_each_row_once(result):
    counts = ConfusionDisplay.from_comparison(result, "knn").counts
    np.testing.assert_allclose(counts.sum(axis=1), np.bincount(y == 1))


def test_embedding():
    pca = PCA(2).fit(X)
    points = EmbeddingDisplay.from_estimator(pca, X, y).ax_.collections[2].get_offsets()
    np.testing.assert_allclose(points, pca.transform(X[y == 2]))
