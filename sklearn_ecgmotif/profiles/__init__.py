"""Motifs and discords of any length, from the matrix profile."""

from ._matrix_profile import matrix_profile
from ._pan import PanMatrixProfile
from ._result import PanProfile

__all__ = ["PanMatrixProfile", "PanProfile", "matrix_profile"]
