"""Pictures of a pan matrix profile. After ``plot``, each has ``ax_`` and ``figure_``."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..profiles import PanMatrixProfile, PanProfile
from ._canvas import DISCORD, MOTIF, PALETTE, axes

_TINTS = {"motif": MOTIF, "discord": DISCORD}
_WAVES = {"P": ("p", PALETTE[0]), "QRS": ("qrs", PALETTE[3]), "T": ("t", PALETTE[4])}


@dataclass(eq=False)
class _ProfileDisplay(ABC):
    profile: PanProfile

    @classmethod
    def from_estimator(cls, estimator: PanMatrixProfile, record: Any, *, ax: Any = None) -> Self:
        """Analyse one record, and draw it. To draw a `PanProfile`, pass it to the class."""
        return cls(estimator.analyze(record)).plot(ax)

    @abstractmethod
    def plot(self, ax: Any = None) -> Self:
        """Draw it."""


class PanProfileDisplay(_ProfileDisplay):
    """The distance to the nearest neighbour, by time and length. What was left out is grey."""

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes."""
        self.ax_ = ax = axes(ax, (11, 3.5))
        values, sizes = self.profile.profile, self.profile.sizes_s
        half = np.diff(sizes).mean() / 2 if len(sizes) > 1 else 0.125
        extent = 0, values.shape[1] * self.profile.bin_s, sizes[0] - half, sizes[-1] + half
        # Columns are merged by their maximum, so that no discord falls between two pixels.
        merged = np.fmax.reduceat(
            values, np.arange(0, values.shape[1], 1 + values.shape[1] // 700), axis=1
        )
        picture = ax.imshow(
            merged, "magma", aspect="auto", interpolation="none", origin="lower", extent=extent
        )
        ax.set(xlabel="Start (s)", ylabel="Length (s)", facecolor="0.8")
        self.figure_ = ax.figure
        self.figure_.colorbar(picture, ax=ax, label="Normalised distance")
        return self


class DensityDisplay(_ProfileDisplay):
    """Where each length's motifs and discords start, sized by density, with the top numbered."""

    def plot(self, ax: Any = None) -> Self:
        """Draw on two axes. Noisy stretches are grey."""
        self.ax_ = axes(ax, (11, 5), 2, nrows=2, sharex=True)[:2]
        for panel, (kind, tint) in zip(self.ax_, _TINTS.items(), strict=True):
            points, top = (
                rows[rows["kind"] == kind] for rows in (self.profile.points, self.profile.table)
            )
            for start, stop in self.profile.noisy:
                panel.axvspan(start, stop, color="0.88", linewidth=0)
            sizes = 8 + 60 * points["density"] / max(points["density"].max(), 1)
            panel.scatter(points["start_s"], points["size_s"], sizes, tint, alpha=0.5, linewidth=0)
            for row in top.itertuples():
                badge = {"boxstyle": "circle", "facecolor": "white"}
                panel.text(row.start_s, row.size_s, row.rank, ha="center", va="center", bbox=badge)
            panel.set(ylabel="Length (s)", title=f"{kind.capitalize()}s")
        self.ax_[1].set(
            xlabel="Start (s)", xlim=(0, self.profile.profile.shape[1] * self.profile.bin_s)
        )
        self.figure_ = self.ax_[0].figure
        return self


class TopSubsequencesDisplay(_ProfileDisplay):
    """The top motifs and discords side by side, with their waves shaded."""

    def plot(self, ax: Any = None) -> Self:
        """Draw on a row of two axes for each rank."""
        table, fs = self.profile.table, self.profile.fs
        n_rows = table["rank"].max()
        grid = axes(ax, (12, 0.6 + 1.9 * n_rows), 2 * n_rows, nrows=n_rows, ncols=2)
        self.ax_, self.figure_ = grid[: 2 * n_rows].reshape(n_rows, 2), grid[0].figure
        for row, (samples, points) in zip(table.itertuples(), self.profile.excerpts, strict=True):
            panel = self.ax_[row.rank - 1, int(row.kind == "discord")]
            panel.plot(
                row.start_s + np.arange(len(samples)) / fs, samples, color=_TINTS[row.kind], lw=1
            )
            for label, (wave, tint) in _WAVES.items():
                if points is None:
                    break
                spans = row.start_s + points[[f"{wave}_onset", f"{wave}_offset"]].dropna() / fs
                for index, span in enumerate(spans.to_numpy()):
                    panel.axvspan(
                        *span, color=tint, alpha=0.2, lw=0, label=None if index else label
                    )
            panel.set(
                title=f"{row.kind.capitalize()} {row.rank}",
                xlim=(row.start_s, row.start_s + row.size_s),
            )
            panel.ticklabel_format(useOffset=False)
            panel.locator_params(axis="x", nbins=5)
        for panel in self.ax_[-1]:
            panel.set_xlabel("Time (s)")
        handles, labels = self.ax_[0, 0].get_legend_handles_labels()
        if handles:
            self.ax_[0, 1].legend(
                handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
            )
        return self
