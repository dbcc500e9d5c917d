"""The six scores, for two classes or more."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import confusion_matrix, roc_auc_score

METRICS = ("accuracy", "precision", "recall", "f1", "auc", "balanced_accuracy")


def class_scores(model: Any, X: Any, classes: NDArray[Any]) -> NDArray[np.float64]:
    """Return a column for each class, higher where it is likelier."""
    if hasattr(model, "decision_function"):
        scores = np.asarray(model.decision_function(X), dtype=np.float64)
    elif hasattr(model, "predict_proba"):
        scores = np.asarray(model.predict_proba(X), dtype=np.float64)
    else:
        scores = (np.asarray(model.predict(X))[:, None] == classes).astype(np.float64)
    scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    if scores.shape[1] != len(classes):
        raise ValueError(f"The model gives {scores.shape[1]} scores for {len(classes)} classes.")
    return scores


def auc(truth: NDArray[Any], scores: NDArray[Any], classes: NDArray[Any]) -> float:
    """Return the mean AUC of each class against the rest."""
    columns = [1] if len(classes) == 2 else range(len(classes))
    return float(np.mean([roc_auc_score(truth == classes[i], scores[:, i]) for i in columns]))


def label_metrics(truth: Any, predicted: Any, classes: NDArray[Any], positive: Any) -> Any:
    """Return the scores that need no ranking: of ``positive``, or if None the mean of classes."""
    counts = confusion_matrix(truth, predicted, labels=classes)
    hits, actual, claimed = np.diag(counts), counts.sum(axis=1), counts.sum(axis=0)
    chosen = slice(None) if positive is None else classes == positive
    return {
        "accuracy": hits.sum() / len(truth),
        "precision": (hits / claimed.clip(1))[chosen].mean(),
        "recall": (hits / actual)[chosen].mean(),
        "f1": (2 * hits / (actual + claimed))[chosen].mean(),
        "balanced_accuracy": (hits / actual).mean(),
    }
