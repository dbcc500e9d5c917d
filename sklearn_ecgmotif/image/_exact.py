"""The paper's Algorithms 1 to 6."""

import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._vocabulary import KINDS, Selection, select
from ._windows import (
    Mask,
    Words,
    alike,
    cut,
    distinct_patterns,
    motifs_and_discords,
    positions_in,
    window_hashes,
)

Ints = NDArray[np.int64]

_BUCKET_BITS = 6
_MOST_POOLED = 30_000


class _HashPool:
    """Hashes by class, on disk: a page has about a million discords."""

    def __init__(self, n_classes: int, stack: ExitStack) -> None:
        self._n_classes = n_classes
        self._file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._pages: list[tuple[int, Any, Ints]] = []

    def add(self, hashes: Words, classes: Any) -> None:
        hashes = np.sort(hashes)
        edges = np.searchsorted(
            hashes >> np.uint64(64 - _BUCKET_BITS), np.arange(2**_BUCKET_BITS + 1)
        )
        self._pages.append((self._file.tell(), classes, edges))
        self._file.write(hashes.tobytes())

    def _bucket(self, bucket: int, label: int | None) -> Words:
        parts = [np.empty(0, np.uint64)]
        for offset, classes, edges in self._pages:
            if label is None or classes[label]:
                self._file.seek(offset + 8 * int(edges[bucket]))
                data = self._file.read(8 * int(edges[bucket + 1] - edges[bucket]))
                parts.append(np.frombuffer(data, np.uint64))
        return np.concatenate(parts)

    def prune(self, min_support: int, limit: int) -> Selection:
        kept, supports, totals = [], [], np.zeros(3, int)
        for bucket in range(2**_BUCKET_BITS):
            n_candidates = len(np.unique(self._bucket(bucket, None), return_counts=True)[0])
            common = []
            for label in range(self._n_classes):
                keys, pages = np.unique(self._bucket(bucket, label), return_counts=True)
                common.append((keys[pages >= min_support], pages[pages >= min_support]))
            keys = np.unique(np.concatenate([own for own, _ in common]), return_counts=True)[0]
            support = np.zeros((len(keys), self._n_classes), int)
            for label, (own, pages) in enumerate(common):
                support[np.searchsorted(keys, own), label] = pages
            is_shared = np.count_nonzero(support, axis=1) > 1
            totals += n_candidates, n_candidates - len(keys), is_shared.sum()
            best = np.flatnonzero(~is_shared)
            best = best[np.argsort(-support[best].max(axis=1), kind="stable")[:limit]]
            kept.append(keys[best])
            supports.append(support[best])
        keys = np.concatenate(kept)
        counts = int(totals[0]), int(totals[1]), int(totals[2])
        return select(keys, np.concatenate(supports), np.zeros(len(keys), bool), counts, limit)


class _PatternPool:
    """Packed patterns by class, for matches that allow some pixels to differ."""

    def __init__(self, n_classes: int, limit: int) -> None:
        self._n_classes, self._limit = n_classes, limit
        self._pages: list[tuple[Words, Any]] = []

    def add(self, patterns: Words, classes: Any) -> None:
        self._pages.append((patterns, classes))
        if sum(len(own) for own, _ in self._pages) > _MOST_POOLED:
            raise ValueError(
                f"sigma >= 1 compares every pair of candidates, and there are over {_MOST_POOLED}. "
                "Set features='motifs' or sigma below 1, or use fewer or smaller pages."
            )

    def prune(self, min_support: int, limit: int) -> Selection:
        every = np.concatenate([own for own, _ in self._pages])
        patterns, place = np.unique(every, axis=0, return_inverse=True)
        support = np.zeros((len(patterns), self._n_classes), int)
        is_member = np.zeros(support.shape, bool)
        places = np.split(place.ravel(), np.cumsum([len(own) for own, _ in self._pages]))
        for (own, classes), rows in zip(self._pages, places, strict=False):
            support += alike(patterns, own, self._limit).any(axis=1)[:, None] & classes
            is_member[rows] |= classes
        support *= is_member & (support >= min_support)
        patterns, support = patterns[support.any(axis=1)], support[support.any(axis=1)]
        is_near = [
            alike(patterns, patterns[column > 0], self._limit).any(axis=1) for column in support.T
        ]
        is_shared = np.sum(is_near, axis=0) > 1
        counts = len(is_member), len(is_member) - len(patterns), int(is_shared.sum())
        return select(patterns, support, is_shared, counts, limit)


@dataclass
class ExactMatcher:
    """Windows of ``width`` by ``height`` that match if at most ``limit`` pixels differ."""

    width: int
    height: int
    limit: int
    k: int
    selections: dict[str, Selection] = field(default_factory=dict)

    def describe(self, mask: Mask) -> dict[str, Any]:
        """Return a training page's candidates."""
        found = motifs_and_discords(mask, self.width, self.height, self.limit, self.k)
        return dict(zip(KINDS, found, strict=True))

    def learn(
        self, pages: Iterable[Any], n_classes: int, kinds: Any, min_support: int, limit: int
    ) -> None:
        """Prune the candidates of pages, each given with its class indicators."""
        with ExitStack() as stack:
            pools: dict[str, Any] = {
                kind: _PatternPool(n_classes, self.limit)
                if self.limit
                else _HashPool(n_classes, stack)
                for kind in kinds
            }
            for found, classes in pages:
                for kind, pool in pools.items():
                    pool.add(found[kind], classes)
            self.selections = {kind: pool.prune(min_support, limit) for kind, pool in pools.items()}

    def matches(self, mask: Mask) -> tuple[Ints, Ints]:
        """Return the column and the (left, top, width, height) of every matching window."""
        hashes, corners = window_hashes(mask, self.width, self.height)
        if self.limit:
            patterns, _, firsts = distinct_patterns(mask, self.width, self.height)
            own = hashes[np.searchsorted(corners, firsts)]
            pattern_of = np.argsort(own)[np.searchsorted(np.sort(own), hashes)]
        columns, places, offset = [], [], 0
        for selection in self.selections.values():
            if self.limit:
                windows, found = np.nonzero(
                    alike(patterns, selection.patterns, self.limit)[pattern_of]
                )
            else:
                order = np.argsort(selection.patterns)
                positions = positions_in(selection.patterns[order], hashes)
                windows = np.flatnonzero(positions >= 0)
                found = order[positions[windows]]
            columns.append(offset + found)
            places.append(corners[windows])
            offset += len(selection.patterns)
        top, left = np.divmod(np.concatenate(places), mask.shape[1])
        sizes = np.tile([self.width, self.height], (len(top), 1))
        return np.concatenate(columns), np.column_stack([left, top, sizes])

    def counts(self, mask: Mask) -> tuple[NDArray[np.float64], Any]:
        """Return the page's row, and for hashes a corner at which each pattern occurs, or -1."""
        columns, boxes = self.matches(mask)
        size = sum(len(selection.patterns) for selection in self.selections.values())
        corners = np.full(size, -1)
        corners[columns] = boxes[:, 1] * mask.shape[1] + boxes[:, 0]
        return np.bincount(columns, minlength=size).astype(np.float64), corners

    def pictures(self, mask: Mask, corners: Ints, columns: Ints) -> Mask:
        """Return some patterns. A hash has to be cut from a page that holds it."""
        if not self.limit:
            return cut(mask, corners[columns], self.width, self.height)
        words = np.concatenate([each.patterns for each in self.selections.values()])[columns]
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=self.width * self.height)
        return bits.reshape(-1, self.height, self.width).view(np.bool_)
