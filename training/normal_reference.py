"""Compute the built-in reference: means and SDs over PTB-XL's normal records of folds 1 to 8."""

import json
from dataclasses import asdict
from pathlib import Path

from sklearn_ecgmotif import BeatNormalizer, MotifFeaturizer
from sklearn_ecgmotif.datasets import fetch_ptbxl
from sklearn_ecgmotif.motifs._reference import Reference
from sklearn_ecgmotif.motifs._signature import Signature

TARGET = Path(__file__).parents[1] / "sklearn_ecgmotif" / "motifs" / "normal_reference.json"


def main() -> None:
    """Overwrite the package's reference."""
    data = fetch_ptbxl(folds=range(1, 9))
    featurizer = MotifFeaturizer(data.fs, normalizer=BeatNormalizer(length=650), n_jobs=-1)
    found = featurizer.precompute(data.data[data.target == "normal"])
    signatures = [item for item in found if isinstance(item, Signature)]
    credit = (
        f"Means and SDs over {len(signatures)} normal records of PTB-XL 1.0.1 (Wagner et al., "
        "PhysioNet, CC BY 4.0), for leads I to V6."
    )
    arrays = asdict(Reference.of(signatures))
    rounded = {name: values.astype(float).round(4).tolist() for name, values in arrays.items()}
    TARGET.write_text(json.dumps({"credit": credit, **rounded}, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
