"""Train the network of ``delineate`` on every other LUDB record.

LUDB has little atrial fibrillation, so PTB-XL's cases of it (folds 1 to 8) teach where P is absent.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import network
import numpy as np
import optax
from artefacts import Floats, artefact, coloured

from sklearn_ecgmotif import detect_beats
from sklearn_ecgmotif.datasets import fetch_ptbxl
from sklearn_ecgmotif.io import read_record
from sklearn_ecgmotif.preprocessing._filters import resample, sample_at
from sklearn_ecgmotif.preprocessing._waves import WAVE_FS, network_inputs, wave_signal

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import ludb

WIDTH = 24
SHAPES = [(1, 5, WIDTH), *((step, 3, WIDTH) for step in (1, 2, 4, 8, 16, 32, 16, 4, 1)), (1, 1, 4)]
N_FRAMES = 320
N_EXAMPLES = 40_000
N_STEPS = 20_000
CREDIT = (
    "Trained on LUDB 1.0.1 (Kalyakulina et al., ODC-By), marked by cardiologists, and on PTB-XL "
    "1.0.1 (Wagner et al., CC BY 4.0), both from PhysioNet."
)

Source = tuple[Floats, Floats, Floats]  # leads, their (baseline, P, QRS, T) shares, beat samples


def load(path: Path) -> Source:
    """Read a record. Shares are all zero where a lead is not annotated."""
    record = read_record(path)
    shares = np.zeros((12, 4, record.signal.shape[1]))
    peaks = []
    for lead, name in zip(shares, record.lead_names or [], strict=True):
        marked = ludb.waves(path, name)
        everything = np.concatenate(list(marked.values()))
        known = np.zeros(lead.shape[1])
        known[int(np.nanmin(everything)) : int(np.nanmax(everything))] = 1
        for row, waves in enumerate(marked.values(), start=1):
            for onset, peak, offset in waves:
                if np.isnan(onset + offset):
                    known[max(0, int(peak) - 75) : int(peak) + 75] = 0
                else:
                    lead[:, int(onset) : int(offset) + 1] = 0
                    lead[row, int(onset) : int(offset) + 1] = 1
                    lead[row, [int(onset), int(offset)]] = 0.5
        lead[0] = 1 - lead.sum(axis=0)
        lead *= known
        peaks.append(marked["qrs"][:, 1])
    every = np.sort(np.concatenate(peaks))
    groups = np.split(every, np.flatnonzero(np.diff(every) > 75) + 1)
    return record.signal, shares, np.array([np.median(group) for group in groups])


def example(random: np.random.Generator, source: Source) -> tuple[Any, Any]:
    """Mix leads, resize waves, bend time and add noise."""
    leads, shares, peaks = source
    first, second = random.choice(12, 2, p=np.array([2, 4, *[1] * 10]) / 16)
    signal, target = leads[first] / np.ptp(leads[first]), shares[first]
    if random.uniform() < 0.5:
        weight = random.uniform(-0.7, 0.7)
        signal = signal + weight * leads[second] / np.ptp(leads[second])
        if first != second:
            target = (target + weight**2 * shares[second]) / (1 + weight**2)
    slope = np.diff(signal, prepend=signal[0])
    is_without_p = random.uniform() < 0.1
    for row in (1, 2, 3):  # scales one kind of wave, and leaves the signal continuous
        gain = np.exp(random.normal(0, 0.35)) * random.choice([1, 1, 1, 1, 1, -1]) - 1
        gain = -1 if is_without_p and row == 1 else gain
        inside = np.diff(shares[first, row] > 0, prepend=False, append=False)
        for start, stop in np.flatnonzero(inside).reshape(-1, 2):
            slope[start:stop] += gain * (slope[start:stop] - slope[start:stop].mean())
    signal = np.cumsum(slope) if is_without_p or random.uniform() < 0.7 else signal
    if is_without_p:
        target = np.array([target[0] + target[1], 0 * target[1], *target[2:]])
        fibrillation = coloured(random, len(signal), 500, np.array([5, 8]))
        signal = signal + random.choice([0, 0.04]) * random.uniform() * fibrillation
    pace = np.exp(random.normal(0, 0.13) + random.normal(0, [0.3, 0.1, 0.1, 0.1]) @ target)
    clock = np.cumsum(np.convolve(np.pad(pace, 10, "edge"), np.ones(21) / 21, "valid"))
    origin = np.interp(np.arange(int(clock[-1])), clock, np.arange(len(clock)))
    signal, fs = sample_at(signal[None], origin[None]), 500.0
    peaks = np.interp(peaks, np.arange(len(clock)), clock) * WAVE_FS / fs
    for _ in range(random.choice([0, 1, 1, 2])):
        signal += 0.2 * random.uniform() ** 2 * artefact(random, signal.shape[1], fs)
    if random.uniform() < 0.25:
        signal, fs = resample(signal, fs, 100.0, random.uniform(30, 48)), 100.0
    work = wave_signal(signal, np.zeros(signal.shape, np.uint8), fs)
    frames = np.arange(work.shape[1])[:, None] * 4 + np.linspace(-1.5, 1.5, 4)
    nearest = np.rint(np.interp(frames, np.arange(len(origin)), origin)).astype(int)
    target = target[:, nearest].mean(axis=2)
    peaks = np.sort(peaks + random.normal(0, 1.5) + random.normal(0, 0.7, len(peaks)))
    return crop(random, work, peaks, np.pad(target, ((0, 1), (0, 0))))


def fibrillation_example(random: np.random.Generator, leads: Floats, peaks: Floats) -> Any:
    """Return a lead whose only label, in a fifth row, is that no sample is a P wave."""
    signal = leads[random.integers(12)][None]
    work = wave_signal(signal, np.zeros(signal.shape, np.uint8), 100.0)
    target = np.zeros((5, work.shape[1]))
    target[4] = 1
    return crop(random, work, peaks * WAVE_FS / 100, target)


def crop(random: np.random.Generator, work: Floats, peaks: Floats, target: Floats) -> Any:
    """Return the network's inputs and targets for a stretch around one beat."""
    centre = int(random.choice(peaks))
    start = max(0, centre - random.integers(40, N_FRAMES - 80))
    span = slice(start, start + N_FRAMES)
    if random.uniform() < 0.15:  # one beat on its own
        span = slice(max(0, centre - random.integers(28, 60)), centre + random.integers(50, 100))
    peaks = peaks[(peaks >= span.start) & (peaks < span.stop)] - span.start
    inputs, target = network_inputs(work[:, span], peaks)[:, 0], target[:, span]
    padding = ((0, 0), (0, N_FRAMES - inputs.shape[1]))
    return np.pad(inputs, padding).T.astype(np.float16), np.pad(target, padding).T.astype("f2")


