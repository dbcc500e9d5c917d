"""Stretches of an ECG that would be discords only because they are noisy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ..base import nan_median
from ..io import Record
from ..preprocessing import BeatNormalizer

_NOISE_RATIO, _CLEAN_NOISE = 3.0, 0.015
_RUN_BEATS = 5
_UNLIKE_RATIO, _CLEAN_LIKENESS = 4.0, 0.97


def noisy_samples(signal: NDArray[Any], fs: float) -> NDArray[np.bool_]:
    """Mark rough or wandering beats, and runs of beats that are like no others.

    Raises UnusableRecordError if the signal is no ECG at all.
    """
    record = Record(signal, fs)
    normalizer = BeatNormalizer().fit([record])
    beats = normalizer._item_beats(record)
    noise, likeness = beats.noise[0], np.nan_to_num(beats.likeness[0], nan=1.0)
    is_noisy = np.isin(beats.reasons[0], ["wander", "noise"])
    is_noisy |= noise > max(_CLEAN_NOISE, _NOISE_RATIO * float(nan_median(noise)))
    # A lone ectopic beat is like no other too, but its neighbours are like theirs.
    limit = min(_CLEAN_LIKENESS, 1 - _UNLIKE_RATIO * (1 - np.median(likeness)))
    is_noisy |= median_filter(likeness, _RUN_BEATS, mode="reflect") < limit
    edges = np.concatenate([[0], (beats.peaks[1:] + beats.peaks[:-1]) // 2, [len(signal)]])
    return np.repeat(is_noisy, np.diff(edges))
