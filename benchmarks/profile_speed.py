"""The matrix profile against stumpy and, if installed, pyscamp. Pass "day" for a 24-hour record."""

import os
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
from harness import peak_gb, race, show

from sklearn_ecgmotif import PanMatrixProfile, matrix_profile, read_record
from sklearn_ecgmotif.datasets import fetch_mitdb

N_SAMPLES, WINDOW, N_LENGTHS = 60_000, 360, 38


def day() -> None:
    signal = np.concatenate(
        [read_record(p).signal[0] for p in fetch_mitdb(load_signals=False).paths]
    )
    model, times = PanMatrixProfile(360, n_jobs=-1), []
    model.analyze(signal[:20_000])
    for part in signal[: len(signal) // 10], signal:
        start = time.perf_counter()
        model.analyze(part)
        times.append(time.perf_counter() - start)
    print(f"24 h take {times[1] / times[0]:.1f} times as long as 2.4 h, in {peak_gb():.2f} GB")


def main() -> None:
    import numba
    import stumpy

    signal = fetch_mitdb([100]).data[0].signal[0]
    excerpt, rows = signal[:N_SAMPLES], []
    for profile in stumpy.stump, matrix_profile:
        profile(signal[:2000], WINDOW)
    for n_threads in (1, os.cpu_count()):
        numba.set_num_threads(n_threads)
        runs = {
            "ours": partial(matrix_profile, excerpt, WINDOW, n_threads),
            "stumpy": partial(stumpy.stump, excerpt, WINDOW),
        }
        with suppress(ImportError):
            import pyscamp

            runs["pyscamp"] = partial(pyscamp.selfjoin, excerpt, WINDOW, threads=n_threads)
        times = race(runs)
        rows.append({"threads": n_threads} | {k: v / times["ours"] for k, v in times.items()})
    show(f"Time relative to ours, {N_SAMPLES} samples", rows, digits=1)
    models = [PanMatrixProfile(360, windows=windows, n_jobs=-1) for windows in ("small", "large")]
    models[0].analyze(signal[:20_000])
    ours = race({"ours": lambda: [model.analyze(signal) for model in models]}, repeats=1)["ours"]
    theirs = times["stumpy"] * N_LENGTHS * (len(signal) / N_SAMPLES) ** 2
    print(
        f"Both presets on half an hour: {theirs / ours:.0f} times as fast as stumpy, extrapolated"
    )


if __name__ == "__main__":
    day() if sys.argv[1:] == ["day"] else main()
