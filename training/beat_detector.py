"""Train the network of ``detect_beats``.

It sees MIT-BIH DS1, PTB-XL folds 1 to 8 and simulated ECGs, all with synthetic noise. PTB-XL has
no beat annotations, so its beats are model-labelled: by a vote of sleepecg over the twelve leads.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import jax.numpy as jnp
import network
import numpy as np
import optax
import sleepecg
from artefacts import Floats, artefact, coloured
from joblib import Parallel, delayed
from scipy.signal import resample_poly

from sklearn_ecgmotif.datasets import fetch_mitdb, fetch_ptbxl
from sklearn_ecgmotif.preprocessing._envelopes import ENVELOPE_FS, band_signals, fuse_envelopes
from sklearn_ecgmotif.preprocessing._faults import FLAT, find_faults
from sklearn_ecgmotif.preprocessing._filters import resample

WIDTH = 20
SHAPES = [(1, 5, WIDTH), *((step, 3, WIDTH) for step in (1, 2, 4, 8, 16, 32, 48, 3)), (1, 1, 1)]
N_FRAMES = 500
N_EXAMPLES = 60_000
N_STEPS = 30_000
CREDIT = (
    "Trained on the MIT-BIH Arrhythmia Database (Moody and Mark) and PTB-XL (Wagner et al., "
    "CC BY 4.0), both from PhysioNet, and on simulated ECGs."
)

Source = tuple[Floats, float, Floats]  # signal, sampling rate, beat times


def voted_beats(signal: Floats) -> Floats | None:
    """Return the beats that most leads agree on, or None if any is in doubt."""
    votes = []
    mirrored = np.pad(resample_poly(signal, 2, 1, axis=1), ((0, 0), (600, 600)), "reflect")
    for lead in mirrored:
        with suppress(ValueError):
            votes += list(sleepecg.detect_heartbeats(lead.astype(float), 200) / 200 - 3)
    times = np.sort([time for time in votes if 0 <= time < 10])
    groups = np.split(times, np.flatnonzero(np.diff(times) > 0.08) + 1)
    inner = [group for group in groups if len(group) and 0.2 < group[0] < 9.8]
    if len(inner) < 4 or any(4 <= len(group) <= 7 or np.ptp(group) > 0.2 for group in inner):
        return None
    return np.array([np.median(group) for group in groups if len(group) >= 6])


def simulated(random: np.random.Generator) -> Source:
    """Return what real data lacks: extreme rates, pauses, tall T waves and pacing spikes."""
    fs = float(random.choice([250, 360, 500]))
    time = np.arange(int(14 * fs)) / fs
    interval = 60 / np.exp(random.uniform(np.log(20), np.log(270)))
    squeeze = min(1.1, np.sqrt(interval)) ** random.uniform(0.8, 1.5)

    def shape() -> Floats:
        width = random.uniform(0.007, 0.015 if random.uniform() < 0.6 else 0.03 * squeeze + 0.005)
        t_height = random.uniform(0.8, 2.2) if random.uniform() < 0.35 else random.uniform(0, 0.6)
        t_width = max(2.2 * width, random.uniform(0.03, 0.075) * squeeze)
        t_time = max(random.uniform(0.22, 0.36) * squeeze, 2 * width + 1.5 * t_width)
        spike = random.uniform(-4, 4) * (random.uniform() < 0.2)
        return np.array(
            [
                [-random.uniform(0.12, 0.25) * squeeze, 0.025 * squeeze, random.uniform(0, 0.3)],
                [-2.2 * width, width, -random.uniform(0, 0.3)],
                [0, width, 1],
                [2.2 * width, width, -(random.uniform() ** 2)],
                [t_time, t_width, t_height * random.choice([1, 1, -1])],
                [-2 * width - random.uniform(0, 0.03), 0.002, spike],
            ]
        )

    usual, ectopic = shape(), shape() * [1, 1, random.choice([-1, 1]) * random.uniform(0.6, 2)]
    ectopy, jitter = random.choice([0, 0, 0.2]) * (interval > 0.5), random.choice([0, 0.03, 0.15])
    blocked = random.choice([0, 0, 0, 0.2])
    signal, beats, beat = np.zeros(len(time)), [], -random.uniform(0, interval)
    while beat < 15:
        is_early, is_blocked = random.uniform() < ectopy, random.uniform() < blocked
        peak = beat - 0.35 * interval * is_early
        waves = (ectopic if is_early else usual)[: 1 if is_blocked else None]
        near = slice(*np.searchsorted(time, [peak - 0.5, peak + 0.8]))
        bumps = np.exp(-0.5 * ((time[near] - peak - waves[:, :1]) / waves[:, 1:2]) ** 2)
        signal[near] += waves[:, 2] @ bumps
        beats += [] if is_blocked else [peak]
        beat += max(0.22, interval * random.lognormal(0, jitter))
    signal += random.choice([0, 0.003, 0.02]) * random.normal(size=len(time))
    return signal[None], fs, np.array(beats)


def draw(random: np.random.Generator, holters: list[Source], resting: list[Source]) -> Source:
    """Return a stretch of some leads of one source."""
    choice = random.uniform()
    if choice < 0.04:
        fs = float(random.choice([100, 128, 250, 360, 500]))
        noise = artefact(random, int(12 * fs), fs)
        if random.uniform() < 0.5:
            noise = coloured(random, len(noise), fs, np.sort(np.exp(random.uniform(-3, 5, 2))))
        return noise[None], fs, np.empty(0)
    if choice < 0.2:
        return simulated(random)
    sources = holters if choice < 0.7 else resting
    signal, fs, beats = sources[random.integers(len(sources))]
    if sources is resting:
        leads = random.permutation(12)[: random.choice([1, 1, 1, 1, 2, 3, 12])]
        return signal[leads].astype(float), fs, beats
    start = random.integers(signal.shape[1] - int(22 * fs))
    leads = [[0], [0], [0], [1], [0, 1]][random.integers(5)]
    return signal[leads, start : start + int(22 * fs)].astype(float), fs, beats - start / fs


def example(random: np.random.Generator, source: Source) -> tuple[Any, Any]:
    """Spoil a source, and return its envelopes and a target of 1, 0 or -1 (ignored) a frame."""
    signal, fs, beats = source
    signal = signal.copy()
    if random.uniform() < 0.6:
        stretch = np.exp(random.uniform(-0.25, 0.25))
        fs, beats = fs / stretch, beats * stretch
    for lead in signal:
        pieces = lead[: len(lead) // 5 * 5].reshape(5, -1)
        height = np.median(np.ptp(pieces, axis=1))
        if random.uniform() < 0.2:
            lead -= np.median(lead)
            lead *= np.exp(0.4 * coloured(random, len(lead), fs, np.array([0.02, 0.3])))
        for _ in range(random.choice([0, 0, 1, 1, 2])):
            lead += 0.8 * height * random.uniform() * artefact(random, len(lead), fs)
    if random.uniform() < 0.12:
        new_fs = float(random.choice([50, 50, 62.5, 75]))
        signal, fs = resample(signal, fs, new_fs, new_fs * random.uniform(0.42, 0.6)), new_fs
    if random.uniform() < 0.08:
        start = random.integers(signal.shape[1])
        signal[:, start : start + int(random.uniform(0.1, 4) * fs)] = np.nan
    if random.uniform() < 0.06:
        signal = signal[:, : int(random.uniform(2, 6) * fs)]
    faults = find_faults(signal, fs)
    beats = beats[(beats > -0.1) & (beats < signal.shape[1] / fs + 0.1)]
    in_gap = faults.min(axis=0) >= FLAT
    envelopes, _ = fuse_envelopes(*band_signals(signal, faults, fs))
    time = np.arange(envelopes.shape[1]) / ENVELOPE_FS
    distance = np.abs(time[:, None] - np.append(beats, np.inf)).min(axis=1)
    target = np.select([distance <= 0.03, distance < 0.09], [1, -1], 0)
    target[in_gap[(time * fs).astype(int).clip(max=len(in_gap) - 1)]] = -1
    target[:2] = target[-2:] = -1
    start = np.clip(random.integers(-150, len(time) - 100), 0, max(0, len(time) - N_FRAMES))
    missing = max(0, N_FRAMES - len(time))
    envelopes = np.pad(envelopes[:, start : start + N_FRAMES], ((0, 0), (0, missing)))
    target = np.pad(target[start : start + N_FRAMES], (0, missing), constant_values=-1)
    return envelopes.T.astype(np.float16), target.astype(np.int8)


def examples(seed: int, count: int, holters: list[Source], resting: list[Source]) -> list[Any]:
    """Return ``count`` examples."""
    random = np.random.default_rng(seed)
    return [example(random, draw(random, holters, resting)) for _ in range(count)]


def loss(outputs: Any, target: Any) -> Any:
    """Return the cross-entropy of the frames that count."""
    errors = optax.sigmoid_binary_cross_entropy(outputs[..., 0], target == 1)
    return jnp.mean(errors * (target >= 0))


def main() -> None:
    """Train, and overwrite the package's weights."""
    mitdb = fetch_mitdb("DS1")
    holters = [
        (record.signal.astype(np.float32), record.fs, beats / record.fs)
        for record, beats in zip(mitdb.data, mitdb.beats, strict=True)
    ]
    signals = fetch_ptbxl(folds=range(1, 9)).data
    votes = Parallel(-1)(delayed(voted_beats)(signal) for signal in signals)
    resting = [
        (x, 100.0, beats) for x, beats in zip(signals, votes, strict=True) if beats is not None
    ]
    print(f"{len(resting)} of {len(signals)} PTB-XL records have a clear vote", flush=True)
    parts = Parallel(-1)(
        delayed(examples)(seed, N_EXAMPLES // 2, holters, resting) for seed in range(2)
    )
    inputs, targets = (np.array(side) for side in zip(*parts[0], *parts[1], strict=True))

    def batches() -> Iterator[tuple[Any, Any]]:
        random = np.random.default_rng(0)
        while True:
            rows = random.integers(len(inputs), size=16)
            yield inputs[rows].astype(np.float32), targets[rows]

    parameters = network.fit(SHAPES, inputs.shape[2], batches(), loss, N_STEPS)
    network.save("beat_detector", CREDIT, SHAPES, parameters)


if __name__ == "__main__":
    main()
