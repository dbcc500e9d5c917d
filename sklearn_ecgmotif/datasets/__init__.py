"""Public ECG databases, and simulated ECGs."""

from ._mitdb import fetch_mitdb
from ._ptbxl import fetch_ptbxl
from ._simulate import make_ecg_classification

__all__ = ["fetch_mitdb", "fetch_ptbxl", "make_ecg_classification"]
