"""What the beat detector sees: band powers, free of scale and sign, fused over the leads."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ._faults import FLAT, Faults, bridge_gaps
from ._filters import butterworth, filter_in_place, resample

Floats = NDArray[np.float64]

WORK_FS = 100.0
ENVELOPE_FS = 50.0

_BANDS_HZ = ((1.0, 40.0), (3.0, 10.0), (8.0, 20.0), (18.0, 35.0))
_BLOCK = 25  # half a second of envelope


def band_signals(signal: NDArray[Any], faults: Faults, fs: float) -> tuple[Floats, NDArray[Any]]:
    """Return (n_bands, n_leads, n_times) at `WORK_FS`, and where each lead has signal."""
    work = np.array(signal, np.float64, order="C")
    bridge_gaps(work, faults, fs)
    work -= work.mean(axis=1, keepdims=True)
    work /= np.abs(work).max(axis=1, keepdims=True).clip(1e-300)
    work = resample(work, fs, WORK_FS, cutoff=35.0)
    bands = np.repeat(work[None], len(_BANDS_HZ), axis=0)
    for band, limits in zip(bands, _BANDS_HZ, strict=True):
        order = 1 if limits == _BANDS_HZ[0] else 2
        filter_in_place(butterworth(order, limits, "bandpass", WORK_FS), band, 50)
    nearest = np.rint(np.arange(work.shape[1]) * (fs / WORK_FS)).astype(np.intp)
    return bands, faults[:, nearest.clip(max=faults.shape[1] - 1)] < FLAT


@njit(cache=True, nogil=True)
def _median_of_positive(values: Floats) -> float:
    """Return the upper median, by insertion: there are only a few values."""
    ordered = np.zeros(len(values))
    count = 0
    for value in values:
        if value > 0:
            place = count
            while place and ordered[place - 1] > value:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = value
            count += 1
    return float(ordered[count // 2])


@njit(cache=True, nogil=True)
def _level_and_weight(power: Floats) -> tuple[Floats, Floats]:
    """Return, for each block, the power of a typical nearby beat and how far beats stand out."""
    n_blocks = -(-len(power) // _BLOCK)
    peaks, sums, counts = np.zeros(n_blocks), np.zeros(n_blocks), np.zeros(n_blocks)
    for index in range(len(power)):
        if power[index] > 0:
            smooth = 0.0
            for near in range(max(0, index - 2), min(len(power), index + 3)):
                smooth += power[near] / 5
            block = index // _BLOCK
            peaks[block] = max(peaks[block], smooth)
            sums[block] += smooth
            counts[block] += 1
    # At 30 beats a minute it takes two seconds to be sure of holding a beat.
    tallest = np.zeros(n_blocks)
    for block in range(n_blocks):
        if counts[block]:
            for near in range(max(0, block - 2), min(n_blocks, block + 3)):
                tallest[block] = max(tallest[block], peaks[near])
    levels, weights = np.ones(n_blocks), np.zeros(n_blocks)
    floor = 0.0
    for block in range(n_blocks):
        if block % 8 == 0:  # keeps the noise in a long pause from being scaled up to beats
            floor = 0.005 * _median_of_positive(tallest[max(0, block - 120) : block + 121 : 4])
        level = _median_of_positive(tallest[max(0, block - 10) : block + 11])
        levels[block] = max(level, floor, 1e-16)
        if counts[block]:
            total = count = 0.0
            for near in range(max(0, block - 2), min(n_blocks, block + 3)):
                total, count = total + sums[near], count + counts[near]
            duty = total / count / min(tallest[block], levels[block])
            weights[block] = min(1.0, tallest[block] / levels[block]) / max(duty, 0.08) ** 4
    return levels, weights


@njit(cache=True, nogil=True)
def fuse_envelopes(bands: Floats, present: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Return (n_bands, n_times) amplitudes at `ENVELOPE_FS`, and (n_leads, n_times) weights."""
    n_bands, n_leads, n_work = bands.shape
    n_times = (n_work + 1) // 2
    fused, total = np.zeros((n_bands, n_times)), np.zeros(n_times)
    powers, qrs = np.empty((n_bands, n_times)), np.empty(n_times)
    clarity = np.zeros((n_leads, n_times))
    for lead in range(n_leads):
        for time in range(n_times):
            before, at, after = max(0, 2 * time - 1), 2 * time, min(n_work - 1, 2 * time + 1)
            for band in range(n_bands):
                x = bands[band, lead]
                power = 0.5 * x[at] ** 2 + 0.25 * (x[before] ** 2 + x[after] ** 2)
                powers[band, time] = power if present[lead, at] else 0.0
            qrs[time] = 0.3 * powers[1, time] + powers[2, time] + powers[3, time]
        levels, weights = _level_and_weight(qrs)
        for time in range(n_times):
            if qrs[time] > 0:
                place = min(max((time + 0.5) / _BLOCK - 0.5, 0.0), len(levels) - 1.0)
                low = int(place)
                high, share = min(low + 1, len(levels) - 1), place - low
                weight = weights[low] + share * (weights[high] - weights[low])
                level = levels[low] + share * (levels[high] - levels[low])
                for band in range(n_bands):
                    fused[band, time] += weight / level * powers[band, time]
                total[time] += weight
                clarity[lead, time] = weight
    for band in range(n_bands):
        for time in range(n_times):
            if total[time] > 0:
                amplitude = np.sqrt(fused[band, time] / total[time])
                fused[band, time] = 4 * amplitude / (1 + amplitude) - 1
    return fused, clarity
