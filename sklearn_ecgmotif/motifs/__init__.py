"""DTW beat motifs, after Bijlani and Villarroel."""

from ._beat_table import beat_table
from ._deviation import NSRDeviation
from ._drift import MotifDrift
from ._extractor import DTWMotifExtractor
from ._featurizer import MotifFeaturizer
from ._motifs import Motifs

__all__ = [
    "DTWMotifExtractor",
    "MotifDrift",
    "MotifFeaturizer",
    "Motifs",
    "NSRDeviation",
    "beat_table",
]
