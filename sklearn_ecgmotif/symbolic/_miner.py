"""Frequent subsequences with gap constraints, in the manner of ConSGapMiner.

The prefix tree grows a level at a time. A node holds a bitmap of where its matches end in each
sequence; shifting that by every allowed gap gives the places that a child's symbol may take.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ._sax import Symbols

Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Gaps = tuple[int, int]

MAX_GAP = 62
_LEVEL_BYTES = 250_000_000


class Mined(NamedTuple):
    """Patterns with the numbers of sequences that hold them, and how many the bound dropped."""

    patterns: list[tuple[int, ...]]
    support: Ints
    contrast: Ints
    n_dropped: int


def bitmaps(sequences: Symbols, alphabet: int) -> Words:
    """Return where each symbol stands, of shape (alphabet, n_words, n_sequences)."""
    padded = np.pad(sequences, ((0, 0), (0, -sequences.shape[1] % 64)), constant_values=255)
    each = (np.packbits(padded == symbol, axis=1, bitorder="little") for symbol in range(alphabet))
    return np.array([bits.view("<u8").T for bits in each], np.uint64, order="C")


@njit(cache=True, nogil=True)
def _reach(ends: Words, gaps: Gaps, reach: Words) -> None:
    reach[:] = 0
    for step in range(gaps[0] + 1, gaps[1] + 2):
        up, down = np.uint64(step), np.uint64(64 - step)
        for word in range(len(ends)):
            own, lower, out = ends[word], ends[word - 1], reach[word]
            for index in range(len(out)):
                out[index] |= own[index] << up
            for index in range(len(out) if word else 0):
                out[index] |= lower[index] >> down


@njit(cache=True, nogil=True)
def _child_supports(level: Words, symbols: Words, gaps: Gaps, n_positive: int) -> Ints:
    """Return (2, n_nodes, alphabet): how many positive and negative sequences hold each child."""
    counts = np.zeros((2, len(level), len(symbols)), np.int64)
    reach, found = np.empty_like(symbols[0]), np.empty(symbols.shape[2], np.uint64)
    for node in range(len(level)):
        _reach(level[node], gaps, reach)
        for symbol in range(len(symbols)):
            found[:] = 0
            for word in range(len(reach)):
                places, allowed = symbols[symbol, word], reach[word]
                for index in range(len(found)):
                    found[index] |= places[index] & allowed[index]
            for side, part in enumerate((found[:n_positive], found[n_positive:])):
                total = 0
                for index in range(len(part)):
                    total += part[index] != 0
                counts[side, node, symbol] = total
    return counts


@njit(cache=True, nogil=True)
def _children(level: Words, symbols: Words, gaps: Gaps, nodes: Ints, chosen: Ints) -> Words:
    children = np.empty((len(nodes), *symbols.shape[1:]), np.uint64)
    for child in range(len(nodes)):
        _reach(level[nodes[child]], gaps, children[child])
        children[child] &= symbols[chosen[child]]
    return children


@njit(cache=True, nogil=True)
def match_ends(symbols: Words, pattern: Ints, gaps: Gaps) -> Words:
    """Return the bitmap of the places at which a pattern's matches end."""
    ends, reach = symbols[pattern[0]].copy(), np.empty_like(symbols[0])
    for symbol in pattern[1:]:
        _reach(ends, gaps, reach)
        ends = reach & symbols[symbol]
    return ends


def end_flags(symbols: Words, pattern: Any, gaps: Gaps, length: int) -> NDArray[np.bool_]:
    """Return (n_sequences, length) flags of the places at which a pattern's matches end."""
    words = np.ascontiguousarray(match_ends(symbols, np.array(pattern, np.int64), gaps).T, "<u8")
    return np.unpackbits(words.view(np.uint8), axis=1, count=length, bitorder="little").view(
        np.bool_
    )


def mine(
    positive: Symbols,
    negative: Symbols,
    *,
    alphabet: int,
    gaps: Gaps,
    lengths: tuple[int, int],
    min_count: int,
    beam: int,
) -> Mined:
    """Return the patterns that at least ``min_count`` positive sequences hold.

    Each level keeps at most ``beam`` patterns, and fewer if their bitmaps would pass 250 MB: those
    with the most distinct symbols times excess of positive over negative support. The others and
    all their extensions are dropped. If none is, the result is complete.
    """
    symbols = bitmaps(np.concatenate([positive, negative]), alphabet)
    beam = max(1, min(beam, _LEVEL_BYTES // max(1, symbols[0].nbytes)))
    is_held = symbols.any(axis=1)
    counts = np.array([part.sum(axis=1) for part in np.split(is_held, [len(positive)], axis=1)])[
        :, None
    ]
    level, prefixes, used = symbols, np.empty((1, 0), np.int64), np.zeros((1, alphabet), bool)
    patterns: list[tuple[int, ...]] = []
    supports, n_dropped = [np.empty((2, 0), np.int64)], 0
    for length in range(1, lengths[1] + 1):
        nodes, chosen = np.nonzero(counts[0] >= min_count)
        if len(nodes) > beam:
            excess = counts[0] / len(positive) - counts[1] / max(1, len(negative))
            promise = (excess * (used.sum(axis=1, keepdims=True) + ~used))[nodes, chosen]
            kept = np.sort(np.argsort(-promise, kind="stable")[:beam])
            n_dropped += len(nodes) - beam
            nodes, chosen = nodes[kept], chosen[kept]
        prefixes = np.column_stack([prefixes[nodes], chosen])
        used = used[nodes] | (chosen[:, None] == np.arange(alphabet))
        if length >= lengths[0]:
            patterns += map(tuple, prefixes.tolist())
            supports.append(counts[:, nodes, chosen])
        if not len(nodes) or length == lengths[1]:
            break
        nodes, chosen = np.ascontiguousarray(nodes), np.ascontiguousarray(chosen)
        level = symbols[chosen] if length == 1 else _children(level, symbols, gaps, nodes, chosen)
        counts = _child_supports(level, symbols, gaps, len(positive))
    support, contrast = np.concatenate(supports, axis=1)
    return Mined(patterns, support, contrast, n_dropped)
