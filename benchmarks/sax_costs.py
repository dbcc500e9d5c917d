"""The miner against seq2pat, its memory at the bound, and the detector's time against XQRS."""

import warnings
from dataclasses import replace

import numpy as np
from harness import peak_gb, race
from sequential.seq2pat import Attribute, Seq2Pat
from wfdb.processing import xqrs_detect

from sklearn_ecgmotif import SAXBeatDetector, SAXSequentialPatterns
from sklearn_ecgmotif.datasets import fetch_challenge2014
from sklearn_ecgmotif.symbolic._miner import mine
from sklearn_ecgmotif.symbolic._sax import normalised, to_symbols


def miners(segments: np.ndarray, min_count: int) -> None:
    def ours() -> dict[tuple[int, ...], int]:
        settings = {"alphabet": 10, "gaps": (2, 4), "lengths": (2, 100), "beam": 10**9}
        mined = mine(segments, segments[:0], min_count=min_count, **settings)
        assert not mined.n_dropped
        return dict(zip(mined.patterns, mined.support.tolist(), strict=True))

    def peer() -> dict[tuple[int, ...], int]:
        miner = Seq2Pat((segments + 1).tolist(), max_span=None, n_jobs=1)
        places = Attribute([list(range(1, segments.shape[1] + 1))] * len(segments))
        miner.add_constraint(3 <= places.gap() <= 5)
        return {tuple(s - 1 for s in row[:-1]): row[-1] for row in miner.get_patterns(min_count)}

    found, same = len(ours()), ours() == peer()
    times = race({"ours": ours, "peer": peer}, repeats=2)
    print(f"{found} patterns, the same: {same}; {times['peer'] / times['ours']:.0f} times seq2pat")


def main() -> None:
    warnings.simplefilter("ignore")
    data = fetch_challenge2014()
    signals = [record.signal[0].copy() for record in data.data]
    dropped = (
        SAXSequentialPatterns(min_support=1e-9).fit(signals, np.arange(len(signals)) % 2).n_dropped_
    )
    print(f"At the lowest support the bound drops {dropped} patterns; peak {peak_gb():.2f} GB")
    around = [b[5:30, None] + np.arange(-15, 15) for b in data.beats]
    spelled = (to_symbols(normalised(signal, None), 1, 10) for signal in signals)
    miners(np.concatenate([own[places] for own, places in zip(spelled, around, strict=True)]), 10)

    model, record = SAXBeatDetector().fit(data.data[3:], data.beats[3:]), data.data[2]
    tenfold = replace(record, signal=np.tile(record.signal, 10))
    times = race(
        {
            "ours": lambda: model.predict([record]),
            "tenfold": lambda: model.predict([tenfold]),
            "XQRS": lambda: xqrs_detect(record.signal[0], record.fs, verbose=False),
        }
    )
    print(f"Prediction takes {times['ours'] / times['XQRS']:.2f} times XQRS's time")
    print(f"Ten times the length takes {times['tenfold'] / times['ours']:.1f} times as long")


if __name__ == "__main__":
    main()
