"""A sequential pattern on real signal."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from sklearn.utils.validation import check_is_fitted

from ..base import as_items
from ..symbolic import SAXSequentialPatterns
from ._canvas import DISCORD, NORMAL, axes, plain

Floats = NDArray[np.float64]

_CONTEXT = 15  # symbols


@dataclass(eq=False)
class PatternDisplay:
    """Stretches of signal that match a pattern, with its symbols marked on the SAX bands.

    Each match is (positions, z-scores, positions of the pattern's symbols), in symbols from its
    start. After `plot`: ``ax_`` and ``figure_``.
    """

    name: str
    pattern: tuple[int, ...]
    alphabet: int
    matches: list[tuple[Floats, Floats, Floats]]

    @classmethod
    def from_estimator(
        cls,
        estimator: SAXSequentialPatterns,
        X: Any,
        pattern: int | str = 0,
        *,
        max_matches: int = 8,
        ax: Any = None,
    ) -> Self:
        """Draw the first matches in ``X`` of a row of ``patterns_``, given by number or name."""
        check_is_fitted(estimator)
        table = estimator.patterns_
        row = table.loc[pattern] if isinstance(pattern, str) else table.iloc[pattern]
        matches: list[tuple[Floats, Floats, Floats]] = []
        for item in as_items(X):
            scores, width, found = estimator._occurrences(item, row["pattern"])
            for places in found[: max_matches - len(matches)]:
                start, stop = (
                    np.array([places[0] - _CONTEXT, places[-1] + _CONTEXT]) * width
                ).astype(int)
                samples = np.arange(max(0, start), min(len(scores), stop))
                matches.append(
                    ((samples + 0.5) / width - 0.5 - places[0], scores[samples], places - places[0])
                )
            if len(matches) == max_matches:
                break
        if not matches:
            raise ValueError(f"{row.name} does not occur in these records.")
        return cls(row.name, row["pattern"], estimator.alphabet, matches).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes. The first match is bold, and carries the symbols."""
        self.ax_ = ax = axes(ax, (9, 4.5))
        for level in ndtri(np.arange(1, self.alphabet) / self.alphabet):
            ax.axhline(level, color="0.88", linewidth=0.7)
        for index, (positions, scores, _) in enumerate(self.matches):
            ax.plot(positions, scores, color=NORMAL, alpha=0.25 if index else 1, linewidth=1.2)
        positions, scores, places = self.matches[0]
        heights = np.interp(places, positions, scores)
        ax.plot(places, heights, "o", color=DISCORD)
        for place, height, symbol in zip(places, heights, self.pattern, strict=True):
            ax.annotate(
                symbol,
                (place, height),
                (0, 7),
                textcoords="offset points",
                ha="center",
                color=DISCORD,
            )
        ax.set(xlabel="Symbols from the start of the match", ylabel="z-score")
        ax.set_title(plain(self.name.removesuffix("_count")), fontsize="medium")
        self.figure_ = ax.figure
        return self
