"""Which parts of a carpet drive a prediction, found by covering each in turn."""

from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ..base import explainable_scores, score_names, target_column
from ._transformer import CarpetTransformer

Floats = NDArray[np.float64]


def _split(estimator: Any, record: Any) -> tuple[CarpetTransformer, Any, Any]:
    """Return a pipeline's carpet step, the record as it arrives there, and the later steps."""
    pipeline = getattr(estimator, "best_estimator_", estimator)
    steps = [step for _, step in getattr(pipeline, "steps", [])]
    index = next(
        (i for i, step in enumerate(steps[:-1]) if isinstance(step, CarpetTransformer)), None
    )
    if index is None:
        raise TypeError(
            "The estimator must be a pipeline with a CarpetTransformer and a classifier."
        )
    check_is_fitted(steps[index])
    item = next(iter(pipeline[:index].transform([record]))) if index else record
    return steps[index], item, pipeline[index + 1 :]


def occlude(
    estimator: Any, record: Any, target: Any, patches: tuple[int, int]
) -> tuple[CarpetTransformer, Floats, Floats, Any]:
    """Return the carpet step, its carpets, each sample's share in a class's score, and that class.

    The carpets are cut into ``patches`` (down, across). A share is how far the score falls when
    that patch is covered with the training records' mean row. A blank would be a carpet that the
    classifier has never seen, and would make any QRS complex look decisive.
    """
    step, item, rest = _split(estimator, record)
    if np.shape(patches) != (2,) or min(patches) < 1:
        raise ValueError(f"patches must be two counts, down and across. Got {patches!r}.")
    grids = step._grids(item)
    whole = [step._features(grid, grid) for grid in grids]

    def scores(versions: list[list[Floats]]) -> Floats:
        table = step._fill(np.array([step._joined(features) for features in versions]))
        if step.flat and hasattr(rest, "feature_names_in_"):
            table = pd.DataFrame(table, columns=step.get_feature_names_out())
        return explainable_scores(rest, table)

    own = scores([whole])
    names = score_names(rest, own)
    column = target_column(names, own[0], target)
    spans = [
        [slice(*ends) for ends in pairwise(np.unique(np.linspace(0, size, count + 1).astype(int)))]
        for size, count in zip(grids.shape[1:], patches, strict=True)
    ]
    shares = np.zeros(grids.shape)
    for lead in np.flatnonzero(~np.isnan(grids).all(axis=(1, 2))):
        versions = []
        for patch in product(*spans):
            covered = grids[lead].copy()
            covered[patch] = step.mean_row_[lead, patch[1]]
            covered[np.isnan(grids[lead])] = np.nan
            versions.append(
                [*whole[:lead], step._features(covered, grids[lead]), *whole[lead + 1 :]]
            )
        for patch, score in zip(product(*spans), scores(versions)[:, column], strict=True):
            shares[lead][patch] = own[0, column] - score
    return step, grids, shares, names[column]
