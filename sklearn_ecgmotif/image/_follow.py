"""Following each row's curve through a map of ink, by dynamic programming."""

from typing import Any

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter

from ..preprocessing import stretches
from ._ink import MM, without_rules

Pixels = NDArray[np.uint8]
Floats = NDArray[np.float64]

_FAINTEST_INK = 20
_ROW_DISTANCE_MM = 11
_REACH_MM = 38
_SHORTEST_ROW_MM = 20
_LETTER_MM = (7, 16)  # height and width
_LONGEST_BRIDGE_MM = 3
_LONGEST_GAP_MM = 14


@njit(cache=True, nogil=True)
def _cheapest_path(strength: Pixels, is_line: Pixels, base: int, spacing: float) -> Any:
    """Return the height at which the path leaves each column, from (n_columns, n_rows) maps.

    ``strength`` is 100 at the threshold of ink. The path gains a little by climbing the ridge of
    a stroke, so that it goes up narrow peaks, but only in `is_line`, so that letters lure nothing.
    """
    n_columns, n_rows = strength.shape
    climb, stay, gain = np.empty((3, 256), np.float32)
    for value in range(256):
        climb[value] = 0.03 + 1.2 * max(0.0, 1 - value / 100)
        gain[value] = -0.25 * min(1.0, (value - 55) / 45)
        stay[value] = 4 * max(0.0, 1 - value / 100) + 1.5 * (1 - value / 255)
    away = (1.5 * ((np.arange(n_rows) - base) / spacing) ** 2).astype(np.float32)
    totals = np.zeros((n_columns + 1, n_rows), np.float32)
    sources = np.empty((n_columns, n_rows), np.int16)
    steps, rising = np.empty(n_rows, np.float32), np.empty(n_rows, np.float32)
    origins = np.empty(n_rows, np.int16)
    for x in range(n_columns):
        here, left, right = (
            strength[x],
            strength[max(x - 1, 0)],
            strength[min(x + 1, n_columns - 1)],
        )
        before, after, source, line = totals[x], totals[x + 1], sources[x], is_line[x]
        for y in range(n_rows):
            is_ridge = (here[y] >= 65) & (here[y] > left[y]) & (here[y] >= right[y]) & (line[y] > 0)
            steps[y] = gain[here[y]] if is_ridge else climb[here[y]]
        down = up = np.float32(1e30)
        down_from = up_from = 0
        for y in range(n_rows):
            mirror = n_rows - 1 - y
            down, up = down + steps[y], up + steps[mirror]
            down_from = y if before[y] <= down else down_from
            up_from = mirror if before[mirror] <= up else up_from
            down, up = min(down, before[y]), min(up, before[mirror])
            after[y], source[y], rising[mirror], origins[mirror] = down, down_from, up, up_from
        for y in range(n_rows):
            source[y] = origins[y] if rising[y] < after[y] else source[y]
            after[y] = min(after[y], rising[y]) + stay[here[y]] + away[y]
    path, inked = np.empty(n_columns), np.zeros(n_columns, np.bool_)
    y = int(np.argmin(totals[-1]))
    for x in range(n_columns - 1, -1, -1):
        total = moment = 0.0
        for near in range(max(0, y - 2), min(n_rows, y + 3)):
            weight = float(strength[x, near]) ** 2
            total, moment = total + weight, moment + weight * (near - y)
        path[x], inked[x] = y + moment / max(total, 1.0), strength[x, y] >= 70
        y = sources[x, y]
    return path, inked


def _threshold(ink: Pixels) -> float:
    """Return the darkness that counts as ink: a share of that of steep strokes, the faintest."""
    darkest = float(np.median(np.sort(ink[:, ::7], axis=0)[-2]))
    strokes = cv2.erode(cv2.dilate(ink, np.ones((1, 3), np.uint8)), np.ones((2 * MM, 1), np.uint8))
    strokes = strokes[::4][strokes[::4] > 0.25 * darkest]
    steep = float(np.percentile(strokes, 65)) if len(strokes) > 50 else darkest
    return max(_FAINTEST_INK, 0.55 * min(steep, darkest))


