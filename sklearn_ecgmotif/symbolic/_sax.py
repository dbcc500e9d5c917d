"""Symbolic aggregate approximation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

Floats = NDArray[np.float64]
Symbols = NDArray[np.uint8]

GAP = 255  # matches nothing


def normalised(signal: NDArray[Any], window: int | None) -> Floats:
    """Return z-scores, over the whole signal or a moving window. NaN where it is absent or flat."""
    is_known = np.isfinite(signal)
    if not is_known.any():
        return np.full(len(signal), np.nan)
    x = np.where(is_known, signal - np.mean(signal[is_known], dtype=np.float64), 0)
    x = x / max(np.abs(x).max(), 1e-300)
    variance: Any = x[is_known].var()
    floor = 1e-10 * variance
    if window is not None:
        share = uniform_filter1d(is_known.astype(np.float64), window).clip(1e-9)
        mean = uniform_filter1d(x, window) / share
        x, variance = x - mean, uniform_filter1d(x * x, window) / share - mean**2
    return np.asarray(
        np.where(is_known, x, np.nan) / np.sqrt(np.where(variance > floor, variance, np.nan))
    )


def piecewise_means(values: Floats, width: float) -> Floats:
    """Return the mean of each whole piece of ``width`` samples, which may be fractional."""
    edges = np.arange(int(len(values) / width + 1e-9) + 1) * width
    places = np.arange(len(values) + 1)
    sums, gaps = (
        np.diff(np.interp(edges, places, np.append(0, np.cumsum(each))))
        for each in (np.nan_to_num(values), np.isnan(values))
    )
    return np.where(gaps > 1e-6, np.nan, sums / width)


def to_symbols(scores: Floats, width: float, alphabet: int) -> Symbols:
    """Turn z-scores into symbols from 0, equally likely for a Gaussian signal."""
    means = piecewise_means(scores, width)
    symbols = np.searchsorted(ndtri(np.arange(1, alphabet) / alphabet), means, side="right")
    return np.where(np.isnan(means), GAP, symbols).astype(np.uint8)
