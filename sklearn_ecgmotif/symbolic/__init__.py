"""SAX sequential patterns, after Ghosh et al."""

from ._detector import SAXBeatDetector
from ._transformer import SAXSequentialPatterns

__all__ = ["SAXBeatDetector", "SAXSequentialPatterns"]
