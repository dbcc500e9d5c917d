"""What `PanMatrixProfile` finds in one record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class PanProfile:
    """One record's motifs and discords.

    Attributes
    ----------
    name : str or None
    fs : float
    table : DataFrame
        The densest motifs and discords, by ``kind`` and ``rank``, with the paper's measures.
    by_length : DataFrame
        The top of each length: ``start`` and ``size`` in samples and seconds, the nearest
        ``neighbour`` and the exact ``distance`` to it, and the mean and SD of all distances.
    points : DataFrame
        The same, with both starts of each motif and the ``density`` around them.
    sizes_s : ndarray of shape (n_lengths,)
    profile : ndarray of shape (n_lengths, n_bins)
        The largest nearest-neighbour distance in each bin of ``bin_s`` seconds, over the square
        root of twice the size. From the fast search it is approximate.
    bin_s : float
    excerpts : list of (ndarray, DataFrame or None)
        For each row of ``table``: its samples, and its beats' waves as `delineate` gives them.
    noisy : ndarray of shape (n_stretches, 2)
        Start and end, in seconds, of each stretch that was judged noisy.
    """

    name: str | None
    fs: float
    table: pd.DataFrame
    by_length: pd.DataFrame
    points: pd.DataFrame
    sizes_s: NDArray[np.float64]
    profile: NDArray[np.float64]
    bin_s: float
    excerpts: list[tuple[NDArray[Any], pd.DataFrame | None]]
    noisy: NDArray[np.float64]

    @property
    def motifs(self) -> pd.DataFrame:
        """The motifs' rows of ``table``."""
        return self.table[self.table["kind"] == "motif"]

    @property
    def discords(self) -> pd.DataFrame:
        """The discords' rows of ``table``."""
        return self.table[self.table["kind"] == "discord"]

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        motifs, discords = (
            rows["start_s"].round(1).tolist() for rows in (self.motifs, self.discords)
        )
        return f"PanProfile({name}motifs at {motifs} s, discords at {discords} s)"