def loss(outputs: Any, target: Any) -> Any:
    """Return the cross-entropy, which is zero where nothing is annotated."""
    not_p = jax.nn.logsumexp(jax.nn.log_softmax(outputs)[..., jnp.array([0, 2, 3])], axis=-1)
    return jnp.mean(optax.softmax_cross_entropy(outputs, target[..., :4]) - target[..., 4] * not_p)


def main() -> None:
    """Train, and overwrite the package's weights."""
    random = np.random.default_rng(0)
    sources = [load(path) for path in ludb.record_paths("train")]
    pairs = [example(random, sources[index % len(sources)]) for index in range(N_EXAMPLES)]
    frame = fetch_ptbxl(folds=range(1, 9), load_signals=False).frame
    for leads in fetch_ptbxl(
        ecg_ids=list(frame.index[frame["scp_codes"].str.contains("AFIB")])
    ).data:
        peaks = detect_beats(leads, 100).astype(float)
        pairs += [fibrillation_example(random, leads, peaks) for _ in range(24)]
    inputs, targets = (np.array(side) for side in zip(*pairs, strict=True))

    def batches() -> Iterator[tuple[Any, Any]]:
        while True:
            rows = random.integers(len(inputs), size=16)
            yield inputs[rows].astype(np.float32), targets[rows].astype(np.float32)

    parameters = network.fit(SHAPES, inputs.shape[2], batches(), loss, N_STEPS)
    network.save("delineator", CREDIT, SHAPES, parameters)


if __name__ == "__main__":
    main()
