"""From amplitudes to places on a colour map."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TRANSFERS = ("linear", "sqrt", "log", "equalize")

LOG_KNEE = 0.08  # share of the range within which "log" is linear


def _check_pair(name: str, pair: Any, low: float = -np.inf, high: float = np.inf) -> None:
    is_pair = np.shape(pair) == (2,) and all(isinstance(each, Real) for each in pair)
    if not (is_pair and low <= pair[0] < pair[1] <= high and np.isfinite(pair).all()):
        within = f", from {low} to {high}" if np.isfinite(low) else ""
        raise ValueError(f"{name} must be two rising numbers{within}. Got {pair!r}.")


@dataclass(frozen=True, eq=False)
class ColourScale:
    """A rising table from ``amplitudes`` to ``shades`` between 0 and 1."""

    amplitudes: Floats
    shades: Floats

    @classmethod
    def of(cls, values: Floats, percentiles: Any, limits: Any, transfer: Any) -> Self:
        """Fit the scale to some of a carpet's samples, or raise if a setting is wrong."""
        _check_pair("percentiles", percentiles, 0, 100)
        values = values[np.isfinite(values)]
        values = values if len(values) else np.zeros(1)
        if limits is not None:
            _check_pair("limits", limits)
        low, high = np.percentile(values, percentiles) if limits is None else limits
        if not high - low > 1e-9 * max(abs(low), abs(high)):
            low, high = low - 0.5, high + 0.5
        grid = low + (high - low) * np.linspace(0, 1, 1025)
        centre = np.clip(np.median(values), low, high)
        away = (grid - centre) / (high - low)
        if callable(transfer):
            with np.errstate(all="ignore"):
                curve = np.asarray(transfer(grid), np.float64)
        elif transfer == "equalize":
            curve = np.searchsorted(np.sort(values), grid) / len(values) + 0.01 * away
        elif transfer in TRANSFERS:
            curve = {
                "linear": away,
                "sqrt": np.sign(away) * np.sqrt(np.abs(away)),
                "log": np.arcsinh(away / LOG_KNEE),
            }[transfer]
        else:
            raise ValueError(f"transfer must be one of {TRANSFERS} or a function: {transfer!r}.")
        is_rising = curve.shape == grid.shape and (np.diff(curve) >= 0).all()
        if not (is_rising and 0 < curve[-1] - curve[0] < np.inf):
            raise ValueError(f"transfer must rise, and be finite, from {low:.3g} to {high:.3g}.")
        return cls(grid, (curve - curve[0]) / (curve[-1] - curve[0]))

    def shade(self, amplitudes: Any) -> Any:
        """Return places on the colour map; amplitudes beyond the limits are clipped."""
        return np.interp(amplitudes, self.amplitudes, self.shades)

    def amplitude(self, shades: Any) -> Any:
        """Return the amplitudes at places on the colour map."""
        return np.interp(shades, self.shades, self.amplitudes)
