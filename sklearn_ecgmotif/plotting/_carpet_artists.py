"""The parts of a carpet plot that follow the zoom. Importing this loads matplotlib."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import FuncNorm
from matplotlib.image import AxesImage
from matplotlib.ticker import Formatter, Locator

from ..carpet import Carpet, ColourScale, overview

_PIXELS_PER_LINE = 2  # a single pixel is easily missed, and lost when a picture is scaled
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200)


def colour_norm(scale: ColourScale) -> FuncNorm:
    """Return a scale as matplotlib takes it."""
    return FuncNorm((scale.shade, scale.amplitude), *scale.amplitudes[[0, -1]], clip=True)


class CarpetImage(AxesImage):
    """Cuts the beats in view when it is drawn, for the pixels that it then has."""

    def __init__(
        self, ax: Any, carpet: Carpet, row: int, scale: ColourScale, cmap: Any, downsample: str
    ) -> None:
        super().__init__(
            ax,
            cmap=cmap,
            norm=colour_norm(scale),
            origin="upper",
            interpolation="nearest",
            interpolation_stage="data",
        )
        self._source = carpet, row, downsample
        self._view: Any = None

    def show(self, lines: Any, beats: range) -> None:
        """Stretch lines over some beats."""
        carpet = self._source[0]
        left, right = (carpet.offsets[[0, -1]] + [-0.5, 0.5]) * 1000 / carpet.fs
        self.set_data(lines)
        self.set_extent((left, right, beats.stop - 0.5, beats.start - 0.5))

    def draw(self, renderer: Any) -> None:
        """Draw, with new lines if the view or the size has changed."""
        carpet, row, downsample = self._source
        top, bottom = sorted(self.axes.get_ylim())
        beats = range(max(0, math.floor(top + 0.5)), min(len(carpet), math.ceil(bottom + 0.5)))
        share = len(beats) / (bottom - top)
        height = self.axes.bbox.height * renderer.get_image_magnification() * share
        view = beats, len(beats) if len(beats) <= height else max(1, int(height / _PIXELS_PER_LINE))
        if len(beats) and (view, self.get_clim()) != self._view:
            self._view = view, self.get_clim()
            self.show(overview(carpet, row, *view, np.array(self.get_clim()), downsample), beats)
        super().draw(renderer)


class ClockLocator(Locator):
    """Puts ticks at round times, on an axis that counts beats."""

    def __init__(self, times: Any) -> None:
        self.times = times

    def __call__(self) -> Any:
        """Return the ticks, in beats."""
        beats = np.arange(len(self.times))
        top, bottom = sorted(self.axis.get_view_interval())
        first, last = np.interp([top, bottom], beats, self.times)
        wanted = (last - first) / max(2, min(9, self.axis.get_tick_space()))
        step = next((s for s in _CLOCK_STEPS_S if s >= wanted), 86400 * math.ceil(wanted / 86400))
        seconds = np.arange(math.ceil(first / step), math.floor(last / step) + 1) * step
        # A time inside a gap has no row.
        following = np.searchsorted(self.times, seconds).clip(max=len(beats) - 1)
        seconds = seconds[self.times[following] - seconds < max(3, 0.05 * step)]
        return np.interp(seconds, self.times, beats) if len(seconds) else [max(0, math.ceil(top))]


class ClockFormatter(Formatter):
    """Writes the time of a beat as hours, minutes and seconds."""

    def __init__(self, times: Any) -> None:
        self.times = times

    def __call__(self, x: float, pos: int | None = None) -> str:
        """Return the label."""
        minutes, seconds = divmod(round(np.interp(x, range(len(self.times)), self.times)), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
