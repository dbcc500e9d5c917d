import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from synthetic import WAVES, ecg_at, steady

from sklearn_ecgmotif import (
    BeatNormalizer,
    DTWMotifExtractor,
    ECGCleaner,
    MotifDrift,
    MotifFeaturizer,
    NSRDeviation,
    Record,
    beat_table,
)
from sklearn_ecgmotif.datasets import fetch_ptbxl, make_ecg_classification


def table_of(X, y=None, **parameters):
    return MotifFeaturizer(**parameters).set_output(transform="pandas").fit_transform(X, y)


def test_equals_the_separate_steps(ecg):
    X = ecg.reshape(6, -1)
    steps = ECGCleaner(360), BeatNormalizer(360, length=200), DTWMotifExtractor()
    indices = make_union(NSRDeviation(None), MotifDrift(), verbose_feature_names_out=True)
    expected = make_pipeline(*steps, indices).fit(X[:3]).transform(X[3:])[:, [0, 1, 3, 4]]
    featurizer = MotifFeaturizer(
        360,
        features=["nmdi", "discord", "drift"],
        normal_label=None,
        normalizer=steps[1],
        extractor=steps[2],
    )
    np.testing.assert_allclose(
        featurizer.fit(X[:3]).transform(X[3:])[:, [0, 1, 3, 4]], expected, rtol=1e-4
    )


@pytest.mark.parametrize("fs", [100, 500])
def test_measures_a_known_beat(fs):
    signal = steady(60, fs)[0]
    angles = np.radians([0, 60, 120])
    record = Record(np.cos(angles - np.radians(40))[:, None] * signal, fs, ["I", "II", "III"])
    row = table_of([record], cleaner=ECGCleaner(lowpass=None)).iloc[0]
    gain = np.cos(np.radians(20))
    for name, height in zip(["p_max", "r", "t_max"], WAVES[::2, 2], strict=True):
        assert row[f"II_{name}_mV"] == pytest.approx(gain * height, abs=0.06)
    assert row["heart_rate_bpm"] == pytest.approx(60, abs=0.5)
    assert row["qrs_axis_deg"] == pytest.approx(40, abs=5)
    assert row["t_axis_deg"] == pytest.approx(40, abs=5)
    assert 70 < row["qrs_ms"] < 110
    assert 130 < row["pr_ms"] < 190
    assert 360 < row["qt_ms"] < 430


def test_fiducial_deviation_is_from_the_normal_records():
    X = [steady(t_height=height, seed=seed)[0] for seed, height in enumerate([0.3, 0.3, 0.6])]
    table = table_of(X, ["normal", "normal", "tall"], fs=250, features="fiducial_deviation")
    for beat in "motif", "discord":
        np.testing.assert_allclose(table[f"lead0_{beat}_delta_t_max_mV"], [0, 0, 0.3], atol=0.03)


def test_the_users_own_detector():
    signal, peaks = steady(60)
    normalizer = BeatNormalizer(detector=lambda signal, fs: peaks[::2])
    assert table_of([signal], fs=250, normalizer=normalizer)["heart_rate_bpm"][0] == 30


def test_a_gap_is_not_a_long_interval():
    signal = steady(60, duration=20)[0]
    signal[2000:2600] = np.nan
    assert table_of([signal], fs=250, features="rhythm")["rr_longest_ratio"][0] < 1.05


def test_a_rows_own_label_does_not_reach_it():
    X, _ = make_ecg_classification(120, classes=["normal"], n_leads=3, random_state=1)
    y = np.random.default_rng(0).permutation(["normal", "other"] * 60)
    featurizer = MotifFeaturizer(100).set_output(transform="pandas")
    X = featurizer.precompute(X)
    table = featurizer.fit_transform(X, y)
    pd.testing.assert_frame_equal(featurizer.transform(X), table)
    assert abs(roc_auc_score(y == "other", table["prototype_other_score"]) - 0.5) < 0.15
    assert table.filter(regex="^lead._nmdi").min(axis=None) > 0.1
    flipped = y.copy()
    flipped[7] = "other" if y[7] == "normal" else "normal"
    changed = featurizer.fit_transform(X, flipped).filter(like="prototype") - table.filter(
        like="prototype"
    )
    assert (changed.iloc[7] == 0).all()
    assert (changed != 0).any(axis=None)


def test_groups_and_labels_name_the_columns(cohort):
    X, y = cohort
    featurizer = MotifFeaturizer(100, features="all").fit(X, pd.get_dummies(y))
    names = list(featurizer.get_feature_names_out())
    assert names == [
        *(n for group in featurizer.feature_groups_.values() for n in group),
        "unusable",
    ]
    assert len(set(names)) == len(names)
    assert {"prototype_t_inversion_distance_mV", "joint_nmdi", "V2_st_deviation_mV"} <= set(names)
    assert featurizer.reference_leads_ is None
    assert not table_of(X, np.linspace(0, 1, 30), fs=100).filter(like="prototype").shape[1]


def test_precomputed_records_give_the_same_table(cohort):
    X, y = cohort
    precomputed = MotifFeaturizer(100).precompute(X)
    pd.testing.assert_frame_equal(table_of(precomputed, y, fs=100), table_of(X, y, fs=100))
    with pytest.raises(ValueError, match="precomputed with other"):
        table_of(precomputed, y, fs=100, lead="II")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"features": ["nmdi", "colour"]}, "features must be among"),
        ({"normal_label": "NORM"}, "labels seen"),
        ({"normalizer": BeatNormalizer(lead="II")}, "Set lead on MotifFeaturizer"),
        ({"template": np.zeros(50)}, "one finite cycle for each"),
    ],
)
def test_wrong_parameters_raise(cohort, parameters, message):
    with pytest.raises(ValueError, match=message):
        MotifFeaturizer(100, **parameters).fit(*cohort)


def test_beat_table_sets_ectopic_beats_apart_even_in_bigeminy():
    times = np.cumsum(np.tile([1.1, 0.5], 20))
    waves = np.tile(WAVES, (40, 1, 1))
    waves[1::2] *= [1, 3, -1]
    waves[1::2, 0, 2] = 0
    table = beat_table(ecg_at(times, 250, 33, waves), 250)
    np.testing.assert_allclose(table["time_s"], times, atol=0.02)
    assert (
        table["qrs_correlation"].iloc[::2].min()
        > 0.95
        > 0
        > table["qrs_correlation"].iloc[1::2].max()
    )
    assert table["motif_distance"].iloc[1::2].min() > 5 * table["motif_distance"].iloc[::2].max()
    np.testing.assert_allclose(table["rr_before_ratio"].iloc[1::2], 0.5 / 0.8, atol=0.03)


@pytest.mark.filterwarnings("ignore::sklearn_ecgmotif.RecordWarning")
def test_ptbxl_normal_against_abnormal(real_data):
    home = real_data("ptbxl").parent
    train, test = (fetch_ptbxl(folds=fold, data_home=home, download=False) for fold in (1, 2))
    model = make_pipeline(MotifFeaturizer(100), StandardScaler(), LogisticRegression(C=0.01))
    scores = model.fit(train.data, train.target).decision_function(test.paths)
    assert roc_auc_score(test.target, scores) > 0.92
