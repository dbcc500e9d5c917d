"""scikit-learn transformers that turn ECGs into motif features.

This is a research tool, not a medical device.
"""

from .distance import pairwise_dtw
from .evaluation import (
    ModelComparison,
    MultiInstanceClassifier,
    TSNETransformer,
    cliffs_delta,
    compare_models,
    score_beats,
)
from .io import Record, RecordWarning, UnusableRecordError, read_record
from .motifs import DTWMotifExtractor, MotifDrift, MotifFeaturizer, Motifs, NSRDeviation, beat_table
from .preprocessing import BeatNormalizer, Beats, ECGCleaner, delineate, detect_beats

__version__ = "0.1.0"

__all__ = [
    "BeatNormalizer",
    "Beats",
    "DTWMotifExtractor",
    "ECGCleaner",
    "ModelComparison",
    "MotifDrift",
    "MotifFeaturizer",
    "Motifs",
    "MultiInstanceClassifier",
    "NSRDeviation",
    "Record",
    "RecordWarning",
    "TSNETransformer",
    "UnusableRecordError",
    "beat_table",
    "cliffs_delta",
    "compare_models",
    "delineate",
    "detect_beats",
    "pairwise_dtw",
    "read_record",
    "score_beats",
]
