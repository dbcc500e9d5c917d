"""From signal to NMDI, PMDI and MII, against a plain NeuroKit2 and dtaidistance script.

Both filter, detect, cut 650-sample cycles, and compare all pairs in each window without a band.
"""

from functools import partial
from typing import Any

import neurokit2 as nk
import numpy as np
from dtaidistance import dtw
from harness import race, show
from sklearn.pipeline import make_pipeline, make_union

from sklearn_ecgmotif import BeatNormalizer, DTWMotifExtractor, ECGCleaner, MotifDrift, NSRDeviation
from sklearn_ecgmotif.datasets import fetch_mitdb, fetch_ptbxl

distance = partial(dtw.distance_fast, inner_dist="euclidean")


def plain(signal: Any, fs: float, template: Any) -> list[float]:
    cleaned = nk.ecg_clean(signal, sampling_rate=fs)
    peaks = nk.ecg_findpeaks(cleaned, sampling_rate=fs)["ECG_R_Peaks"]
    windows, clock = peaks[1:-1] // (10 * fs), np.arange(len(cleaned))
    motifs = []
    for window in np.unique(windows):
        beats = np.flatnonzero(windows == window)
        places = [np.interp(np.arange(650), [0, 325, 649], peaks[i : i + 3]) for i in beats]
        cycles = np.interp(places, clock, cleaned)
        cycles = (cycles - cycles.mean(axis=1)[:, None]) / np.ptp(cycles, axis=1)[:, None]
        matrix = dtw.distance_matrix_fast(cycles, parallel=False, inner_dist="euclidean")
        motifs.append(cycles[np.argmin(matrix + np.diag([np.inf] * len(cycles))) // len(cycles)])
    pairs = [[(m, template) for m in motifs], [(m, motifs[0]) for m in motifs[1:]]]
    pairs.append(list(zip(motifs[1:], motifs, strict=False)))
    return [float(np.mean([distance(*pair) for pair in some] or 0)) for some in pairs]


def main() -> None:
    holters = [record.signal[0, : 360 * 180] for record in fetch_mitdb([100, 119, 208]).data]
    resting = list(fetch_ptbxl(folds=1).data[:50, 0].astype(float))
    rows = []
    for name, signals, fs in (
        ("MIT-BIH, 3 x 3 min", holters, 360),
        ("PTB-XL, 50 x 10 s", resting, 100),
    ):
        indices = make_union(NSRDeviation(template="builtin"), MotifDrift())
        ours = make_pipeline(ECGCleaner(fs), BeatNormalizer(fs), DTWMotifExtractor(), indices)
        template = ours.fit(signals)[-1]["nsrdeviation"].template_[0]
        peer = partial(plain, fs=fs, template=template)
        times = race(
            {"ours": partial(ours.transform, signals), "peer": lambda: list(map(peer, signals))}  # noqa: B023
        )
        rows.append({"records": name, "speed-up": times["peer"] / times["ours"]})
    show("Signal to indices, one thread", rows, digits=0)


if __name__ == "__main__":
    main()