def _lines(is_ink: NDArray[np.bool_]) -> Pixels:
    """Return the ink that belongs to something larger than a word."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(is_ink.view(np.uint8))
    height, width = stats[:, cv2.CC_STAT_HEIGHT], stats[:, cv2.CC_STAT_WIDTH]
    is_large = (height > _LETTER_MM[0] * MM) | (width > _LETTER_MM[1] * MM)
    is_large[0] = False
    lines = np.zeros(is_ink.shape, np.uint8)
    lines[is_ink] = is_large[labels[is_ink]]
    return lines


def _baselines(lines: Pixels) -> list[int]:
    density = gaussian_filter1d(lines.sum(axis=1, dtype=np.float64), 2.5 * MM, mode="constant")
    rows: list[int] = []
    inner = density[1:-1]
    peaks = 1 + np.flatnonzero((inner > density[:-2]) & (inner >= density[2:]))
    for peak in peaks[np.argsort(-density[peaks])]:
        is_apart = all(abs(peak - row) > _ROW_DISTANCE_MM * MM for row in rows)
        if is_apart and density[peak] > 0.2 * density.max():
            rows.append(int(peak))
    return sorted(rows)


def _inked_part(path: Floats, inked: NDArray[np.bool_]) -> Floats | None:
    """Return the path with NaN where it runs over blank paper, or None if it is no ECG."""
    covered = inked.copy()
    for start, stop in stretches(~inked):
        covered[start:stop] = (
            start > 0 and stop < len(inked) and stop - start <= _LONGEST_GAP_MM * MM
        )
    start, stop = max(stretches(covered).tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start < _SHORTEST_ROW_MM * MM or inked[start:stop].mean() < 0.7:
        return None
    own = path[start:stop]
    swings = np.abs(own - median_filter(own, 25 * MM + 1))[len(own) // 20 : -len(own) // 20]
    if np.percentile(swings, 99) < 0.5 * MM:
        return None  # a frame or a rule
    curve = np.full(len(path), np.nan)
    curve[start:stop] = own
    for first, last in stretches(~inked):
        if last - first > _LONGEST_BRIDGE_MM * MM:
            curve[first:last] = np.nan
    return curve


def follow_rows(ink: Pixels) -> Floats:
    """Return (n_rows, width): each row's height in pixels from the top, or NaN."""
    darkest = np.percentile(ink.max(axis=0), 99.5)
    threshold = _threshold(ink)
    ink = without_rules(ink, threshold)
    lines = _lines(ink > 0.5 * threshold)
    # Above the threshold it rises more slowly, so that the ridge of a bold stroke is not cut off.
    levels = np.interp(np.arange(256), [0, threshold, 256], [0, 100, 255]).astype(np.uint8)
    strength, is_line = cv2.transpose(cv2.LUT(ink, levels)), cv2.transpose(lines)
    bases, curves = _baselines(lines), list[Floats]()
    for base in bases:
        spacing = min([_REACH_MM * MM, *(abs(base - other) for other in bases if other != base)])
        top = max(0, base - int(0.9 * spacing) if base > bases[0] else base - _REACH_MM * MM)
        band = slice(top, base + (int(0.9 * spacing) if base < bases[-1] else _REACH_MM * MM))
        maps = (np.ascontiguousarray(each[:, band]) for each in (strength, is_line))
        path, inked = _cheapest_path(*maps, base - top, float(spacing))
        columns = np.flatnonzero(inked)
        on_path = ink[np.rint(path[columns]).astype(int) + top, columns]
        if not len(columns) or np.median(on_path) < 0.25 * darkest:
            continue  # what the grid left behind, on a page whose only real ink is text
        curve = _inked_part(path + top, inked)
        # Two peaks of ink can lead to one curve.
        if curve is not None and not (curves and np.mean(np.abs(curve - curves[-1]) < 2) > 0.15):
            curves.append(curve)
    spans = np.array([np.count_nonzero(~np.isnan(curve)) for curve in curves])
    return np.array(curves).reshape(-1, ink.shape[1])[spans >= 0.4 * spans.max(initial=0)]
