"""Cleaning, beat detection, quality screening and delineation."""

from ._anchors import qrs_centres
from ._beats import Beats, scale_cycles
from ._cleaner import ECGCleaner, clean_record
from ._delineate import POINTS, delineate
from ._detect import detect_beats, flag_implausible_rate
from ._detectors import DETECTOR_CONSTRAINT, checked_peaks, locate_beats
from ._faults import FLAT, bridge_gaps, find_faults, stretches
from ._filters import butterworth, filter_in_place, resample, sample_at, sample_rows
from ._normalizer import BeatNormalizer
from ._quality import PLAUSIBLE_QRS_MV, flag_implausible_scale, likeness, unit_shapes
from ._waves import WAVE_FS, wave_boundaries, wave_probabilities

__all__ = [
    "DETECTOR_CONSTRAINT",
    "FLAT",
    "PLAUSIBLE_QRS_MV",
    "POINTS",
    "WAVE_FS",
    "BeatNormalizer",
    "Beats",
    "ECGCleaner",
    "bridge_gaps",
    "butterworth",
    "checked_peaks",
    "clean_record",
    "delineate",
    "detect_beats",
    "filter_in_place",
    "find_faults",
    "flag_implausible_rate",
    "flag_implausible_scale",
    "likeness",
    "locate_beats",
    "qrs_centres",
    "resample",
    "sample_at",
    "sample_rows",
    "scale_cycles",
    "stretches",
    "unit_shapes",
    "wave_boundaries",
    "wave_probabilities",
]
