"""Summaries that skip NaN, stay quiet about empty slices, and are quick on small arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def nan_median(values: NDArray[Any], axis: int = -1) -> NDArray[np.float64]:
    """Return the median of what is not NaN, or NaN."""
    ordered = np.sort(np.moveaxis(values, axis, -1))
    shape = ordered.shape[:-1]
    if not ordered.size:
        return np.full(shape, np.nan)
    ordered = ordered.reshape(-1, ordered.shape[-1])
    count, rows = np.count_nonzero(ordered == ordered, axis=1), np.arange(len(ordered))
    middle = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return np.asarray(middle, np.float64).reshape(shape)


def nan_mean(values: NDArray[Any], axis: int = -1) -> NDArray[np.float64]:
    """Return the mean of what is not NaN, or NaN."""
    present = values == values
    count = present.sum(axis=axis)
    return np.asarray(np.where(present, values, 0).sum(axis=axis) / np.where(count, count, np.nan))


def evenly_spaced(values: NDArray[Any], limit: int) -> NDArray[Any]:
    """Return at most ``limit`` entries, spread over the first axis."""
    if len(values) <= limit:
        return values
    return values[((np.arange(limit) + 0.5) * len(values) / limit).astype(int)]
