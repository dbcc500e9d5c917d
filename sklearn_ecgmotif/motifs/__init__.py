"""DTW beat motifs, after Bijlani and Villarroel."""

from ._beat_table import beat_table
from ._deviation import NSRDeviation
from ._drift import MotifDrift
from ._explain import Inspection, attribute, inspect_alone, inspect_record
from ._extractor import DTWMotifExtractor
from ._featurizer import MotifFeaturizer
from ._groups import FIDUCIAL_NAMES
from ._motifs import Motifs, lead_cycles

__all__ = [
    "FIDUCIAL_NAMES",
    "DTWMotifExtractor",
    "Inspection",
    "MotifDrift",
    "MotifFeaturizer",
    "Motifs",
    "NSRDeviation",
    "attribute",
    "beat_table",
    "inspect_alone",
    "inspect_record",
    "lead_cycles",
]
