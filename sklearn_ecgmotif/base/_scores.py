"""A classifier's scores, for the methods that explain a prediction by editing its input."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def explainable_scores(estimator: Any, X: Any) -> Floats:
    """Return a column for each class, on a scale that does not saturate."""
    if hasattr(estimator, "decision_function"):
        scores = np.asarray(estimator.decision_function(X), dtype=np.float64)
        return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    if not hasattr(estimator, "predict_proba"):
        raise TypeError(
            "The estimator must end in a classifier that gives scores or probabilities."
        )
    chances = estimator.predict_proba(X)
    if isinstance(chances, list):  # a forest's multilabel output
        chances = np.column_stack([label[:, -1] for label in chances])
    return np.asarray(np.log((chances + 0.01) / (1.01 - chances)))


def score_names(estimator: Any, scores: Floats) -> list[Any]:
    """Return the class of each column of scores."""
    classes = estimator.classes_
    is_flat = not isinstance(classes, list) and len(classes) == scores.shape[1]
    return list(np.asarray(classes).tolist() if is_flat else range(scores.shape[1]))


def target_column(names: list[Any], scores: Floats, target: Any) -> int:
    """Return the column of ``target``, or if that is None of the highest score."""
    if target is not None and target not in names:
        raise ValueError(f"target={target!r} is not one of the classes {names}.")
    return int(scores.argmax()) if target is None else names.index(target)
