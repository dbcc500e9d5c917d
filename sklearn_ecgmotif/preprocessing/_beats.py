"""The beats of one record."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..base import lead_index
from ._filters import sample_rows

Floats = NDArray[np.float64]

REASONS = ("", "edge", "gap", "clipping", "pause", "wander", "noise", "no repeating beat")


def scale_cycles(cycles: Floats, scaling: str | None) -> Floats:
    """Centre and scale each cycle along the last axis, in place."""
    cycles -= cycles.mean(axis=-1, keepdims=True)
    if scaling is not None:
        size: Any = {"peak": _peak, "range": np.ptp, "std": np.std}[scaling]
        cycles /= size(cycles, axis=-1, keepdims=True).clip(1e-300)
    return cycles


@cache
def _knot_shares(length: int) -> Floats:
    """Return each sample of a cycle as a mix of the previous, own and next R peak."""
    knots = [0, length // 2, length - 1]
    return np.array([np.interp(np.arange(length), knots, corner) for corner in np.eye(3)])


def _peak(cycles: Floats, **reduction: Any) -> Any:
    return np.abs(cycles).max(**reduction)


@dataclass(frozen=True, eq=False, repr=False)
class Beats:
    """The beats of one record, as `BeatNormalizer` finds them.

    It keeps positions and the signal, and cuts waveforms on demand. A beat's cycle runs from the
    previous R peak to the next.

    Attributes
    ----------
    name : str or None
    lead_names : tuple of str
    fs : float
    signal : ndarray of shape (n_leads, n_times)
    peaks : ndarray of shape (n_beats,)
        Sample index of every beat, rejected or not.
    anchors : ndarray of shape (n_leads, n_beats)
        Each beat's apex in each lead, in fractional samples.
    wander, noise : ndarray of shape (n_leads, n_beats)
        Baseline shift and high-frequency noise, as shares of the cycle's height.
    likeness : ndarray of shape (n_leads, n_beats)
        Best correlation with any of the five beats on either side.
    problem : str or None
        Why the record is unusable, if it is.
    """

    name: str | None
    lead_names: tuple[str, ...]
    fs: float
    signal: NDArray[Any]
    peaks: NDArray[np.int64]
    anchors: Floats
    wander: Floats
    noise: Floats
    likeness: Floats
    _verdicts: NDArray[np.uint8]
    _length: int
    _scaling: str | None
    problem: str | None = None

    @classmethod
    def _blank(
        cls, name: str | None, leads: tuple[str, ...], signal: Floats, n_beats: int, **others: Any
    ) -> Self:
        unknown = np.full((len(leads), n_beats), np.nan)
        verdicts = np.zeros(unknown.shape, np.uint8)
        measures = dict.fromkeys(("anchors", "wander", "noise", "likeness"), unknown)
        fields = {"_verdicts": verdicts, "_scaling": None, **measures, **others}
        return cls(name, leads, np.nan, signal, np.arange(n_beats), **fields)

    @classmethod
    def _unusable(cls, name: str | None, leads: tuple[str, ...], problem: str) -> Self:
        return cls._blank(name, leads, np.empty((len(leads), 0)), 0, _length=0, problem=problem)

    @classmethod
    def _ready_cut(cls, rows: Floats) -> Self:
        """Wrap (n_beats, length) waveforms, which have no place in time."""
        return cls._blank(None, ("lead0",), rows.reshape(1, -1), len(rows), _length=rows.shape[1])

    def __len__(self) -> int:
        return len(self.peaks)

    @property
    def times(self) -> Floats:
        """Time of each beat in seconds."""
        return self.peaks / self.fs

    @property
    def accepted(self) -> NDArray[np.bool_]:
        """Which beats passed screening, of shape (n_leads, n_beats)."""
        return np.asarray(self._verdicts == 0)

    @property
    def reasons(self) -> NDArray[np.str_]:
        """Why each beat was rejected, or "", of shape (n_leads, n_beats).

        One of "edge", "gap", "clipping", "pause", "wander", "noise" and "no repeating beat".
        """
        return np.array(REASONS)[self._verdicts]

    def _rejected_for(self, reason: str) -> NDArray[np.bool_]:
        return np.asarray(self._verdicts == REASONS.index(reason))

    def lead_index(self, lead: int | str) -> int:
        """Return the row of a lead, given its name or its row."""
        return lead_index(self.lead_names, lead)

    def waveforms(self, lead: int | str = 0, beats: ArrayLike | None = None) -> Floats:
        """Return normalised cycles of shape (n, length); by default, of the accepted beats.

        A beat without a whole cycle gives NaN.
        """
        row = self.lead_index(lead)
        chosen = np.arange(len(self))[self.accepted[row] if beats is None else np.asarray(beats)]
        return self._cycles(np.full(chosen.size, row), chosen.ravel())

    def _cycles(self, rows: NDArray[Any], beats: NDArray[Any]) -> Floats:
        """Cut the cycle of ``beats[k]`` in lead ``rows[k]``. Beat -1 gives NaN."""
        if np.isnan(self.fs):
            return np.array(self.signal.reshape(len(self), self._length)[beats], np.float64)
        is_whole = (beats > 0) & (beats < len(self) - 1)
        cycles = np.full((len(beats), self._length), np.nan)
        rows, beats = rows[is_whole], beats[is_whole]
        knots = self.anchors[rows[:, None], beats[:, None] + np.arange(-1, 2)]
        cut = sample_rows(self.signal, rows, knots @ _knot_shares(self._length))
        cycles[is_whole] = scale_cycles(cut, self._scaling)
        return cycles

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each lead and beat, with its time, quality and any reason."""
        n_leads = len(self.lead_names)
        return pd.DataFrame(
            {
                "lead": np.repeat(self.lead_names, len(self)),
                "sample": np.tile(self.peaks, n_leads),
                "time_s": np.tile(self.times, n_leads),
                "accepted": self.accepted.ravel(),
                "reason": self.reasons.ravel(),
                **{name: getattr(self, name).ravel() for name in ("wander", "noise", "likeness")},
            }
        )

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        if self.problem:
            return f"Beats({name}unusable: {self.problem})"
        kept = zip(self.lead_names, self.accepted.sum(axis=1), strict=True)
        return f"Beats({name}{len(self)} found, accepted: {', '.join(f'{a} {b}' for a, b in kept)})"
