"""A whole recording, block by block."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._matrix_profile import standardised
from ._query import Match, Searcher
from ._search import anchor_lengths, coarse_step, exact_search, fast_search, without_overlaps

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_MOST_BINS = 2000


@dataclass
class Scan:
    """A search of one signal for the top ``k`` of each length."""

    fs: float
    lengths: Ints
    k: int
    is_exact: bool
    block: int
    n_jobs: int | None

    def _blocks(self, n_times: int) -> list[slice]:
        """Return near-equal spans. They overlap, so that every window lies wholly in one."""
        n_blocks = (
            1 if self.is_exact else max(1, round(n_times / max(self.block, 4 * self.lengths[-1])))
        )
        edges = np.linspace(0, n_times, n_blocks + 1).astype(int)
        return [
            slice(start, min(n_times, stop + self.lengths[-1] - 1))
            for start, stop in pairwise(edges)
        ]

    def _step(self, span: slice) -> int:
        return 1 if self.is_exact else coarse_step(span.stop - span.start, self.fs, self.lengths)

    def n_profiles(self, n_times: int) -> int:
        """Return how many matrix profiles the search computes."""
        steps = map(self._step, self._blocks(n_times))
        return sum(
            len(self.lengths if step == 1 else anchor_lengths(self.lengths)) for step in steps
        )

    def run(
        self, signal: NDArray[Any], is_unusable: Any, progress: Any
    ) -> tuple[pd.DataFrame, Floats, int]:
        """Return the table by length, the binned profile, and the samples in a bin."""
        width = max(-(-len(signal) // _MOST_BINS), *map(self._step, self._blocks(len(signal))))
        image = np.full((len(self.lengths), -(-len(signal) // width)), np.nan)
        found: dict[tuple[str, int], list[Match]] = {}
        for span in self._blocks(len(signal)):
            searcher, step = (
                Searcher(standardised(signal[span]), is_unusable[span]),
                self._step(span),
            )
            settings = self.lengths, self.k, self.n_jobs, progress
            results = (
                exact_search(searcher, *settings)
                if step == 1
                else fast_search(searcher, is_unusable[span], step, *settings)
            )
            for m, row, result in zip(self.lengths.tolist(), image, results, strict=True):
                known = np.flatnonzero(np.isfinite(result.profile))
                np.fmax.at(
                    row,
                    (span.start + known * result.step) // width,
                    result.profile[known] / np.sqrt(2 * m),
                )
                for kind, matches in ("motif", result.motifs), ("discord", result.discords):
                    found.setdefault((kind, m), []).extend(
                        Match(span.start + each.start, span.start + each.neighbour, *each[2:])
                        for each in matches
                    )
        rows = [
            (kind, rank, m, *match)
            for (kind, m), matches in found.items()
            for rank, match in enumerate(
                without_overlaps(matches, m, self.k, pairs=kind == "motif"), 1
            )
        ]
        table = pd.DataFrame(rows, columns=["kind", "rank", "size", *Match._fields])
        for name in ("start", "size", "neighbour"):
            table[f"{name}_s"] = table[name] / self.fs
        table["distance_per_s"] = table["mean_distance"] / table["size_s"]
        return table, image, width
