"""Scores and statistics."""

from ._beat_scores import score_beats
from ._statistics import cliffs_delta

__all__ = ["cliffs_delta", "score_beats"]
