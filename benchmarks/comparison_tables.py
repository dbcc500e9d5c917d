"""Counterparts of the 2D motif paper's Tables 3 to 6, on PTB-XL: infarction against the rest.

Pass "shuffled" for the same models on shuffled labels.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from sklearn_ecgmotif import MotifFeaturizer, MultiInstanceClassifier, RecordWarning, compare_models
from sklearn_ecgmotif.datasets import fetch_ptbxl
from sklearn_ecgmotif.recipes import feature_combinations, svm_pipeline

N_RECORDS = 1000
GRID = {"svm__C": [0.3, 1, 3]}
MOTIFS = MotifFeaturizer(features=["intervals", "axes", "amplitudes"], template="builtin")
DISCORDS = MotifFeaturizer(features="discord", template="builtin")
IS_SHUFFLED = sys.argv[1:] == ["shuffled"]


def table(title: str, models: Any, X: Any, y: Any, groups: Any = None, grid: Any = GRID) -> None:
    y = np.random.default_rng(0).permutation(y) if IS_SHUFFLED else y
    # t-SNE is too slow to refit inside a search as well.
    grids = {} if IS_SHUFFLED else {name: grid for name in models if name != "tsne"}
    result = compare_models(
        models, X, y, groups, param_grids=grids, n_repeats=1 if IS_SHUFFLED else 2, n_jobs=-1
    )
    print(
        f"\n{title}: {len(y)} rows, {y.sum()} positive; Friedman p {result.friedman().pvalue:.1g}"
    )
    print(result.to_markdown(2), flush=True)


def main() -> None:
    warnings.simplefilter("ignore", RecordWarning)
    data = fetch_ptbxl(load_signals=False)
    is_infarction = data.superclasses["MI"].to_numpy()
    rows = np.random.default_rng(0).permutation(np.flatnonzero(data.folds <= 8))[:N_RECORDS]
    featurizer = clone(MOTIFS).set_params(n_jobs=-1, on_error="nan")
    records = featurizer.precompute([data.paths[row] for row in rows])
    features = clone(featurizer).fit_transform(records)  # nothing in it depends on other rows
    y, patients = is_infarction[rows], data.patients[rows]

    models = {str(m): svm_pipeline(reduction=m) for m in (None, "pca", "svd", "tsne")}
    table("Reduction", models, features, y, patients)
    models = {str(m): svm_pipeline(oversampling=m) for m in (None, "smote", "svm_smote", "adasyn")}
    table("Oversampling", models, features, y, patients)

    frame = pd.DataFrame({"patient": data.patients, "label": is_infarction})
    frame["date"] = data.frame["recording_date"].to_numpy()
    frame = frame[frame.duplicated("patient", keep=False)]
    several = featurizer.fit_transform([data.paths[row] for row in frame.index])
    labels = frame.groupby("patient")["label"].transform("max")
    bags, labels, _ = MultiInstanceClassifier.make_bags(
        several, labels, frame["patient"], frame["date"]
    )
    models = {
        strategy: MultiInstanceClassifier(svm_pipeline(), strategy=strategy, serious=1)
        for strategy in ("average", "vote", "latest")
    }
    table(
        "Several ECGs a patient", models, bags, labels, grid={"estimator__svm__C": GRID["svm__C"]}
    )

    frame = pd.DataFrame({"ecg": records, "age": data.age[rows], "sex": data.sex[rows]})
    parts = feature_combinations(MOTIFS, DISCORDS, ["age", "sex"])
    table(
        "Feature combinations",
        {k: svm_pipeline(v) for k, v in parts.items()},
        frame,
        y,
        patients,
        {},
    )


if __name__ == "__main__":
    main()
