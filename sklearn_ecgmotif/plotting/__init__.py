"""Pictures. Each Display holds computed data, and ``plot`` draws it."""

from ._explanation import ExplanationDisplay, FiducialDeviationDisplay
from ._groups import GroupComparisonDisplay
from ._motifs import MotifDisplay, TemplateDisplay, TrajectoryDisplay

__all__ = [
    "ExplanationDisplay",
    "FiducialDeviationDisplay",
    "GroupComparisonDisplay",
    "MotifDisplay",
    "TemplateDisplay",
    "TrajectoryDisplay",
]
