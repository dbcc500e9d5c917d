"""LUDB's records and the wave boundaries that its cardiologists marked."""

from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from sklearn_ecgmotif.datasets._download import data_folder

BOUNDARIES = ["p_onset", "p_offset", "qrs_onset", "qrs_offset", "t_onset", "t_offset"]


def record_paths(half: str) -> list[Path]:
    """Return every other record: the "train" or the "test" half."""
    headers = sorted((data_folder(None) / "ludb").rglob("*.hea"), key=lambda path: int(path.stem))
    if not headers:
        raise SystemExit("Put LUDB 1.0.1 in $ECGMOTIF_DATA/ludb.")
    return [header.with_suffix("") for header in headers[half == "test" :: 2]]


def waves(path: Path, lead: str) -> dict[str, NDArray[np.float64]]:
    """Return the (onset, peak, offset) of each "p", "qrs" and "t", with NaN where unmarked."""
    marks = wfdb.rdann(str(path), lead.lower())
    symbols, samples = ["", *marks.symbol, ""], [0, *marks.sample, 0]
    found: dict[str, list[list[float]]] = {"p": [], "N": [], "t": []}
    for index, symbol in enumerate(symbols):
        if symbol in found:
            onset = samples[index - 1] if symbols[index - 1] == "(" else np.nan
            offset = samples[index + 1] if symbols[index + 1] == ")" else np.nan
            found[symbol].append([onset, samples[index], offset])
    names = {"p": "p", "N": "qrs", "t": "t"}
    return {names[key]: np.array(rows, float).reshape(-1, 3) for key, rows in found.items()}
