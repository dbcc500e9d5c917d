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
from .image import ECGImageCleaner, ECGPageTracer, Image2DMotifFeaturizer, Trace
from .io import Page, Record, RecordWarning, UnusableRecordError, list_pages, read_record
from .motifs import DTWMotifExtractor, MotifDrift, MotifFeaturizer, Motifs, NSRDeviation, beat_table
from .preprocessing import BeatNormalizer, Beats, ECGCleaner, delineate, detect_beats

__version__ = "0.1.0"

__all__ = [
    "BeatNormalizer",
    "Beats",
    "DTWMotifExtractor",
    "ECGCleaner",
    "ECGImageCleaner",
    "ECGPageTracer",
    "Image2DMotifFeaturizer",
    "ModelComparison",
    "MotifDrift",
    "MotifFeaturizer",
    "Motifs",
    "MultiInstanceClassifier",
    "NSRDeviation",
    "Page",
    "Record",
    "RecordWarning",
    "TSNETransformer",
    "Trace",
    "UnusableRecordError",
    "beat_table",
    "cliffs_delta",
    "compare_models",
    "delineate",
    "detect_beats",
    "list_pages",
    "pairwise_dtw",
    "read_record",
    "score_beats",
]
