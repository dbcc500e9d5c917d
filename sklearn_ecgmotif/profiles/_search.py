"""The top motifs and discords of each length, in one block of signal."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..preprocessing import resample
from ._kernel import pair_distances
from ._matrix_profile import any_in_window, distances_to, exclusion_zone, nearest_neighbours
from ._query import Match, Searcher

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_ANCHOR_RATIO = 1.5
_COARSE_SAMPLES = 40  # in the shortest window, and in a second at least
_MOTIF_CANDIDATES = 6  # for each one that is wanted
_SPARE_DISCORDS = 3


@dataclass
class LengthResult:
    """One length's findings. The profile has an entry every ``step`` samples, or NaN."""

    motifs: list[Match]
    discords: list[Match]
    profile: Floats
    step: int


def coarse_step(n_times: int, fs: float, lengths: Ints) -> int:
    """Return the decimation of the fast search; 1 means that exact is as quick."""
    return 1 if n_times <= 12_000 else max(1, int(min(fs, lengths[0]) / _COARSE_SAMPLES))


def anchor_lengths(lengths: Ints) -> list[int]:
    """Return the few lengths whose profiles are computed; the others borrow their neighbours."""
    anchors = [int(lengths[0])]
    for length, following in zip(lengths[1:], [*lengths[2:], np.inf], strict=False):
        if following > _ANCHOR_RATIO * anchors[-1]:
            anchors.append(int(length))
    return anchors


def _peaks(scores: Floats, width: int, count: int, partners: Ints | None = None) -> Iterator[int]:
    """Yield the highest scores whose windows, and partners' windows, overlap no earlier one."""
    scores = np.where(np.isfinite(scores), scores, -np.inf)
    is_taken = np.zeros(len(scores) + 1, bool)
    for _ in range(count):
        if not len(scores) or scores.max() == -np.inf:
            return
        best = int(scores.argmax())
        yield best
        for start in [best] if partners is None else [best, partners[best]]:
            is_taken[max(0, start - width + 1) : min(len(scores), start + width)] = True
        scores[is_taken[:-1] if partners is None else is_taken[:-1] | is_taken[partners]] = -np.inf


def without_overlaps(matches: list[Match], m: int, count: int, *, pairs: bool) -> list[Match]:
    """Return the best few: the closest pairs, or the farthest discords."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda each: each.distance if pairs else -each.distance):
        starts = {start for other in kept for start in (other.start, other.neighbour)[: 1 + pairs]}
        if all(
            abs(a - b) >= m for a in (match.start, match.neighbour)[: 1 + pairs] for b in starts
        ):
            kept.append(match)
    return kept[:count]


def _matches(searcher: Searcher, starts: Any) -> list[Match]:
    return [match for match in map(searcher.match, starts) if match is not None]


def exact_search(
    searcher: Searcher, lengths: Ints, k: int, n_jobs: Any, progress: Any
) -> Iterator[LengthResult]:
    """Compute every length's whole profile."""
    for m in map(int, lengths):
        searcher.set_length(m)
        nearest = nearest_neighbours(searcher.x, m, searcher.is_valid, n_jobs, progress)
        profile = distances_to(searcher.x, m, nearest)
        pairs = (min(start, nearest[start]) for start in _peaks(-profile, m, k, nearest))
        yield LengthResult(
            _matches(searcher, pairs), _matches(searcher, _peaks(profile, m, k)), profile, 1
        )


def _borrowed(coarse: Searcher, size: int, anchors: dict[int, Ints]) -> tuple[Floats, Ints]:
    """Return an upper bound on a length's profile, from the nearest anchors' neighbours."""
    is_valid = coarse.valid_windows(size)
    rows = np.arange(len(is_valid))
    profile, nearest = np.full(len(rows), np.inf), np.full(len(rows), -1)
    below = max(anchor for anchor in anchors if anchor <= size)
    above = min(anchor for anchor in anchors if anchor >= size)
    # An anchor's window may line up with either end of this one.
    for anchor, shift in {(a, s) for a in (below, above) for s in (0, size - a)}:
        sources = (rows + shift).clip(0, len(anchors[anchor]) - 1)
        others = anchors[anchor][sources] + rows - sources
        is_known = is_valid & (anchors[anchor][sources] >= 0) & (others >= 0) & (others < len(rows))
        is_known &= is_valid[others.clip(0, len(rows) - 1)] & (
            abs(others - rows) > exclusion_zone(size)
        )
        trial = distances_to(coarse.x, size, np.where(is_known & (others != nearest), others, -1))
        nearest, profile = np.where(trial < profile, others, nearest), np.minimum(trial, profile)
    return profile, nearest


def _valid_near(searcher: Searcher, start: int, reach: int) -> Ints:
    near = np.arange(max(0, start - reach), min(len(searcher.is_valid), start + reach + 1))
    near = near[searcher.is_valid[near]]
    return near[np.argsort(abs(near - start), kind="stable")]


def _best_pair(searcher: Searcher, first: int, second: int, step: int) -> Match | None:
    """Line a coarse pair up at the full rate."""
    own, others = (_valid_near(searcher, start * step, step) for start in (first, second))
    others = others[abs(others - own[:1].sum()) > exclusion_zone(searcher.m)]
    if not len(own) or not len(others):
        return None
    distances = pair_distances(searcher.x, searcher.m, np.full(len(others), own[0]), others)
    ends = sorted([int(own[0]), int(others[distances.argmin()])])
    return Match(ends[0], ends[1], float(distances.min()), np.nan, np.nan)


def fast_search(
    searcher: Searcher,
    is_unusable: Any,
    step: int,
    lengths: Ints,
    k: int,
    n_jobs: Any,
    progress: Any,
) -> Iterator[LengthResult]:
    """Search a decimated copy at a few lengths, and check the candidates at the full rate."""
    x = resample(searcher.x[None].copy(), float(step), 1.0, cutoff=0.33)[0]
    coarse = Searcher(x, any_in_window(np.pad(is_unusable, (0, step - 1)), step)[::step][: len(x)])
    sizes = np.rint(lengths / step).astype(int).clip(max=len(x))
    anchors = {
        size: nearest_neighbours(x, size, coarse.valid_windows(size), n_jobs, progress)
        for size in anchor_lengths(sizes)
    }
    for m, size in zip(lengths.tolist(), sizes.tolist(), strict=True):
        searcher.set_length(m)
        profile, nearest = _borrowed(coarse, size, anchors)
        starts = _peaks(-profile, size, _MOTIF_CANDIDATES * k, nearest)
        lined_up = filter(
            None, (_best_pair(searcher, start, nearest[start], step) for start in starts)
        )
        motifs = _matches(
            searcher, (pair.start for pair in without_overlaps(list(lined_up), m, k, pairs=True))
        )
        suspects = (
            _valid_near(searcher, start * step, step)[:1]
            for start in _peaks(profile, size + 1, k + _SPARE_DISCORDS)
        )
        discords = _matches(searcher, [int(start) for near in suspects for start in near])
        yield LengthResult(
            without_overlaps(motifs, m, k, pairs=True),
            without_overlaps(discords, m, k, pairs=False),
            profile * np.sqrt(m / size),
            step,
        )
