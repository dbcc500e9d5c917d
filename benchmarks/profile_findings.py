"""What the pan matrix profile finds in MIT-BIH. Pass one of "ectopic", "summary" and "fidelity".

An exact run takes minutes a record, so "the paper's settings" here use the fast search.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from harness import show
from joblib import Parallel, delayed

from sklearn_ecgmotif import PanMatrixProfile, Record, read_record
from sklearn_ecgmotif.datasets import fetch_mitdb
from sklearn_ecgmotif.profiles._measures import MEASURES
from sklearn_ecgmotif.recipes import paper_profile

ECTOPIC = list("AaJSVrFejnE")


def paper(windows: str) -> Any:
    return paper_profile(windows=windows).set_params(mode="fast", delineation="native")


def tables(model: Any, paths: list[str]) -> list[pd.DataFrame]:
    return [found.table for found in Parallel(-1)(map(delayed(model.analyze), paths))]


def holds(starts: Any, sizes: Any, beats: Any) -> Any:
    return (np.searchsorted(beats, starts + sizes) > np.searchsorted(beats, starts)).any(axis=-1)


def ectopic() -> None:
    data = fetch_mitdb(*sys.argv[2:], load_signals=False)
    odd = {
        p: b[np.isin(s, ECTOPIC)]
        for p, b, s in zip(data.paths, data.beats, data.symbols, strict=True)
    }
    odd = {path: beats for path, beats in odd.items() if 1 <= len(beats) <= 100}
    rows, random = [], np.random.default_rng(0)
    for name, model in ("defaults", PanMatrixProfile()), ("paper's settings", paper("small")):
        hits, chance = {}, []
        for (path, beats), table in zip(odd.items(), tables(model, list(odd)), strict=True):
            starts, sizes = table.loc[table["kind"] == "discord", ["start", "size"]].to_numpy().T
            hits[path[-3:]] = holds(starts, sizes, beats)
            chance.append(
                holds(random.integers(650_000, size=(999, len(sizes))), sizes, beats).mean()
            )
        missed = " ".join(name for name, hit in hits.items() if not hit)
        rows.append(
            {
                "settings": name,
                "hit": np.mean(list(hits.values())),
                "random windows": np.mean(chance),
                "missed": missed,
            }
        )
        show(f"Top three discords that hold an ectopic beat, in {len(odd)} records", rows[-1:], 2)


def summary() -> None:
    paths = fetch_mitdb(load_signals=False).paths
    found = pd.concat(
        [t.assign(windows=w) for w in ("small", "large") for t in tables(paper(w), paths)]
    )
    top = found[found["rank"] == 1]
    columns = ["mean_distance", "sd_distance", "distance_per_s", *MEASURES]
    print(top.groupby("kind")[columns].quantile([0.25, 0.5, 0.75]).round(2).T.to_string())
    print(f"Correlation of size with mean distance: {top['size_s'].corr(top['mean_distance']):.2f}")


def agrees(path: str) -> bool:
    excerpt = Record(read_record(path).signal[0, 300 * 360 : 600 * 360], 360)
    fast = PanMatrixProfile().analyze(excerpt).discords.iloc[0]
    exact = PanMatrixProfile(mode="exact").analyze(excerpt).discords
    return bool(
        (
            (exact["start"] < fast["start"] + fast["size"])
            & (fast["start"] < exact["start"] + exact["size"])
        ).any()
    )


def fidelity() -> None:
    hits = Parallel(-1)(map(delayed(agrees), fetch_mitdb("DS2", load_signals=False).paths[::2]))
    print(
        f"The fast top discord overlaps an exact top three in {sum(hits)} of {len(hits)} excerpts"
    )


if __name__ == "__main__":
    {"ectopic": ectopic, "summary": summary, "fidelity": fidelity}[sys.argv[1]]()
