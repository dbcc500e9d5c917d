"""ECGs whose beats and waves are known exactly."""

import numpy as np

# Time from R, width and height of P, Q, R, S and T.
WAVES = np.array(
    [
        [-0.16, 0.02, 0.15],
        [-0.025, 0.008, -0.1],
        [0, 0.01, 1],
        [0.025, 0.008, -0.25],
        [0.26, 0.045, 0.3],
    ]
)


def ecg_at(times, fs, duration, waves=WAVES, noise=0.005, seed=0):
    """Return a signal with a beat at each time. ``waves`` may be a list with one entry a beat."""
    clock = np.arange(round(duration * fs)) / fs
    signal = np.random.default_rng(seed).normal(0, noise, len(clock))
    for time, shape in zip(
        times, np.broadcast_to(waves, (len(times), *np.shape(waves)[-2:])), strict=True
    ):
        near = slice(*np.searchsorted(clock, [time - 1, time + 1]))
        for offset, width, height in shape:
            signal[near] += height * np.exp(-0.5 * ((clock[near] - time - offset) / width) ** 2)
    return signal


def steady(bpm=70, fs=250, duration=10, first=0.5, t_height=0.3, **others):
    """Return a signal at a steady rate, and the samples of its beats."""
    times = np.arange(first, duration - 0.05, 60 / bpm)
    waves = WAVES.copy()
    waves[[0, 4], :2] *= min(1, (70 / bpm) ** 0.6)
    waves[4, 2] = t_height
    return ecg_at(times, fs, duration, waves, **others), np.rint(times * fs).astype(int)


def naive_dtw(x, y, radius=None):
    """Return the cost and length of the shortest cheapest path between (n_leads, n_times)."""
    x, y = np.atleast_2d(x).T, np.atleast_2d(y).T
    n, m = len(x), len(y)
    best = {(-1, -1): (0.0, 0)}
    for i in range(n):
        for j in range(m):
            if radius is None or -radius - max(0, n - m) <= j - i <= radius + max(0, m - n):
                cells = [(i - 1, j), (i, j - 1), (i - 1, j - 1)]
                cost, length = min(best[cell] for cell in cells if cell in best)
                best[i, j] = (cost + np.abs(x[i] - y[j]).sum(), length + 1)
    return best[n - 1, m - 1]


def paper_distance(x, y):
    """Return the paper's distance, by tslearn."""
    from tslearn.metrics import dtw_path_from_metric

    path, cost = dtw_path_from_metric(x, y, metric="cityblock")
    return cost / len(path) * 650
