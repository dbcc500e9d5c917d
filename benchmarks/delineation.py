"""``delineate`` against LUDB's marks in lead II. Pass "train" for the half that it learned from."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import ludb
import neurokit2
import numpy as np
from harness import race, show

from sklearn_ecgmotif import delineate, read_record
from sklearn_ecgmotif.datasets import fetch_mitdb

TOLERANCE_MS = 150
METHODS: dict[str, Callable[[Any], Any]] = {
    "lead II alone": lambda record: delineate(record.signal[1], record.fs),
    "all twelve leads": lambda record: delineate(record.signal, record.fs),
    "NeuroKit2 prominence": lambda r: delineate(r.signal[1], r.fs, method="prominence"),
}


def score(method: Callable[[Any], Any], half: str) -> list[dict[str, Any]]:
    errors: dict[str, list[float]] = {name: [] for name in ludb.BOUNDARIES}
    confirmed: dict[str, list[bool]] = {name: [] for name in ludb.BOUNDARIES}
    for path in ludb.record_paths(half):
        record = read_record(path)
        points, marked = method(record), ludb.waves(path, "ii")
        everything = np.concatenate(list(marked.values())) * 1000 / record.fs
        for name in ludb.BOUNDARIES:
            wave, side = name.split("_")
            truth = marked[wave][:, 0 if side == "onset" else 2] * 1000 / record.fs
            found = points[name].dropna().to_numpy() * 1000 / record.fs
            gaps = np.append(found, np.inf) - truth[~np.isnan(truth), None]
            errors[name] += list(gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)])
            inside = (found >= np.nanmin(everything)) & (found <= np.nanmax(everything))
            confirmed[name] += list((np.abs(gaps[:, :-1]) <= TOLERANCE_MS).any(axis=0)[inside])
    rows = []
    for name, values in errors.items():
        near = np.array(values)[np.abs(values) <= TOLERANCE_MS]
        shares = {"found %": 100 * len(near) / len(values), "+P %": 100 * np.mean(confirmed[name])}
        rows.append({"boundary": name, **shares, "mean ms": near.mean(), "SD ms": near.std()})
    return rows


def main() -> None:
    warnings.simplefilter("ignore")
    half = sys.argv[1] if len(sys.argv) > 1 else "test"
    for name, method in METHODS.items():
        show(f"{name}, {half} half", score(method, half), digits=1)
    if half == "test":
        signal = fetch_mitdb([100]).data[0].signal[0]
        times = race(
            {
                "ours": lambda: delineate(signal, 360),
                "peer": lambda: neurokit2.ecg_process(signal, sampling_rate=360),
            },
            repeats=2,
        )
        print(f"\nHalf an hour: {times['peer'] / times['ours']:.0f} times as fast as ecg_process")


if __name__ == "__main__":
    main()
