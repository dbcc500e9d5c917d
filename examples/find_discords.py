"""Find the most unusual stretches of a long recording, without labels.

Usage: python examples/find_discords.py [FOLDER]
"""

import sys
from pathlib import Path

from sklearn_ecgmotif import PanMatrixProfile
from sklearn_ecgmotif.datasets import make_ecg_classification
from sklearn_ecgmotif.plotting import TopSubsequencesDisplay

X, _ = make_ecg_classification(1, fs=100, duration=300, classes=["normal"], random_state=0)
signal = X[0, 1]
signal[12_000:12_100] *= -1  # one second upside down, at two minutes

found = PanMatrixProfile(fs=100, noise="flag").analyze(signal)
print(found.discords[["start_s", "size_s", "distance"]])
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
TopSubsequencesDisplay(found).plot().figure_.savefig(folder / "discords.png", dpi=80)
