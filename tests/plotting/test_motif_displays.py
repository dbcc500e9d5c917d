import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from synthetic import steady

from sklearn_ecgmotif import (
    BeatNormalizer,
    DTWMotifExtractor,
    MotifDrift,
    MotifFeaturizer,
    NSRDeviation,
    detect_beats,
)
from sklearn_ecgmotif.datasets import make_ecg_classification
from sklearn_ecgmotif.plotting import (
    ExplanationDisplay,
    FiducialDeviationDisplay,
    GroupComparisonDisplay,
    MotifDisplay,
    TemplateDisplay,
    TrajectoryDisplay,
)


@pytest.fixture(scope="module")
def motifs(ecg):
    return make_pipeline(BeatNormalizer(360), DTWMotifExtractor()).fit_transform([ecg[:14400]])


def test_the_strip_marks_the_motif(motifs, ecg):
    strip, overlay = MotifDisplay.from_motifs(motifs[0], window=1).ax_
    times, values = strip.lines[1].get_data()
    assert times[0] < motifs[0].motif_times[0, 1] < times[-1]
    np.testing.assert_array_equal(values, ecg[np.rint(times * 360).astype(int)])
    np.testing.assert_allclose(overlay.lines[1].get_ydata(), motifs[0].discord_waveforms()[1])


def test_template_and_trajectories(motifs):
    deviation, drift = NSRDeviation(None).fit(motifs), MotifDrift().fit(motifs)
    display = TemplateDisplay.from_estimator(deviation, motifs, [r"$\bad$"])
    display.figure_.canvas.draw()
    np.testing.assert_array_equal(display.ax_.lines[-1].get_ydata(), deviation.template_[0])
    top, _ = TrajectoryDisplay.from_estimator(drift, motifs).ax_
    np.testing.assert_array_equal(top.lines[0].get_ydata(), drift.trajectories(motifs)[0]["pmdi"])


def test_group_statistics():
    values, y = [1, 2, 3, 2.5, 5, 6, np.nan], list("aaabbbb")
    display = GroupComparisonDisplay.from_values(values, y, reference="a")
    expected = [3, 7 / 9, mannwhitneyu([2.5, 5, 6], [1, 2, 3]).pvalue]
    np.testing.assert_allclose(display.statistics.loc["b"], expected)


def test_fiducial_deviation():
    featurizer = MotifFeaturizer(250, normal_label=None).fit([steady(seed=s)[0] for s in range(3)])
    table = FiducialDeviationDisplay.from_estimator(featurizer, steady(t_height=0.7)[0]).table
    assert (table["motif"] - table["normal"])["t_max_mV"] == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize(
    ("lead", "classifier"),
    [("V2", LogisticRegression(C=0.1)), ("III", ExtraTreesClassifier(random_state=0))],
)
def test_the_explanation_points_at_the_only_difference(lead, classifier):
    X, _ = make_ecg_classification(84, classes=["normal"], random_state=0)
    y = np.resize(["normal", "raised ST"], len(X))
    for signal in X[1::2]:
        for peak in detect_beats(signal, 100):
            bump = np.interp(np.arange(1000) - peak, [5, 8, 13, 17], [0, 0.2, 0.2, 0])
            signal[{"III": 2, "V2": 7}[lead]] += bump
    model = make_pipeline(MotifFeaturizer(100), StandardScaler(), classifier).fit(X[:80], y[:80])
    for signal in X[81::2]:
        display = ExplanationDisplay.from_estimator(model, signal)
        shares = display.attributions.stack().sort_values()
        assert display.target == "raised ST"
        assert shares.index[-1] == (lead, "ST")
        assert shares.iloc[-1] > 2 * shares.iloc[:-1].abs().max()
