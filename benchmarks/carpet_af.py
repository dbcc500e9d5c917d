"""Atrial fibrillation in 30-second pieces of MIT-BIH, from carpets and from RR intervals alone.

Usage: python benchmarks/carpet_af.py [PICTURE_FOLDER]
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from harness import show
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_ecgmotif import CarpetTransformer, ECGCleaner, RecordWarning, detect_beats
from sklearn_ecgmotif.datasets import fetch_mitdb
from sklearn_ecgmotif.plotting import FeatureMapDisplay, OcclusionDisplay

FS, LENGTH = 360, 30 * 360
CLASSIFIERS = {
    "logistic": LogisticRegression(C=0.01, class_weight="balanced", max_iter=1000),
    "extra trees": ExtraTreesClassifier(200, class_weight="balanced", random_state=0),
}


def pieces() -> tuple[Any, Any, Any]:
    """Return the pieces that are all fibrillation or hold none, of the records without pacing."""
    X, y, patients = [], [], []
    for subset in "DS1", "DS2":
        data = fetch_mitdb(subset)
        for name, path, record in zip(data.names, data.paths, data.data, strict=True):
            marks, is_af = wfdb.rdann(path, "atr"), np.zeros(record.signal.shape[1], bool)
            for sample, note in zip(marks.sample, marks.aux_note, strict=True):
                if note.startswith("("):
                    is_af[sample:] = note.startswith("(AFIB")
            [lead] = ECGCleaner(FS).fit_transform([record.signal[record.lead_names.index("MLII")]])
            for start in range(0, len(lead) - LENGTH, LENGTH):
                if is_af[start : start + LENGTH].mean() in (0, 1):
                    X.append(lead[start : start + LENGTH])
                    y.append(is_af[start])
                    patients.append("201" if name == "202" else name)  # one man
    return np.array(X), np.array(y), np.array(patients)


def rr_features(signal: Any) -> list[float]:
    intervals = np.diff(detect_beats(signal, FS)) / FS
    if len(intervals) < 5:
        return [np.nan] * 9
    ratios = intervals / np.median(intervals)
    steps = [np.abs(ratios[lag:] - ratios[:-lag]) for lag in (1, 2, 3)]
    alike = np.mean(np.abs(ratios - ratios[:, None]) < 0.03)
    spread = [ratios.std(), np.sqrt(np.mean(steps[0] ** 2)), np.mean(steps[0] > 0.05), alike]
    return [np.median(intervals), *spread, *map(np.median, steps), np.percentile(steps[0], 25)]


def scores(table: Any, y: Any, patients: Any, classifier: Any) -> dict[str, Any]:
    model = make_pipeline(SimpleImputer(), StandardScaler(), classifier)
    folds = StratifiedGroupKFold(6, shuffle=True, random_state=0)
    chances = cross_val_predict(model, table, y, groups=patients, cv=folds, method="predict_proba")
    rng, names, resampled = np.random.default_rng(0), np.unique(patients), []
    while len(resampled) < 500:
        rows = np.concatenate(
            [np.flatnonzero(patients == n) for n in rng.choice(names, len(names))]
        )
        if y[rows].any():
            resampled.append(roc_auc_score(y[rows], chances[rows, 1]))
    low, high = np.percentile(resampled, [2.5, 97.5])
    sensitivity = np.interp(0.05, *roc_curve(y, chances[:, 1])[:2])
    return {"AUC": roc_auc_score(y, chances[:, 1]), "low": low, "high": high, "Se@95": sensitivity}


def draw(X: Any, y: Any, patients: Any, folder: Path) -> None:
    """Explain a piece of a patient whom the model has not seen."""
    train = (patients != "221") & (y | (np.arange(len(y)) % 5 == 0))
    step = CarpetTransformer(FS, output="network")
    model = make_pipeline(step, LogisticRegression(class_weight="balanced", max_iter=1000))
    model.fit(X[train], np.where(y[train], "fibrillation", "other"))
    piece = X[patients == "221"][3]
    FeatureMapDisplay.from_estimator(step, piece).figure_.savefig(folder / "maps.png", dpi=80)
    OcclusionDisplay.from_estimator(model, piece).figure_.savefig(folder / "occlusion.png", dpi=80)


def main() -> None:
    warnings.simplefilter("ignore", RecordWarning)
    X, y, patients = pieces()
    print(f"{len(y)} pieces of {len(set(patients))} patients; {y.sum()} of {len(set(patients[y]))}")
    if sys.argv[1:]:
        draw(X, y, patients, Path(sys.argv[1]))
        return
    tables = {"RR intervals": np.array([rr_features(signal) for signal in X])}
    for name, output in ("flat carpet", "amplitude"), ("network", "network"):
        tables[name] = CarpetTransformer(FS, output=output, on_error="nan").fit_transform(X)
    rows = [
        {"features": name, "classifier": kind, **scores(table, y, patients, classifier)}
        for name, table in tables.items()
        for kind, classifier in CLASSIFIERS.items()
    ]
    show("Six folds by patient; 95% intervals from resampling patients", rows)


if __name__ == "__main__":
    main()
