"""Bijlani and Villarroel's effect sizes, by their recipe and by variants of it."""

import warnings
from typing import Any

import numpy as np
from harness import show
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from joblib import Parallel, delayed
from scipy.stats import mannwhitneyu
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import sklearn_ecgmotif as ecgmotif
from sklearn_ecgmotif.datasets import fetch_mitdb, fetch_ptbxl
from sklearn_ecgmotif.recipes import paper_drift, paper_nmdi

VARIANTS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "medoid": {"dtwmotifextractor__motif": "medoid"},
    "peak scaling": {"beatnormalizer__scaling": "peak"},
    "0.05 Hz high-pass": {"ecgcleaner__highpass": 0.05},
    "not artefact-aware": {"dtwmotifextractor__artefact_aware": False},
}


def default_steps(fs: float, last: Any) -> Any:
    steps = ecgmotif.ECGCleaner(fs), ecgmotif.BeatNormalizer(fs), ecgmotif.DTWMotifExtractor()
    return make_pipeline(*steps, last)


def variants(fs: float, last: Any, paper: Any) -> dict[str, Any]:
    models = {name: default_steps(fs, clone(last)).set_params(**v) for name, v in VARIANTS.items()}
    return {"paper's recipe": paper, **models}


def fitted_table(model: Any, X: Any, y: Any = None, **fit_parameters: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=ecgmotif.RecordWarning):
        return model.fit_transform(X, y, **fit_parameters)


def nmdi_row(name: str, model: Any, data: Any) -> dict[str, Any]:
    cohort = (data.sex == "male") & (data.age >= 20) & (data.age <= 30) & (data.folds <= 8)
    model.set_params(nsrdeviation__on_error="nan")
    nmdi = fitted_table(model, data.data[:, 0], data.target, nsrdeviation__cohort=cohort)[:, 0]
    known = ~np.isnan(nmdi)

    def deltas(table: Any) -> dict[str, float]:
        groups = {key: nmdi[known & (table[key] == 1)] for key in table if key != "NORM"}
        normal = nmdi[known & (data.target == "normal")]
        return {k: ecgmotif.cliffs_delta(v, normal) for k, v in groups.items() if len(v) >= 30}

    subtypes = deltas(data.subtypes)
    best = max(subtypes, key=subtypes.__getitem__)
    span = f"{min(subtypes.values()):.2f} to {subtypes[best]:.2f} ({best})"
    return {
        "variant": name,
        **deltas(data.superclasses),
        "subtypes": span,
        "unusable": (~known).sum(),
    }


def drift_row(name: str, model: Any, signals: list[Any], is_abnormal: Any) -> dict[str, Any]:
    table = np.concatenate([fitted_table(model, [signal]) for signal in signals])
    row = {"variant": name}
    for index, values in zip(("PMDI", "MII"), table.T, strict=False):
        groups = values[is_abnormal], values[~is_abnormal]
        row[index] = f"{ecgmotif.cliffs_delta(*groups):.2f} (p {mannwhitneyu(*groups).pvalue:.4f})"
    return row


def example(data: Any) -> None:
    model = default_steps(100, ecgmotif.NSRDeviation(normal_label="normal"))
    model = make_pipeline(
        *dict(model.steps).values(), StandardScaler(), SMOTE(random_state=0), SVC()
    )
    search = GridSearchCV(model, {"svc__C": [0.1, 1, 10]}, n_jobs=-1, error_score="raise")
    train, test = data.folds <= 8, data.folds == 9
    scores = search.fit(data.data[train], data.target[train]).decision_function(data.data[test])
    print(f"\nThe step-by-step SVM on fold 9: AUC {roc_auc_score(data.target[test], scores):.3f}")


def main() -> None:
    warnings.simplefilter("ignore", ecgmotif.RecordWarning)
    mitdb = fetch_mitdb()
    signals = [
        r.signal[r.lead_names.index("MLII") if "MLII" in r.lead_names else 0] for r in mitdb.data
    ]
    # Normal records have only N beats in at least 90% of their 180 windows.
    spoiled = [
        set(b[s != "N"] // 3600) - {180} for b, s in zip(mitdb.beats, mitdb.symbols, strict=True)
    ]
    is_abnormal = np.array([len(windows) > 18 for windows in spoiled])
    models = variants(360, ecgmotif.MotifDrift(), paper_drift(360))
    rows = Parallel(-1)(delayed(drift_row)(*each, signals, is_abnormal) for each in models.items())
    show(
        f"MIT-BIH: Cliff's delta, {is_abnormal.sum()} abnormal against {(~is_abnormal).sum()}", rows
    )

    ptbxl = fetch_ptbxl()
    models = variants(100, ecgmotif.NSRDeviation("normal"), paper_nmdi(100, normal_label="normal"))
    rows = Parallel(-1)(delayed(nmdi_row)(*each, ptbxl) for each in models.items())
    show("PTB-XL lead I: Cliff's delta of the NMDI against normal", rows, digits=2)
    example(ptbxl)


if __name__ == "__main__":
    main()
