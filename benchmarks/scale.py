"""Memory and growth: a day-long record, 20,000 paths, and the import. Linux only."""

import statistics
import sys
import time
import warnings

import numpy as np
from harness import day_of_mitdb, in_new_process, peak_gb
from sklearn.pipeline import make_pipeline, make_union

import sklearn_ecgmotif as ecgmotif
from sklearn_ecgmotif.datasets import fetch_ptbxl

IMPORT = """
import time, sklearn.base
start = time.perf_counter()
from sklearn_ecgmotif import MotifFeaturizer
print(time.perf_counter() - start)
"""


def long_record(kind: str) -> None:
    signal = day_of_mitdb()
    model = ecgmotif.MotifFeaturizer(360)
    if kind == "steps":
        steps = ecgmotif.ECGCleaner(360), ecgmotif.BeatNormalizer(360, lead="all")
        indices = make_union(ecgmotif.NSRDeviation(), ecgmotif.MotifDrift())
        model = make_pipeline(*steps, ecgmotif.DTWMotifExtractor(), indices)
    model.fit([signal[:, :36_000].copy()])
    times = []
    # Ten tenths, because records differ in heart rate and so in cost.
    for pieces in np.split(signal, 10, axis=1), [signal]:
        start = time.perf_counter()
        for piece in pieces:
            model.transform([piece])
        times.append((time.perf_counter() - start) / len(pieces))
    ratio = times[1] / times[0]
    print(f"24 h, {kind}: {peak_gb():.2f} GB with the 0.5 GB input; {ratio:.1f} times 2.4 h")


def many_paths() -> None:
    data = fetch_ptbxl(load_signals=False)
    rows = np.arange(20_000) % len(data.paths)
    table = ecgmotif.MotifFeaturizer().fit_transform(
        [data.paths[row] for row in rows], data.superclasses.iloc[rows]
    )
    print(f"fit_transform of paths to a {table.shape} table: {peak_gb():.2f} GB")


def main() -> None:
    warnings.simplefilter("ignore", ecgmotif.RecordWarning)
    if sys.argv[1:] == ["paths"]:
        many_paths()
    elif sys.argv[1:]:
        long_record(sys.argv[1])
    else:
        added = statistics.median(float(in_new_process("-c", IMPORT)) for _ in range(5))
        print(f"Importing MotifFeaturizer adds {added:.2f} s to scikit-learn's")
        for case in "featurizer", "steps", "paths":
            print(in_new_process(__file__, case), end="", flush=True)


if __name__ == "__main__":
    main()
