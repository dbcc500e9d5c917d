"""Timing and tables for the benchmarks."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from sklearn_ecgmotif import read_record
from sklearn_ecgmotif.datasets import fetch_mitdb


def day_of_mitdb() -> Any:
    """Return MIT-BIH's 48 records end to end: 24 hours of two leads at 360 Hz, in 0.5 GB."""
    signal = np.empty((2, 48 * 650_000))
    for index, path in enumerate(fetch_mitdb(load_signals=False).paths):
        signal[:, index * 650_000 :][:, :650_000] = read_record(path).signal
    return signal


def race(contestants: dict[str, Callable[[], Any]], repeats: int = 3) -> dict[str, float]:
    """Return median seconds. Runs take turns, on one BLAS thread, so noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    with threadpool_limits(1):
        for _ in range(repeats):
            for name, run in contestants.items():
                start = time.perf_counter()
                run()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def peak_gb() -> float:
    """Return this process's peak resident memory, on Linux."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e9


def in_new_process(*arguments: str) -> str:
    """Run Python, and return what it prints."""
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def show(title: str, rows: list[dict[str, Any]], digits: int = 3) -> None:
    """Print a table."""
    print(f"\n{title}\n{pd.DataFrame(rows).round(digits).to_string(index=False)}", flush=True)
