"""``SAXBeatDetector`` on the PhysioNet/CinC Challenge 2014 records."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from detection import DETECTORS
from harness import show
from sklearn.model_selection import KFold, train_test_split

from sklearn_ecgmotif import SAXBeatDetector, score_beats
from sklearn_ecgmotif.base import ecg_rows
from sklearn_ecgmotif.datasets import fetch_challenge2014
from sklearn_ecgmotif.recipes import paper_beat_detector


def row(name: str, records: Any, truth: Any, found: Any) -> dict[str, Any]:
    scores = score_beats(truth, found, [record.fs for record in records])
    figures = {key: value for key, value in scores.items() if "_" in key}
    return {"detector": name, **figures, "score": np.mean(list(figures.values()))}


def spoiled(record: Any, how: str) -> Any:
    """Replace the middle third of every ECG lead, or leave only the ECG."""
    signal, rows = record.signal.copy(), ecg_rows(record)
    third = slice(signal.shape[1] // 3, 2 * signal.shape[1] // 3)
    if how == "no pressure":
        signal[np.setdiff1d(np.arange(len(signal)), rows)] = np.nan
    for lead in rows if how != "no pressure" else ():
        noise = np.random.default_rng(0).normal(
            0, np.nanstd(signal[lead]), third.stop - third.start
        )
        signal[lead, third] = noise if how == "noise" else 0
    return replace(record, signal=signal)


def clean_set() -> None:
    data = fetch_challenge2014("set-p")
    train, test, known, truth = train_test_split(
        data.data, data.beats, test_size=0.3, random_state=0
    )
    rows = [
        row("paper's recipe", test, truth, paper_beat_detector().fit(train, known).predict(test))
    ]
    model = SAXBeatDetector().fit(train, known)
    for name, use in ("patterns alone", False), ("default", True):
        model.set_params(use_detect_beats=use)
        rows.append(row(name, test, truth, model.predict(test)))
        for how in "noise", "flat", "no pressure":
            found = model.predict([spoiled(record, how) for record in test])
            rows.append(row(f"{name}, {how}", test, truth, found))
    show(f"set-p: {len(train)} records to train, {len(test)} to test", rows, digits=2)


def hard_set() -> None:
    data = fetch_challenge2014("set-p2")
    found: dict[str, Any] = {"patterns alone": {}, "default": {}}
    for train, test in KFold(5, shuffle=True, random_state=0).split(data.data):
        model = SAXBeatDetector().fit([data.data[i] for i in train], [data.beats[i] for i in train])
        for name, beats in found.items():
            model.set_params(use_detect_beats=name == "default")
            beats.update(zip(test, model.predict([data.data[i] for i in test]), strict=True))
    rows = [row(n, data.data, data.beats, [b[i] for i in sorted(b)]) for n, b in found.items()]
    for name, detector in DETECTORS.items():
        beats = [detector(np.nan_to_num(record.signal[0]), record.fs) for record in data.data]
        rows.append(row(f"{name}, first signal", data.data, data.beats, beats))
    show(f"set-p2: {len(data.data)} records, five folds", rows, digits=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    clean_set()
    hard_set()
