"""Zero-phase filters and interpolation that work in place, a piece at a time."""

from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_CHUNK = 1_000_000


@lru_cache(maxsize=256)
def butterworth(order: int, cutoff: float | tuple[float, float], kind: str, fs: float) -> Floats:
    """Return second-order sections. Designing takes longer than filtering ten seconds."""
    from scipy.signal import butter

    return np.asarray(butter(order, cutoff, kind, fs=fs, output="sos"))


@lru_cache(maxsize=256)
def notch(frequency: float, fs: float) -> Floats:
    """Return the second-order section of a notch with a quality factor of 30."""
    from scipy.signal import iirnotch

    return np.concatenate(iirnotch(frequency, 30, fs))[None]


def _steady_state(sections: Floats, levels: Floats) -> Floats:
    """Return the state that a constant input leaves, as ``sosfilt_zi`` does without a solver."""
    gains = sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)
    outputs = np.cumprod(gains)
    inputs = np.concatenate([[1.0], outputs[:-1]])
    first = outputs - sections[:, 0] * inputs
    second = sections[:, 2] * inputs - sections[:, 5] * outputs
    return np.asarray(np.column_stack([first, second])[:, None] * levels[:, None])


def filter_in_place(sections: Floats, signal: NDArray[Any], pad: int) -> None:
    """Filter (n_leads, n_times) forwards and backwards, mirroring ``pad`` samples at each end.

    Mirroring keeps the level of the baseline. SciPy's default, turning the signal about its last
    sample, makes a step whenever a record ends on a QRS complex.
    """
    from scipy.signal import sosfilt

    if signal.shape[1] < 2:
        return
    pad = max(1, min(pad, signal.shape[1] - 1))
    head, tail = signal[:, pad:0:-1], signal[:, : -pad - 2 : -1][:, 1:]
    if signal.size <= _CHUNK:
        padded = np.concatenate([head, signal, tail], axis=1, dtype=np.float64)
        for _ in range(2):
            state = _steady_state(sections, padded[:, :pad].mean(axis=1))
            padded = sosfilt(sections, padded, zi=state)[0][:, ::-1]
        signal[:] = padded[:, pad:-pad]
        return
    lead_in, lead_out = head.astype(np.float64), tail.astype(np.float64)
    for view in (signal, signal[:, ::-1]):
        _, state = sosfilt(sections, lead_in, zi=_steady_state(sections, lead_in.mean(axis=1)))
        for start in range(0, view.shape[1], _CHUNK):
            piece = view[:, start : start + _CHUNK]
            piece[:], state = sosfilt(sections, piece, zi=state)
        lead_in = sosfilt(sections, lead_out, zi=state)[0][:, ::-1]


@njit(cache=True, nogil=True)
def _interpolate(signal: Floats, rows: NDArray[np.int64], positions: Floats) -> Floats:
    values = np.empty(positions.shape)
    last = signal.shape[1] - 1
    for series in range(len(rows)):
        lead = signal[rows[series]]
        for index in range(positions.shape[1]):
            position = min(max(positions[series, index], 0.0), last)
            whole = int(position)
            t = position - whole
            b, c = np.float64(lead[whole]), np.float64(lead[min(whole + 1, last)])
            a, d = np.float64(lead[max(whole - 1, 0)]), np.float64(lead[min(whole + 2, last)])
            cubic = (3 * (b - c) + d - a) * t + 2 * a - 5 * b + 4 * c - d
            values[series, index] = b + 0.5 * t * (cubic * t + c - a)
    return values


def sample_rows(signal: NDArray[Any], rows: NDArray[Any], positions: NDArray[Any]) -> Floats:
    """Read ``signal[rows[k]]`` at the fractional ``positions[k]``, by Catmull-Rom splines.

    Straight lines would cut the corners of a QRS complex at 100 Hz. Positions outside the signal
    read its ends.
    """
    if not positions.size:
        return np.empty(positions.shape)
    flat = np.require(positions, np.float64, ["C", "W"]).reshape(len(rows), -1)
    return np.asarray(_interpolate(np.asarray(signal), rows.astype(np.int64), flat)).reshape(
        positions.shape
    )


def sample_at(signal: NDArray[Any], positions: NDArray[Any]) -> Floats:
    """Read each lead at its own positions, or all at the same if there is one set."""
    each = np.broadcast_to(positions, (len(signal), *positions.shape[1:]))
    return sample_rows(signal, np.arange(len(signal)), each)


def resample(signal: Floats, fs: float, new_fs: float, cutoff: float) -> Floats:
    """Return the signal below ``cutoff`` Hz at another rate. The input is overwritten."""
    if cutoff < 0.48 * fs:
        filter_in_place(butterworth(4, cutoff, "lowpass", fs), signal, round(0.3 * fs))
    if fs == new_fs:
        return signal
    n_times = int((signal.shape[1] - 1) * new_fs / fs) + 1
    return sample_at(signal, (np.arange(n_times) * (fs / new_fs))[None])
