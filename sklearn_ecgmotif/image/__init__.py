"""2D motifs in scanned ECG printouts."""

from ._cleaner import ECGImageCleaner
from ._featurizer import Image2DMotifFeaturizer
from ._trace import Trace
from ._tracer import ECGPageTracer

__all__ = ["ECGImageCleaner", "ECGPageTracer", "Image2DMotifFeaturizer", "Trace"]
