"""Embedding, several ECGs a patient, model comparison and statistics."""

from ._beat_scores import score_beats
from ._compare import compare_models
from ._comparison import BASELINE, ModelComparison
from ._metrics import class_scores
from ._multi_instance import MultiInstanceClassifier
from ._stages import CheckedPipeline, Oversampler, Reducer
from ._statistics import cliffs_delta
from ._tsne import TSNETransformer

__all__ = [
    "BASELINE",
    "CheckedPipeline",
    "ModelComparison",
    "MultiInstanceClassifier",
    "Oversampler",
    "Reducer",
    "TSNETransformer",
    "class_scores",
    "cliffs_delta",
    "compare_models",
    "score_beats",
]
