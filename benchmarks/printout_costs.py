"""Time and memory of the image steps, on $ECGMOTIF_DATA/printouts. Pass "memory" for both."""

import sys
import warnings
from copy import deepcopy
from pathlib import Path

import cv2
import numpy as np
from harness import in_new_process, peak_gb, race
from PIL import Image

from sklearn_ecgmotif import ECGImageCleaner, Image2DMotifFeaturizer
from sklearn_ecgmotif.datasets import load_image_folder
from sklearn_ecgmotif.datasets._download import data_folder
from sklearn_ecgmotif.image._windows import motifs_and_discords

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import naive_images


def memory(matching: str, paths: list[str], y: np.ndarray) -> None:
    """Fit 2,000 pages: the real ones over and over, each with its own copy of the trace."""
    cleaner = ECGImageCleaner("threshold" if matching == "exact" else "follow")
    traces, rows = cleaner.fit_transform(paths), np.arange(2000) % len(paths)
    pages = [deepcopy(traces[row]) for row in rows]
    table = Image2DMotifFeaturizer(matching, features="both").fit_transform(pages, y[rows])
    print(f"{matching}, motifs and discords, a {table.shape} table: {peak_gb():.2f} GB")


def main() -> None:
    warnings.simplefilter("ignore")
    cv2.setNumThreads(1)
    data = load_image_folder(data_folder(None) / "printouts")
    if sys.argv[1:2] in (["exact"], ["tolerant"]):
        memory(sys.argv[1], data.data, data.target)
        return
    paths = data.data[::12]
    model = Image2DMotifFeaturizer().fit(paths, data.target[::12])
    times = race(
        {
            "ours": lambda: model.transform(paths),
            "decode": lambda: [np.asarray(Image.open(p)) for p in paths],
        }
    )
    print(
        f"Cleaning and featurising take {times['ours'] / times['decode']:.1f} times decoding alone"
    )

    mask = ECGImageCleaner("threshold").fit_transform(paths[:1])[0].image
    crop, fourfold = np.ascontiguousarray(mask[390:510, 200:270]), np.tile(mask, (2, 2))
    times = race(
        {
            "naive": lambda: naive_images.motifs_and_discords(crop, 30, 90, 0.2, 5),
            "crop": lambda: motifs_and_discords(crop, 30, 90, 0, 5),
            "page": lambda: motifs_and_discords(mask, 30, 90, 0, 5),
            "fourfold": lambda: motifs_and_discords(fourfold, 30, 90, 0, 5),
        }
    )
    print(
        f"Exact counting is {times['naive'] / times['crop']:.0f} times the naive twin on 70 x 120"
    )
    print(f"Four times the pixels take {times['fourfold'] / times['page']:.1f} times as long")
    for matching in ("tolerant", "exact") if sys.argv[1:] == ["memory"] else ():
        print(in_new_process(__file__, matching), end="", flush=True)


if __name__ == "__main__":
    main()
