"""The level that counts as zero in each row."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_PQ_WIDTH_S = 0.02  # one period of 50 Hz mains
_PQ_EARLIEST_S, _PQ_LATEST_S = 0.11, 0.02


@njit(cache=True, nogil=True)
def row_means(lead: NDArray[Any], anchors: Ints, first: int, last: int) -> Floats:
    """Return the mean of the finite samples from ``first`` to ``last`` around each anchor."""
    means = np.zeros(len(anchors))
    for beat, anchor in enumerate(anchors):
        total = count = 0.0
        for value in lead[max(0, anchor + first) : max(0, anchor + last + 1)]:
            if np.isfinite(value):
                total, count = total + value, count + 1
        means[beat] = total / max(count, 1.0)
    return means


@njit(cache=True, nogil=True)
def pq_levels(lead: NDArray[Any], anchors: Ints, fs: float) -> Floats:
    """Return the mean of the flattest 20 ms before each QRS complex, or NaN if none is there."""
    width = max(3, round(_PQ_WIDTH_S * fs))
    levels = np.full(len(anchors), np.nan)
    for beat, anchor in enumerate(anchors):
        flattest = np.inf
        earliest = max(0, anchor - max(width, round(_PQ_EARLIEST_S * fs)))
        latest = min(anchor - round(_PQ_LATEST_S * fs) + 1, len(lead)) - width
        for start in range(earliest, latest + 1, max(1, width // 5)):
            piece = lead[start : start + width]
            mean, spread = piece.mean(), 0.0
            for value in piece:
                spread += abs(value - mean)
            if spread <= flattest:
                flattest, levels[beat] = spread, mean
    return levels


def baseline_levels(
    method: str | None, lead: NDArray[Any], anchors: Ints, offsets: Ints, fs: float
) -> Floats:
    """Return each row's baseline. A beat whose PQ segment is missing takes its neighbours'."""
    if method is None:
        return np.zeros(len(anchors))
    if method == "pq":
        levels = pq_levels(lead, anchors, fs)
        is_found = np.isfinite(levels)
        if is_found.any():
            return np.asarray(np.interp(anchors, anchors[is_found], levels[is_found]))
    return np.asarray(row_means(lead, anchors, offsets[0], offsets[-1]))
