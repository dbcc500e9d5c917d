"""Beat classes from ``beat_table``: trained on MIT-BIH DS1, tested on DS2, with our own detection.

Pass "cv" to cross-validate by patient within DS1 instead, which is how the settings were chosen.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from harness import show
from joblib import Parallel, delayed
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import GroupKFold, cross_val_predict

from sklearn_ecgmotif import beat_table
from sklearn_ecgmotif.datasets import fetch_mitdb

AAMI = {**dict.fromkeys("NLRejB", "N"), **dict.fromkeys("AaJSn", "S"), **dict.fromkeys("VEr", "V")}
WEIGHTS = {"N": 1, "V": 1, "S": 10, "F or Q": 5, "none": 3}
# Absolute durations and rates say more about the patient than about the beat.
RELATIVE = r"ratio|_to_|correlation|deviation|distance|delta|twins|share|irregularity|has_p|^qrs_ms"


def labelled(path: str, beats: Any, symbols: Any) -> tuple[pd.DataFrame, list[str]]:
    """Return the features with a label each ("none" if false), and the classes of missed beats."""
    table = beat_table(path).filter(regex=RELATIVE)
    classes = np.array([AAMI.get(symbol, "F or Q") for symbol in symbols])
    nearest = np.abs(table.index.to_numpy()[:, None] - beats).argmin(axis=1)
    is_match = (np.abs(table.index - beats[nearest]) <= 0.15 * 360) & ~pd.Index(
        nearest
    ).duplicated()
    table = table.assign(label=np.where(is_match, classes[nearest], "none"), record=path)
    return table, list(np.delete(classes, nearest[is_match]))


def load(subset: str) -> tuple[pd.DataFrame, list[str]]:
    data = fetch_mitdb(subset, load_signals=False)
    jobs = map(delayed(labelled), data.paths, data.beats, data.symbols)
    tables, missed = zip(*Parallel(-1)(jobs), strict=True)
    return pd.concat(tables), [label for labels in missed for label in labels]


def report(truth: Any, predicted: Any, missed: list[str]) -> None:
    """Missed beats lower Se; false detections, fusion and unknown beats lower +P."""
    rows = []
    for label in "VSN":
        hits, n_true = np.sum((truth == label) & (predicted == label)), np.sum(truth == label)
        n_true += missed.count(label)
        scores = {"Se": 100 * hits / n_true, "+P": 100 * hits / np.sum(predicted == label)}
        rows.append({"class": label, "beats": n_true, **scores})
    show("Beat classes", rows, digits=1)


def main() -> None:
    model = ExtraTreesClassifier(
        200, min_samples_leaf=5, class_weight=WEIGHTS, n_jobs=-1, random_state=0
    )
    train, missed = load("DS1")
    features = train.columns[:-2]
    if sys.argv[1:] == ["cv"]:
        folds = GroupKFold(7).split(train, groups=train["record"])
        predicted = cross_val_predict(model, train[features], train["label"], cv=folds)
        report(train["label"], predicted, missed)
        return
    test, missed = load("DS2")
    predicted = model.fit(train[features], train["label"]).predict(test[features])
    report(test["label"], predicted, missed)


if __name__ == "__main__":
    main()
