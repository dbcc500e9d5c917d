import numpy as np
import pandas as pd
import pytest

from sklearn_ecgmotif import cliffs_delta
from sklearn_ecgmotif.datasets import fetch_ptbxl
from sklearn_ecgmotif.recipes import motif_classifier, paper_drift, paper_nmdi


@pytest.mark.filterwarnings("ignore::sklearn_ecgmotif.RecordWarning")
def test_the_papers_nmdi_separates_ptbxl(real_data):
    data = fetch_ptbxl(folds=1, data_home=real_data("ptbxl").parent, download=False)
    young_men = (data.sex == "male") & (data.age >= 20) & (data.age <= 30)
    model = paper_nmdi(100, normal_label="normal")
    nmdi = model.fit_transform(data.data, data.target, nsrdeviation__cohort=young_men)[:, 0]
    assert cliffs_delta(nmdi[data.target == "abnormal"], nmdi[data.target == "normal"]) > 0.4


def test_the_papers_drift_sees_a_change(ecg):
    calm = ecg[: 360 * 30]
    table = paper_drift(360).fit_transform([np.tile(calm, 2), np.append(calm, -calm)])
    assert table[1, 0] > 2 * table[0, 0]


def test_the_classifier_takes_multiclass_and_multilabel_targets(cohort):
    X, y = np.tile(cohort[0], (2, 1, 1)), np.tile(cohort[1], 2)
    model = motif_classifier(100, lead="I").set_params(classifier__estimator__boosting__max_iter=60)
    assert model.fit(X, y).score(X, y) > 0.9
    assert model.fit(X, pd.get_dummies(y)).predict_proba(X[:2]).shape == (2, 3)
