"""One subsequence against all others, by FFT.

stumpy's ``mass`` does this too, but would redo the signal's transform and statistics for each of
the hundreds of queries, and takes seconds to import and compile.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ._kernel import pair_distances
from ._matrix_profile import any_in_window, exclusion_zone

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SMALLEST_FRAME = 4096


class Match(NamedTuple):
    """A subsequence, its nearest neighbour, and its distances to all others."""

    start: int
    neighbour: int
    distance: float
    mean_distance: float
    sd_distance: float


class Searcher:
    """A standardised signal, ready for queries of one length at a time."""

    def __init__(self, x: Floats, is_unusable: Mask) -> None:
        self.x, self._is_unusable = x, is_unusable
        self._sums = np.concatenate([[0], np.cumsum(x)])
        self._squares = np.concatenate([[0], np.cumsum(x * x)])
        self._frame = 0

    def valid_windows(self, m: int) -> Mask:
        """Return which windows lie wholly in usable signal, and are not flat."""
        return ~any_in_window(self._is_unusable, m) & any_in_window(
            self.x[1:] != self.x[:-1], m - 1
        )

    def set_length(self, m: int) -> None:
        """Prepare for queries of ``m`` samples."""
        self.m, self.is_valid = m, self.valid_windows(m)
        sums = self._sums[m:] - self._sums[:-m]
        spread = np.sqrt((self._squares[m:] - self._squares[:-m] - sums**2 / m).clip(1e-300))
        self._inverse = np.where(self.is_valid, 1 / spread, np.nan)
        frame = max(_SMALLEST_FRAME, 2 ** int(np.ceil(np.log2(4 * m))))
        if frame != self._frame:  # frames overlap by a quarter, which holds any such query
            self._frame, hop = frame, frame * 3 // 4
            padded = np.pad(self.x, (0, frame))
            self._spectra = fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, frame)[::hop])

    def match(self, start: int) -> Match | None:
        """Return a window's nearest neighbour, at an exact distance, if it has one."""
        m, query = self.m, self.x[start : start + self.m]
        query = query - query.mean()
        kernel = np.conj(fft.rfft(query / np.linalg.norm(query), self._frame))
        products = fft.irfft(self._spectra * kernel, self._frame)[:, : self._frame * 3 // 4]
        correlations = products.ravel()[: len(self._inverse)] * self._inverse
        correlations[max(0, start - exclusion_zone(m)) : start + exclusion_zone(m) + 1] = np.nan
        known = correlations[correlations == correlations]
        if not len(known):
            return None
        # Running sums lose a few digits, so the closest are measured again.
        close = np.flatnonzero(correlations >= known.max() - 1e-6)[:1000]
        exact = pair_distances(self.x, m, np.full(len(close), start), close)
        mean = np.sqrt(2 * m) * np.sqrt((1 - known).clip(0)).mean()
        variance = max(0, 2 * m * (1 - known.mean()) - mean**2)
        return Match(
            start, int(close[exact.argmin()]), float(exact.min()), float(mean), float(variance**0.5)
        )
