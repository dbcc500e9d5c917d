"""The point in each beat that it is aligned on."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@njit(cache=True, nogil=True)
def _extremes(lead: Floats, centres: Ints, reach: int) -> tuple[Floats, Floats]:
    """Return the place and prominence of the top peak and trough near each centre."""
    places, heights = np.empty((len(centres), 2)), np.zeros((len(centres), 2))
    for beat, centre in enumerate(centres):
        places[beat] = centre
        for index in range(max(1, centre - reach), min(len(lead) - 1, centre + reach + 1)):
            before, value, after = lead[index - 1], lead[index], lead[index + 1]
            if (value - before) * (value - after) > 0 or (value == after and value != before):
                left = lead[max(0, index - reach) : index]
                right = lead[index + 1 : index + reach + 1]
                side = 0 if value > before else 1
                height = (1 - 2 * side) * (value - 0.5 * (left.mean() + right.mean()))
                if height > heights[beat, side]:
                    heights[beat, side] = height
                    places[beat, side] = index + 0.5 * (before - after) / (
                        before - 2 * value + after
                    )
    return places, heights


@njit(cache=True, nogil=True)
def main_deflections(lead: Floats, centres: Ints, fs: float) -> Floats:
    """Return the fractional index of each beat's apex, whichever way up the lead is.

    Beats take the lead's usual direction unless the other is twice as large, so that a complex
    with equal R and S waves is always marked on the same one.
    """
    places, heights = _extremes(lead, centres, max(2, round(0.08 * fs)))
    downwards = 0.0
    for up, down in heights:
        downwards += (down - up) / max(up + down, 1e-300)
    usual = int(downwards > 0)
    apexes = np.empty(len(centres))
    for beat in range(len(centres)):
        is_unusual = heights[beat, 1 - usual] > 2 * heights[beat, usual]
        apexes[beat] = places[beat, 1 - usual if is_unusual else usual]
    return apexes


@njit(cache=True, nogil=True)
def qrs_centres(lead: Floats, peaks: Floats, fs: float) -> Floats:
    """Return the centre of each complex's steep slopes, by mean shift from ``peaks``.

    Unlike an apex it moves smoothly with the shape, and it does not depend on the starting point,
    so one lead's beats are placed the same whichever other leads are there.
    """
    step, radius, leash = max(1, round(0.008 * fs)), 0.13 * fs, 0.09 * fs
    centres = peaks.copy()
    energy = np.empty(int(2 * (radius + leash)) + 3)
    for beat, peak in enumerate(peaks):
        first = max(step, int(peak - radius - leash))
        count = min(len(energy), len(lead) - step - first)
        for index in range(count):
            slope = lead[first + index + step] - lead[first + index - step]
            energy[index] = slope * slope if abs(slope) < 1e100 else 0.0
        centre = peak - first
        for _ in range(30):
            total = moment = 0.0
            for index in range(
                max(0, int(centre - radius) + 1), min(count, int(centre + radius) + 1)
            ):
                weight = energy[index] * max(0.0, 1 - ((index - centre) / radius) ** 2)
                total, moment = total + weight, moment + weight * (index - centre)
            if not total > 0 or abs(moment) < 1e-7 * fs * total:
                break
            centre = min(max(centre + moment / total, peak - first - leash), peak - first + leash)
        centres[beat] = first + centre
    return centres
