"""From a photographed page to a map of ink: straight, evenly lit, at one scale and without grid."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]

MM = 6  # pixels per mm
_SQUARE = 5 * MM


def dark_on_light(pixels: Pixels) -> Pixels:
    """Invert a page whose lines are lighter than its background."""
    sample = pixels[::3, ::3]
    sample = (sample[..., 1] if sample.ndim == 3 else sample).ravel()[::5]
    low, middle, high = np.percentile(sample, [1, 50, 99.5])
    is_negative = middle < 110 and high - middle > 2 * (middle - low)
    return np.asarray(cv2.bitwise_not(pixels)) if is_negative else pixels


def channels(pixels: Pixels) -> tuple[Pixels, Pixels]:
    """Return the colour channel in which the grid is boldest, and that in which it is faintest."""
    if pixels.ndim == 2:
        return pixels, pixels
    height, width, _ = pixels.shape
    middle = np.ascontiguousarray(pixels[height // 3 : -height // 3, width // 3 : -width // 3])
    paper = cv2.dilate(middle, np.ones((9, 9), np.uint8))
    shares = np.array(cv2.mean(middle)[:3]) / np.maximum(cv2.mean(paper)[:3], 1)
    bold, faint = (cv2.extractChannel(pixels, int(pick(shares))) for pick in (np.argmin, np.argmax))
    return np.asarray(bold), np.asarray(faint)


def straighten(channel: Pixels, tilt: float, pixels_per_mm: float) -> tuple[Pixels, Pixels]:
    """Turn a channel level at `MM` pixels per mm. Also return 255 where the page is not."""
    scale = MM / pixels_per_mm
    if scale < 0.6:
        shrink = 1 / round(1 / scale)
        channel = cv2.resize(channel, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        scale /= shrink
    height, width = channel.shape
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), tilt, scale)
    size = np.rint(np.abs(matrix[:, :2]) @ [width, height]).astype(int)
    matrix[:, 2] += (size - np.array([width, height])) / 2
    paper = float(np.median(channel[::16, ::16]))
    level = np.asarray(cv2.warpAffine(channel, matrix, size.tolist(), borderValue=paper))
    corners = np.array(
        [[2, 2, 1], [width - 2, 2, 1], [width - 2, height - 2, 1], [2, height - 2, 1]]
    )
    outside: Any = np.full(level.shape, 255, np.uint8)
    cv2.fillConvexPoly(outside, np.rint(corners @ matrix.T).astype(np.int32), 0)
    return level, outside


def darkness(channel: Pixels) -> Pixels:
    """Return how much darker each pixel is than the paper around it, from 0 to 255."""
    soft = cv2.GaussianBlur(channel, (3, 3), 0.8)
    paper = cv2.morphologyEx(soft, cv2.MORPH_CLOSE, np.ones((2 * MM + 1,) * 2, np.uint8))
    return np.asarray(cv2.bitwise_not(cv2.divide(soft, cv2.max(paper, 1), scale=255)))


def grid_of(dark: Pixels, outside: int = 0) -> Pixels:
    """Return what repeats a square away on the diagonals, as a grid does and a trace does not."""
    padded = cv2.copyMakeBorder(dark, *[_SQUARE] * 4, cv2.BORDER_CONSTANT, value=outside)
    height, width = dark.shape
    a, b, c, d = (
        padded[top : top + height, left : left + width]
        for top in (0, 2 * _SQUARE)
        for left in (0, 2 * _SQUARE)
    )
    # The lower of the two middle values, with pairs taken across the diagonal.
    lows, highs = (cv2.min(a, d), cv2.min(b, c)), (cv2.max(a, d), cv2.max(b, c))
    return np.asarray(cv2.min(cv2.max(*lows), cv2.min(*highs)))


def grid_area(dark: Pixels) -> tuple[slice, slice]:
    """Return the rows and columns that the grid covers."""
    height, width = dark.shape
    size = max(1, width // _SQUARE), max(1, height // _SQUARE)
    cells = cv2.resize(grid_of(dark).astype(np.float32), size, interpolation=cv2.INTER_AREA)
    has_grid = cells > 0.25 * np.percentile(cells, 70)
    spans = []
    for axis, side in enumerate(dark.shape):
        covered = np.flatnonzero(has_grid.mean(axis=1 - axis) > 0.4)
        if not len(covered):
            return slice(None), slice(None)
        # The test for a grid needs a square on each side, so it stops short of the edge.
        step = side / has_grid.shape[axis]
        first, last = covered[0] - 1, covered[-1] + 2
        is_near_end = last + 2 >= has_grid.shape[axis]
        spans.append(slice(max(0, int(first * step)), side if is_near_end else int(last * step)))
    return spans[0], spans[1]


def without_grid(dark: Pixels, outside: Pixels) -> Pixels:
    """Take the grid's share out of each pixel's darkness."""
    # Near an edge, only the squares that lie on the page get a say.
    seen = cv2.max(cv2.dilate(dark, np.ones((3, 3), np.uint8)), outside)
    grid = cv2.min(grid_of(np.asarray(seen), outside=255), 170)
    ink = cv2.subtract(cv2.subtract(dark, outside), grid)
    return np.asarray(cv2.divide(ink, cv2.bitwise_not(grid), scale=255))


def without_rules(ink: Pixels, threshold: float) -> Pixels:
    """Blank vertical lines that are longer than any QRS complex."""
    is_ink: Any = cv2.dilate((ink > threshold).view(np.uint8), np.ones((1, 2), np.uint8))
    run = np.ones((55 * MM + 1, 1), np.uint8)
    ink = ink.copy()
    for column in np.flatnonzero(
        cv2.reduce(is_ink, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S) >= len(run)
    ):
        line = np.ascontiguousarray(is_ink[:, column : column + 1])
        rule = cv2.morphologyEx(line, cv2.MORPH_OPEN, run, borderValue=0)
        ink[rule[:, 0] > 0, max(0, column - 1) : column + 2] = 0
    return ink
