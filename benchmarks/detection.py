"""``detect_beats`` against NeuroKit2 and sleepecg, on the first signal of MIT-BIH and nstdb."""

from collections.abc import Callable
from functools import partial
from typing import Any

import neurokit2
import sleepecg
from harness import race, show

from sklearn_ecgmotif import detect_beats, read_record, score_beats
from sklearn_ecgmotif.datasets import fetch_mitdb
from sklearn_ecgmotif.datasets._download import data_folder
from sklearn_ecgmotif.io import read_beats

FS = 360


def neurokit(signal: Any, fs: float) -> Any:
    cleaned = neurokit2.ecg_clean(signal, sampling_rate=fs)
    return neurokit2.ecg_findpeaks(cleaned, sampling_rate=fs)["ECG_R_Peaks"]


DETECTORS: dict[str, Callable[..., Any]] = {
    "detect_beats": detect_beats,
    "NeuroKit2": neurokit,
    "sleepecg": sleepecg.detect_heartbeats,
}


def row(label: str, truth: list[Any], found: dict[str, list[Any]]) -> dict[str, Any]:
    cells = {"records": label}
    for name, beats in found.items():
        scores = score_beats(truth, beats, FS)
        cells[name] = f"{scores['gross_se']:.2f} / {scores['gross_ppv']:.2f}"
    return cells


def main() -> None:
    data = fetch_mitdb()
    signals = [record.signal[0] for record in data.data]
    found = {name: [run(x, FS) for x in signals] for name, run in DETECTORS.items()}
    found["both leads"] = [detect_beats(record.signal, FS) for record in data.data]
    seen = set(fetch_mitdb("DS1", load_signals=False).names)
    rows = []
    for label, names in ("all 48", data.names), ("26 not trained on", set(data.names) - seen):
        chosen = [index for index, name in enumerate(data.names) if name in names]
        part = {name: [beats[index] for index in chosen] for name, beats in found.items()}
        rows.append(row(label, [data.beats[index] for index in chosen], part))
    for header in sorted((data_folder(None) / "nstdb").glob("118e*.hea"), reverse=True):
        record, (truth, _) = read_record(header), read_beats(header.with_suffix(""))
        part = {name: [run(record.signal[0], FS)] for name, run in DETECTORS.items()}
        part["both leads"] = [detect_beats(record.signal, FS)]
        rows.append(row(header.stem, [truth], part))
    show("Gross Se / +P", rows)

    def run_some(detector: Callable[..., Any]) -> None:
        for signal in signals[::4]:
            detector(signal, FS)

    times = race({name: partial(run_some, run) for name, run in DETECTORS.items()})
    show("Time relative to NeuroKit2", [{k: v / times["NeuroKit2"] for k, v in times.items()}])


if __name__ == "__main__":
    main()
