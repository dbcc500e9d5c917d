"""Synthetic noise to train on. The Noise Stress Test Database is kept for testing."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def coloured(random: np.random.Generator, n_times: int, fs: float, band: Floats) -> Floats:
    """Return unit-variance noise that falls off outside a band, in Hz."""
    frequency = np.fft.rfftfreq(n_times, 1 / fs).clip(0.01)
    gain = 1 / np.sqrt((1 + (band[0] / frequency) ** 4) * (1 + (frequency / band[1]) ** 4))
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=n_times)) * gain, n_times)
    return noise / noise.std()


def _bursts(random: np.random.Generator, n_times: int, fs: float) -> Floats:
    if random.uniform() < 0.4:
        return np.ones(n_times)
    slow = coloured(random, n_times, fs, np.array([0.02, random.uniform(0.1, 1.0)]))
    return np.clip(slow + random.uniform(-1, 1), 0, 2)


def _electrode_jumps(random: np.random.Generator, n_times: int, fs: float) -> Floats:
    time = np.arange(n_times) / fs
    noise = np.zeros(n_times)
    for _ in range(random.integers(1, 3 + int(time[-1]))):
        since = (time - random.uniform(0, time[-1])).clip(0)
        rise, decay = np.exp(random.uniform(np.log([0.004, 0.02]), np.log([0.08, 1.0])))
        noise += random.normal() * (1 - np.exp(-since / rise)) * np.exp(-since / decay)
    return noise


def artefact(random: np.random.Generator, n_times: int, fs: float) -> Floats:
    """Return one kind of noise, sized to trouble a QRS complex of height 1."""
    kind = random.choice(["motion", "motion", "muscle", "white", "wander", "jumps", "hum"])
    if kind == "jumps":
        return 0.7 * _electrode_jumps(random, n_times, fs)
    if kind == "hum":
        frequency = random.choice([50, 60]) + random.normal(0, 0.2)
        return 0.5 * np.sin(2 * np.pi * (frequency * np.arange(n_times) / fs + random.uniform()))
    size, low, high = {
        "motion": (0.45, (0.3, 3), (3, 10)),
        "muscle": (0.25, (3, 20), (20, 80)),
        "white": (0.2, (0.05, 0.1), (200, 500)),
        "wander": (1.5, (0.05, 0.2), (0.2, 1)),
    }[kind]
    band = np.array([random.uniform(*low), random.uniform(*high)])
    return size * coloured(random, n_times, fs, band) * _bursts(random, n_times, fs)
