"""PTB-XL's five superclasses: trained on folds 1 to 8, tested on fold 9.

Pass "ablation" to add each group of features on its own, and left out.
"""

import sys
import warnings
from typing import Any

import numpy as np
from harness import show
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.multiclass import OneVsRestClassifier

from sklearn_ecgmotif import RecordWarning
from sklearn_ecgmotif.datasets import fetch_ptbxl
from sklearn_ecgmotif.recipes import motif_classifier


def macro_auc(test: Any, scores: Any) -> str:
    """Return the AUC with a 95% interval, from resampling patients."""
    truth, random = test.superclasses.to_numpy(), np.random.default_rng(0)
    patients, owner = np.unique(test.patients, return_inverse=True)
    weights = random.multinomial(len(patients), np.full(len(patients), 1 / len(patients)), 500)
    draws = [roc_auc_score(truth, scores, sample_weight=w[owner]) for w in weights]
    low, high = np.percentile(draws, [2.5, 97.5])
    return f"{roc_auc_score(truth, scores):.4f} ({low:.3f}-{high:.3f})"


def ablation(model: Any, tables: list[Any], train: Any, test: Any) -> None:
    boosting = dict(model[-1].estimator.estimators)["boosting"]
    quick = OneVsRestClassifier(clone(boosting).set_params(learning_rate=0.1, max_iter=120))

    def auc(columns: list[str]) -> float:
        fitted = clone(quick).fit(tables[0][columns].to_numpy(), train.superclasses)
        return roc_auc_score(test.superclasses, fitted.predict_proba(tables[1][columns].to_numpy()))

    rows = [{"group": "all", "columns": tables[0].shape[1], "alone": auc(list(tables[0]))}]
    for group, own in model[0].feature_groups_.items():
        rest = [name for name in tables[0] if name not in own]
        rows.append({"group": group, "columns": len(own), "alone": auc(own), "without": auc(rest)})
    show("Macro AUC by group, from a shorter boosting run alone", rows)


def main() -> None:
    warnings.simplefilter("ignore", RecordWarning)
    train, test = fetch_ptbxl(folds=range(1, 9)), fetch_ptbxl(folds=9)
    for settings in {"lead": "I"}, {"features": "compact"}, {}:
        model = motif_classifier(100, n_jobs=-1, **settings)
        featurizer = model[0].set_output(transform="pandas")
        tables = [featurizer.fit_transform(train.data, train.superclasses)]
        tables.append(featurizer.transform(test.data))
        model[-1].fit(tables[0].to_numpy(), train.superclasses)
        scores = model[-1].predict_proba(tables[1].to_numpy())
        each = roc_auc_score(test.superclasses, scores, average=None)
        row = {"columns": tables[0].shape[1], "macro AUC": macro_auc(test, scores)}
        show(
            f"motif_classifier({settings})", [row | dict(zip(test.superclasses, each, strict=True))]
        )
    if sys.argv[1:] == ["ablation"]:
        ablation(model, tables, train, test)


if __name__ == "__main__":
    main()
