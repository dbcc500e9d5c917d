"""A 24-hour carpet against the detection of its beats, or with `report FILE` its report."""

import io
import sys
import time
from pathlib import Path

import matplotlib.pyplot as plt
from harness import day_of_mitdb, peak_gb, race

import sklearn_ecgmotif as ecgmotif


def main() -> None:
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
