"""Draw a recording's carpet, and write its report. Without a file, the ECG is simulated.

Usage: python examples/draw_a_carpet.py [FOLDER [RECORD]]
"""

import sys
from pathlib import Path

from sklearn_ecgmotif import CarpetDisplay, Record, make_report, read_record
from sklearn_ecgmotif.datasets import make_ecg_classification

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
if len(sys.argv) > 2:
    record = read_record(sys.argv[2])
else:
    X, _ = make_ecg_classification(1, fs=250, duration=120, random_state=0)
    record = Record(X[0], 250, name="simulated")
CarpetDisplay.from_record(record).figure_.savefig(folder / "carpet.png")
make_report(record).save(folder / "report.html")
