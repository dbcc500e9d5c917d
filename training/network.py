"""Fit the package's convolutional networks with JAX, and write their weights."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

PACKAGE = Path(__file__).parents[1] / "sklearn_ecgmotif"

Shape = tuple[int, int, int]  # dilation, taps, output channels


def _forward(shapes: Sequence[Shape], parameters: Any, state: Any) -> Any:
    """Mirror ``preprocessing._network.Network``, on (n_series, n_times, n_channels)."""
    n_times = state.shape[1]
    for index, ((dilation, n_taps, _), (weights, bias)) in enumerate(
        zip(shapes, parameters, strict=True)
    ):
        reach = dilation * (n_taps // 2)
        source = jnp.pad(jax.nn.relu(state) if index else state, ((0, 0), (reach, reach), (0, 0)))
        taps = [source[:, tap * dilation :][:, :n_times] for tap in range(n_taps)]
        result = jnp.concatenate(taps, axis=2) @ weights.reshape(len(weights), -1).T + bias
        state = state + result if 0 < index < len(shapes) - 1 else result
    return state


def fit(
    shapes: Sequence[Shape],
    n_inputs: int,
    batches: Iterator[tuple[Any, ...]],
    loss: Callable[..., Any],
    n_steps: int,
) -> Any:
    """Minimise ``loss(outputs, *targets)`` over batches of (inputs, *targets)."""
    random = np.random.default_rng(0)
    parameters = []
    for index, (_, n_taps, n_out) in enumerate(shapes):
        spread = (0.5 if index else 1.0) / np.sqrt(n_taps * n_inputs)
        weights = random.normal(0, spread, (n_out, n_taps, n_inputs))
        parameters.append((jnp.array(weights), jnp.zeros(n_out)))
        n_inputs = n_out
    schedule = optax.cosine_onecycle_schedule(n_steps, 6e-3, pct_start=0.1)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=0.03)
    )
    state = optimiser.init(parameters)

    @jax.jit
    def step(parameters: Any, state: Any, inputs: Any, *targets: Any) -> Any:
        value, gradient = jax.value_and_grad(
            lambda trial: loss(_forward(shapes, trial, inputs), *targets)
        )(parameters)
        updates, state = optimiser.update(gradient, state, parameters)
        return optax.apply_updates(parameters, updates), state, value

    losses = []
    for count in range(1, n_steps + 1):
        parameters, state, value = step(parameters, state, *next(batches))
        losses.append(float(value))
        if count % 1000 == 0:
            print(f"step {count}: loss {np.mean(losses[-1000:]):.5f}", flush=True)
    return parameters


def save(name: str, credit: str, shapes: Sequence[Shape], parameters: Any) -> None:
    """Write the weights where the package reads them."""
    layers = [
        {
            "dilation": dilation,
            "weights": np.asarray(weights, float).round(4).tolist(),
            "bias": np.asarray(bias, float).round(4).tolist(),
        }
        for (dilation, _, _), (weights, bias) in zip(shapes, parameters, strict=True)
    ]
    text = json.dumps({"credit": credit, "layers": layers}, separators=(",", ":"))
    (PACKAGE / "preprocessing" / f"{name}.json").write_text(text + "\n")
