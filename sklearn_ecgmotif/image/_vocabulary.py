"""What both kinds of matching learn."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

KINDS = ("motif", "discord")


class Pruning(NamedTuple):
    """How many patterns of one kind there were, and how many each step removed."""

    candidates: int
    intra_class: int
    inter_class: int
    over_max_features: int


@dataclass
class Selection:
    """The patterns of one kind that survive pruning, best supported first."""

    patterns: NDArray[Any]
    classes: Ints
    support: Ints  # pages of that class
    pruning: Pruning


def select(
    patterns: NDArray[Any], support: Ints, is_shared: Any, counts: tuple[int, int, int], limit: int
) -> Selection:
    """Keep the best supported of the patterns that are not shared, from (n, n_classes) support."""
    kept = np.flatnonzero(~is_shared)
    kept = kept[np.argsort(-support[kept].max(axis=1), kind="stable")[:limit]]
    n_candidates, n_rare, n_shared = counts
    pruning = Pruning(n_candidates, n_rare, n_shared, n_candidates - n_rare - n_shared - len(kept))
    return Selection(
        patterns[kept], support[kept].argmax(axis=1), support[kept].max(axis=1), pruning
    )
