"""More beats than a screen has lines, drawn so that an odd one is not lost."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ._carpet import Carpet

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The report's script does the same sums in the browser, with these numbers.
NOISE_SHARE = 0.03  # of the colour range: smaller differences count little
OWN_SPAN_S = (-0.25, 0.45)
OWN_WEIGHT = 4.0  # so that an odd beat's own row wins over its neighbours', which hold it too


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _pool(
    lead: NDArray[Any],
    starts: Ints,
    baselines: Floats,
    edges: Ints,
    weights: Floats,
    low: float,
    high: float,
) -> tuple[Floats, Ints]:
    """Return the mean of each group of rows, clipped, and the row that departs most from it."""
    width = len(weights)
    means, oddest = np.empty((len(edges) - 1, width)), edges[:-1].copy()
    block = np.empty((np.diff(edges).max(), width))
    for line in range(len(edges) - 1):
        totals, squares, counts = np.zeros(width), np.zeros(width), np.zeros(width)
        for beat in range(edges[line], edges[line + 1]):
            row, skipped = block[beat - edges[line]], max(0, -starts[beat])
            samples = lead[starts[beat] + skipped : starts[beat] + width]
            if len(samples) < width:
                row[:] = np.nan
            inside, baseline = row[skipped:], baselines[beat]
            for column in range(len(samples)):
                value = samples[column] - baseline
                inside[column] = min(max(value, low), high) if abs(value) < np.inf else np.nan
            for column in range(width):
                is_sound = row[column] == row[column]
                value = row[column] - low if is_sound else 0.0
                totals[column] += value
                squares[column] += value * value
                counts[column] += is_sound
        mean = totals / counts
        scales = weights / (squares / counts - mean**2 + (NOISE_SHARE * (high - low)) ** 2)
        mean += low
        means[line], best = mean, 0.0
        for beat in range(edges[line], edges[line + 1]):
            row, square, shift, weight = block[beat - edges[line]], 0.0, 0.0, 1e-300
            for column in range(width):
                change = row[column] - mean[column]
                is_sound = change == change
                change, scale = (change, scales[column]) if is_sound else (0.0, 0.0)
                square, shift = square + scale * change**2, shift + scale * change
                weight += scale
            score = square - shift**2 / weight
            if score > best:
                best, oddest[line] = score, beat
    return means, oddest


def overview(
    carpet: Carpet, row: int, beats: range, n_lines: int, limits: Floats, downsample: str
) -> Floats:
    """Return at most ``n_lines`` lines for some beats of one lead: each its "oddest" or "mean".

    A beat's oddness is its distance from the line's mean, in each column's own SD. The neighbouring
    beats, which move with the heart rate, thus count only where they seldom are. A shift of the
    whole row does not count.
    """
    if len(beats) <= n_lines:
        return carpet.rows(row, slice(beats.start, beats.stop))
    edges = np.linspace(beats.start, beats.stop, n_lines + 1).round().astype(np.int64)
    times = carpet.offsets / carpet.fs
    weights = np.where((times >= OWN_SPAN_S[0]) & (times <= OWN_SPAN_S[1]), OWN_WEIGHT, 1.0)
    starts = carpet.anchors + carpet.offsets[0]
    means, oddest = _pool(
        carpet.signal[row], starts, carpet.baselines[row], edges, weights, *limits
    )
    return carpet.rows(row, oddest) if downsample == "oddest" else np.asarray(means)
