"""``pairwise_dtw`` against dtaidistance's C code, on unbanded 650-sample beats of MIT-BIH."""

import os
from functools import partial

import numpy as np
from dtaidistance import dtw
from harness import race, show
from tslearn.metrics import dtw_path_from_metric

from sklearn_ecgmotif import BeatNormalizer, ECGCleaner, pairwise_dtw
from sklearn_ecgmotif.datasets import fetch_mitdb


def main() -> None:
    records = ECGCleaner().fit_transform(fetch_mitdb("DS2").data)
    beats = [found.waveforms()[:44] for found in BeatNormalizer(lead=0).fit_transform(records)]
    sets = {
        "one record (100)": beats[0],
        "with ectopic beats (200)": beats[8],
        "22 patients": np.concatenate([own[:2] for own in beats]),
    }
    rows = []
    for name, X in sets.items():
        theirs = [dtw_path_from_metric(X[0], y, metric="cityblock")[1] for y in X[1:]]
        error = np.abs(pairwise_dtw(X[:1], X[1:], normalize=False)[0] / theirs - 1).max()
        row = {"beats": name, "error against tslearn": f"{error:.0e}"}
        for n_threads in (1, os.cpu_count()):
            peer = partial(
                dtw.distance_matrix_fast, X, parallel=n_threads != 1, inner_dist="euclidean"
            )
            times = race({"ours": partial(pairwise_dtw, X, n_jobs=n_threads), "peer": peer})
            row[f"speed-up, {n_threads} thread(s)"] = f"{times['peer'] / times['ours']:.0f}"
        rows.append(row)
    show("DTW", rows)


if __name__ == "__main__":
    main()
