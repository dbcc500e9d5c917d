"""The tilt and pitch of ECG paper, from the peaks in its spectrum."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import map_coordinates, uniform_filter1d

_ANALYSIS_SIDE = 1300
_CROP = 640
_MAX_TILT_DEG = 12.0
_SQUARES_ACROSS = (5, 85)  # of 5 mm, along the page's longer side
_HARMONICS = np.arange(1, 6)
_LEAST_EVIDENCE = 0.55


class Grid(NamedTuple):
    """Degrees to turn the page anticlockwise, and its pixels per mm if it has a grid."""

    tilt: float
    pixels_per_mm: float | None


def _lines(darkest: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Return thin dark structures, capped so that the trace does not outweigh the grid."""
    lines = cv2.morphologyEx(darkest, cv2.MORPH_BLACKHAT, np.ones((7, 7), np.uint8))
    cap = max(float(np.percentile(lines[::3, ::5], 95)), 8.0)
    return np.minimum(lines, cap, dtype=np.float32)


def _spectrum(lines: NDArray[np.float32]) -> NDArray[np.float32]:
    top, left = (max(0, (side - _CROP) // 2) for side in lines.shape)
    crop = lines[top : top + _CROP, left : left + _CROP]
    window = np.outer(*(np.hanning(side).astype(np.float32) ** 0.5 for side in crop.shape))
    spectrum = fft.fftshift(np.abs(fft.fft2((crop - crop.mean()) * window, (_CROP, _CROP))))
    # Without smoothing, interpolation would favour rays that run along the pixels.
    return np.asarray(cv2.GaussianBlur(spectrum, (0, 0), 0.8))


def _rays(spectrum: NDArray[Any], degrees: NDArray[Any], radii: NDArray[Any]) -> NDArray[Any]:
    """Return (2, n_angles, n_radii): the spectrum across vertical and across horizontal lines."""
    angles = np.radians(degrees + np.array([[0], [90]]))[..., None]
    places = _CROP // 2 + radii * np.array([np.sin(angles), np.cos(angles)])
    return np.asarray(map_coordinates(spectrum, places, order=1))


def _fills_the_page(lines: NDArray[np.float32]) -> bool:
    """Tell a grid from the rows and beats of a bare trace, which repeat too."""
    height, width = lines.shape
    middle, side = lines[height // 4 :, width // 8 : -width // 8], max(height, width) // 60 + 1
    has_line = cv2.dilate(middle, np.ones((side, side), np.uint8))[::side, ::side] >= 4
    return bool(has_line.mean() > 0.65)


def find_grid(darkest: NDArray[np.uint8]) -> Grid:
    """Measure the grid in a page's darkest channel."""
    shrink = max(1, round(max(darkest.shape) / _ANALYSIS_SIDE))
    small = cv2.resize(darkest, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    lines = _lines(small)
    spectrum = _spectrum(lines)
    radii = np.arange(12.0, _CROP // 2 - 2)
    tilt = 0.0
    for reach, step in (_MAX_TILT_DEG, 0.25), (0.3, 0.03):
        degrees = tilt + np.arange(-reach, reach + step / 2, step)
        tilt = float(
            degrees[(_rays(spectrum, degrees, radii) ** 2 * radii).sum(axis=(0, 2)).argmax()]
        )

    radii = np.arange(0, _CROP // 2 - 2, 0.25)
    ray = np.log(_rays(spectrum, np.array([tilt]), radii)[:, 0] + 1e-3 * spectrum.mean() + 1e-9)
    peaks = (ray - uniform_filter1d(ray, 120)).mean(axis=0)
    pitches = max(small.shape) / np.geomspace(*_SQUARES_ACROSS, 2500)
    evidence = np.interp(_CROP / pitches[:, None] * _HARMONICS, radii, peaks, right=0).mean(axis=1)
    if evidence.max() < _LEAST_EVIDENCE or not _fills_the_page(lines):
        return Grid(tilt, None)
    return Grid(tilt, float(pitches[evidence.argmax()] * shrink / 5))
