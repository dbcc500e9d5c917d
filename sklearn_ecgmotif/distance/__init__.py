"""Dynamic time warping."""

from ._dtw import BAND_CONSTRAINT, PackedSeries, paired_dtw, pairwise_dtw

__all__ = ["BAND_CONSTRAINT", "PackedSeries", "paired_dtw", "pairwise_dtw"]
