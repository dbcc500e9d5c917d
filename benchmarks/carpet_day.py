"""A 24-hour carpet against the detection of its beats.

With `report FILE`, the same recording's report. With `ectopic`, how often a lone ectopic beat gets
a line of its own.
"""

import io
import sys
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from harness import day_of_mitdb, peak_gb, race

import sklearn_ecgmotif as ecgmotif
from sklearn_ecgmotif.carpet import oddness, shown_beats
from sklearn_ecgmotif.datasets import fetch_mitdb


def lone_ectopic_beats() -> None:
    """Put one ectopic beat among a DS2 record's normal ones, at a day's 500 beats a line."""
    data, kept = fetch_mitdb("DS2"), []
    for record, beats, symbols in zip(data.data, data.beats, data.symbols, strict=True):
        scores = oddness(ecgmotif.CarpetTransformer().analyze(record, beats), 0)
        is_calm = np.convolve(~np.isin(symbols, list("NLR")), np.ones(5), "same") == 0
        if is_calm.sum() < 1000:
            continue
        for kind in "VA":
            for odd in np.flatnonzero(symbols == kind)[:4]:
                block = np.sort(np.append(np.resize(np.flatnonzero(is_calm), 3999), odd))
                shown = block[shown_beats(scores[:, block], np.arange(0, 4001, 500))]
                kept.append({"kind": kind, "kept": odd in shown})
    print(pd.DataFrame(kept).groupby("kind")["kept"].agg(["size", "mean"]))


def main() -> None:
    if sys.argv[1:] == ["ectopic"]:
        lone_ectopic_beats()
        return
    record = ecgmotif.Record(day_of_mitdb(), 360, ["MLII", "V1"], name="MIT-BIH, end to end")
    if sys.argv[1:2] == ["report"]:
        start = time.perf_counter()
        ecgmotif.make_report(record).save(sys.argv[2])
        size = Path(sys.argv[2]).stat().st_size / 1e6
        print(f"{size:.1f} MB, made in {time.perf_counter() - start:.0f} s and {peak_gb():.2f} GB")
        return
    ecgmotif.CarpetDisplay.from_record(record).figure_.savefig(io.BytesIO())
    print(f"Peak memory, with detection and the 0.5 GB input: {peak_gb():.2f} GB")
    beats = ecgmotif.detect_beats(record.signal[0], record.fs)

    def draw() -> None:
        display = ecgmotif.CarpetDisplay.from_record(record, anchors=beats)
        display.figure_.savefig(sys.argv[1] if sys.argv[1:] else io.BytesIO())
        plt.close(display.figure_)

    times = race({"draw": draw, "detect": lambda: ecgmotif.detect_beats(record.signal[0], 360)})
    share = times["draw"] / times["detect"]
    print(f"Drawing {len(beats)} beats takes {share:.2f} of the time to detect them in one lead")


if __name__ == "__main__":
    main()
