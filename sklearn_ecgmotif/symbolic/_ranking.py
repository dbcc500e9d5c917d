"""From all frequent patterns to a few good, different ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ._miner import Gaps, Mined, bitmaps, match_ends
from ._sax import Symbols

_CONSIDERED = 20_000


def pattern_table(
    mined: Mined, n_positive: int, n_negative: int, rank: Callable[..., Any] | None
) -> pd.DataFrame:
    """Return the patterns, best first, with symbols counted from 1."""
    table = pd.DataFrame(
        {
            "pattern": pd.Series(
                [tuple(s + 1 for s in pattern) for pattern in mined.patterns], dtype=object
            ),
            "length": [len(pattern) for pattern in mined.patterns],
            "n_distinct": [len(set(pattern)) for pattern in mined.patterns],
            "support": mined.support / n_positive,
            "contrast_support": mined.contrast / max(1, n_negative),
        }
    )
    excess = table["support"] - table["contrast_support"]
    scores = table["length"] * table["n_distinct"] * excess if rank is None else rank(table.copy())
    if np.shape(scores) != (len(table),):
        raise ValueError("rank must return one score for each row of the table of patterns.")
    table["score"] = np.asarray(scores, dtype=np.float64)
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def varied(
    table: pd.DataFrame,
    sequences: Symbols,
    alphabet: int,
    gaps: Gaps,
    count: int,
    max_overlap: float,
) -> pd.DataFrame:
    """Take the best, but skip one that holds in nearly the same sequences as a better one."""
    symbols = bitmaps(sequences, alphabet)
    covers, rows = np.zeros((count, -(-len(sequences) // 8)), np.uint8), list[int]()
    for row, pattern in enumerate(table["pattern"][:_CONSIDERED]):
        cover = np.packbits(match_ends(symbols, np.array(pattern) - 1, gaps).any(axis=0))
        both, either = (
            np.bitwise_count(op(covers[: len(rows)], cover)).sum(axis=1)
            for op in (np.bitwise_and, np.bitwise_or)
        )
        if not (both > max_overlap * either).any():
            covers[len(rows)] = cover
            rows.append(row)
            if len(rows) == count:
                break
    return table.iloc[rows].reset_index(drop=True)
