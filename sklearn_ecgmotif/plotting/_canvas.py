"""Axes and colours that all pictures share."""

from typing import Any

import numpy as np

# Okabe and Ito's colours, which stay apart for colour-blind readers.
MOTIF, DISCORD, NORMAL = "#009E73", "#D55E00", "#555555"
MASKED = "#c8c8c8"
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")


def plain(label: Any) -> str:
    """Keep a user's label from being read as mathematics."""
    return str(label).replace("$", r"\$")


def colour(index: int) -> str:
    """Return the colour of the n-th series."""
    return PALETTE[index % len(PALETTE)]


def axes(ax: Any, size: tuple[float, float], count: int = 1, **layout: Any) -> Any:
    """Return the user's axes, or new ones. ``count`` above 1 gives a flat array."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained", **layout)
    flat = np.ravel(ax)
    if len(flat) < count:
        raise ValueError(f"This picture needs {count} axes, but got {len(flat)}.")
    for each in flat:
        each.spines[["top", "right"]].set_visible(False)
    return flat if count > 1 or layout else flat[0]
