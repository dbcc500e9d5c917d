"""Ranking by density: places that many lengths agree on."""

import numpy as np
import pandas as pd


def starting_points(found: pd.DataFrame, radius: float) -> pd.DataFrame:
    """Return every start, a motif's two included, with the weight of the others within reach.

    A length's best has weight 1, its second 1/2, and so on.
    """
    twins = found[found["kind"] == "motif"]
    twins = twins.assign(start=twins["neighbour"], neighbour=twins["start"])
    twins = twins.assign(start_s=twins["neighbour_s"], neighbour_s=twins["start_s"])
    points = pd.concat([found, twins], ignore_index=True)
    times, kinds = points["start_s"].to_numpy(), points["kind"].to_numpy()
    is_near = (np.abs(times[:, None] - times) <= radius) & (kinds[:, None] == kinds)
    np.fill_diagonal(is_near, False)
    return points.assign(density=is_near @ (1 / points["rank"].to_numpy(float)))


def densest(points: pd.DataFrame, count: int, radius: float) -> list[int]:
    """Return the index of the top points of one kind, none overlapping another.

    Of the points around a place, the one of median size stands for it. Where no point has a
    neighbour, as in the paper, that leaves those of the median sizes overall.
    """
    chosen: list[int] = []
    points = points.assign(weight=points["density"] + 1 / points["rank"])
    median_size = points["size_s"].median()
    while len(points) and len(chosen) < count:
        top = points[points["weight"] >= points["weight"].max() - 1e-9]
        centre = top["start_s"][(top["size_s"] - median_size).abs().idxmin()]
        place = points[(points["start_s"] - centre).abs() <= radius]
        best = place[place["rank"] == place["rank"].min()].sort_values("size_s", kind="stable")
        pick = best.iloc[(len(best) - 1) // 2]
        chosen.append(pick.name)
        overlaps = (points["start_s"] < pick["start_s"] + pick["size_s"]) & (
            pick["start_s"] < points["start_s"] + points["size_s"]
        )
        if pick["kind"] == "motif":  # its twin is the same motif
            overlaps |= (points["start_s"] - pick["neighbour_s"]).abs() <= radius
        points = points[~overlaps & ~points.index.isin(place.index)]
    return chosen
