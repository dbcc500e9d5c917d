"""Blurred patches around each beat of a trace, which forgive shifts and stroke width."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter

Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]

# In mm: 0.3 s before a beat to 0.7 s after it, and 1.3 mV each way.
BEFORE, AFTER, ABOVE = 8, 18, 13
_CELLS_PER_MM = 2
_BLUR_MM = 0.8
_BEAT_DISTANCE_MM = 5
_ROW_DISTANCE_MM = 14
_LEAST_PEAK = 1.2


class Patches(NamedTuple):
    """A page's patches, with 1 mm pixels, and their (left, top, width, height) on the page."""

    pixels: NDArray[np.float16]
    boxes: Ints


def _cells(mask: Mask, pixels_per_mm: float) -> NDArray[np.float32]:
    """Return which half-millimetre cells hold ink, and how much."""
    import cv2

    scale = _CELLS_PER_MM / pixels_per_mm
    size = [max(1, round(side * scale)) for side in mask.shape[::-1]]
    cells = cv2.resize(mask.view(np.uint8) * np.uint8(255), size, interpolation=cv2.INTER_AREA)
    return np.asarray(cells / 255, np.float32)


def _beats(cells: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the row and column of each peak of vertical ink, put on the local baseline."""
    per_mm = _CELLS_PER_MM
    rows = gaussian_filter1d(cells.sum(axis=1), 2.5 * per_mm, mode="constant")
    is_top = rows == maximum_filter(rows, 2 * (_ROW_DISTANCE_MM - 3) * per_mm + 1)
    bases = np.flatnonzero(is_top & (rows > 0.2 * rows.max()))
    edges = np.concatenate([[0], (bases[1:] + bases[:-1]) // 2, [len(cells)]])
    ys, xs = [], []
    for top, bottom in pairwise(edges):
        band = cells[top:bottom]
        ink = gaussian_filter1d(band.sum(axis=0), 0.7 * per_mm)
        usual = max(np.median(ink), 1e-6)
        is_peak = ink == maximum_filter(ink, 2 * _BEAT_DISTANCE_MM * per_mm + 1)
        # A T wave is a lesser peak than the beats on either side of it.
        is_peak &= ink - usual >= 0.45 * (maximum_filter(ink, 28 * per_mm + 1) - usual)
        middles = np.arange(top, bottom) @ band / band.sum(axis=0).clip(1e-6)
        for x in np.flatnonzero(is_peak & (ink > _LEAST_PEAK * usual)):
            near = slice(max(0, x - BEFORE * per_mm), x + AFTER * per_mm)
            ys.append(round(np.median(middles[near][band[:, near].any(axis=0)])))
            xs.append(x)
    return np.array(ys, np.int64), np.array(xs, np.int64)


def find_patches(mask: Mask, pixels_per_mm: float) -> Patches:
    """Return a patch for each beat."""
    cells, per_mm = _cells(mask, pixels_per_mm), _CELLS_PER_MM
    ys, xs = _beats(cells)
    margins = np.array([[ABOVE, ABOVE], [BEFORE, AFTER]]) * per_mm
    blurred = np.pad(gaussian_filter(cells, _BLUR_MM * per_mm, truncate=2.5), margins)
    down, across = (np.arange(0, total + 1, per_mm) for total in margins.sum(axis=1))
    pixels = np.sqrt(blurred[(ys[:, None] + down)[:, :, None], (xs[:, None] + across)[:, None]])
    sizes = np.tile(margins.sum(axis=1)[::-1], (len(xs), 1))
    boxes = (
        np.column_stack([xs - margins[1, 0], ys - margins[0, 0], sizes]) * pixels_per_mm / per_mm
    )
    return Patches(pixels.astype(np.float16), np.rint(boxes).astype(np.int64))
