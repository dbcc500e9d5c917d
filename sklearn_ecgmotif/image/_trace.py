"""A cleaned page."""

import zlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A page's binary trace, compressed to a few kilobytes. ``np.asarray(trace)`` unpacks it.

    Attributes
    ----------
    name : str or None
    shape : tuple of (height, width)
    pixels_per_mm : float or None
        None if the page was not brought to scale.
    curves : ndarray of shape (n_rows, width) or None
        Each row's height in pixels from the top, or NaN. None if the rows were not followed.
    problem : str or None
        Why the page is unusable, if it is. Its image is then empty.
    """

    name: str | None
    shape: tuple[int, int]
    pixels_per_mm: float | None
    curves: NDArray[np.float32] | None
    _packed: bytes
    problem: str | None = None

    @classmethod
    def _of(
        cls, mask: Mask, name: str | None, scale: float | None = None, curves: Any = None
    ) -> Self:
        packed = zlib.compress(np.packbits(mask).tobytes(), 1)
        return cls(name, (mask.shape[0], mask.shape[1]), scale, curves, packed)

    @classmethod
    def _unusable(cls, name: str | None, problem: str) -> Self:
        return cls(name, (0, 0), None, None, zlib.compress(b""), problem)

    @property
    def image(self) -> Mask:
        """The page, True on the trace."""
        bits = np.unpackbits(np.frombuffer(zlib.decompress(self._packed), np.uint8))
        return bits[: self.shape[0] * self.shape[1]].reshape(self.shape).view(np.bool_)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.image, dtype)

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        rows = "" if self.curves is None else f", {len(self.curves)} rows"
        size = f"{self.shape[1]} x {self.shape[0]} pixels{rows}"
        return f"Trace({name}{f'unusable: {self.problem}' if self.problem else size})"
