"""A small dilated convolutional network, run with NumPy. ``training/`` makes its weights."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]

# Samples a pass, so that every layer stays in the CPU's cache.
_PIECE = 3072


@dataclass(frozen=True)
class Network:
    """Layers of (dilation, weights, bias), with weights of shape (n_out, n_taps, n_in).

    The first and last layers are linear. Each layer between them adds the convolution of its
    rectified input to that input. Every layer sees zeros beyond the ends.
    """

    layers: tuple[tuple[int, Singles, Singles], ...]

    def __call__(self, inputs: NDArray[np.floating]) -> Singles:
        """Map (n_channels, n_series, n_times) to (n_outputs, n_series, n_times)."""
        inputs = inputs.astype(np.float32)
        _, n_series, n_times = inputs.shape
        reach = sum(dilation * (weights.shape[1] // 2) for dilation, weights, _ in self.layers)
        outputs = np.empty((len(self.layers[-1][2]), n_series, n_times), np.float32)
        batch = max(1, _PIECE // n_times)
        for first in range(0, n_series, batch):
            rows = slice(first, first + batch)
            for start in range(0, n_times, _PIECE):
                low = max(0, start - reach)
                piece = self._run(inputs[:, rows, low : start + _PIECE + reach])
                outputs[:, rows, start : start + _PIECE] = piece[..., start - low :][..., :_PIECE]
        return outputs

    def _run(self, state: Singles) -> Singles:
        for index, (dilation, weights, bias) in enumerate(self.layers):
            n_out, n_taps, _ = weights.shape
            n_times = state.shape[2]
            source = np.maximum(state, 0) if index else state
            taps = np.empty((n_taps, *state.shape), np.float32)
            for tap in range(n_taps):
                shift = max(-n_times, min(n_times, (tap - n_taps // 2) * dilation))
                low, high = max(0, -shift), min(n_times, n_times - shift)
                taps[tap, ..., :low] = taps[tap, ..., high:] = 0
                taps[tap, ..., low:high] = source[..., low + shift : high + shift]
            result = weights.reshape(n_out, -1) @ taps.reshape(weights[0].size, -1)
            result += bias[:, None]
            result = result.reshape(n_out, *state.shape[1:])
            if 0 < index < len(self.layers) - 1:
                result += state
            state = result
        return state


@cache
def load_network(name: str) -> Network:
    """Read the weights that ship with the package."""
    layers = json.loads(files(__package__).joinpath(f"{name}.json").read_text())["layers"]
    return Network(
        tuple(
            (layer["dilation"], np.array(layer["weights"], "f4"), np.array(layer["bias"], "f4"))
            for layer in layers
        )
    )
