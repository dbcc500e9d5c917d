"""Turn a folder of files and a table of labels into features, then train and apply a model.

Usage: python examples/folder_to_table.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sklearn_ecgmotif import compare_files, write_features
from sklearn_ecgmotif.datasets import make_ecg_classification

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
files, labels, model = folder / "ecgs", folder / "labels.csv", folder / "best.zip"

# Simulated exports stand in for yours.
files.mkdir(exist_ok=True)
X, y = make_ecg_classification(40, classes=["normal", "infarction"], random_state=0)
for number, signal in enumerate(X):
    np.savez(files / f"ecg{number}.npz", signal=signal, fs=100, units="mV")
pd.DataFrame({"record": [f"ecg{n}" for n in range(40)], "label": y}).to_csv(labels, index=False)

write_features(files, folder / "features.parquet", labels=labels, features="compact")
print(pd.read_parquet(folder / "features.parquet")[["record", "status", "label", "qrs_ms"]].head())
print(compare_files(files, labels, folder / "comparison", features="compact", save_best=model))
write_features(files, folder / "predictions.xlsx", model=model)
