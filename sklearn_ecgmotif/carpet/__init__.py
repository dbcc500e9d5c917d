"""Carpet plots, after Gradowski et al."""

from ._carpet import Carpet
from ._colours import LOG_KNEE, ColourScale
from ._occlusion import occlude
from ._overview import NOISE_SHARE, OWN_SPAN_S, OWN_WEIGHT, overview
from ._transformer import CarpetTransformer

__all__ = [
    "LOG_KNEE",
    "NOISE_SHARE",
    "OWN_SPAN_S",
    "OWN_WEIGHT",
    "Carpet",
    "CarpetTransformer",
    "ColourScale",
    "occlude",
    "overview",
]
