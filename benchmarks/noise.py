"""How far electrode noise moves PMDI and MII, with and without artefact-aware selection."""

from harness import show
from sklearn.pipeline import make_pipeline

from sklearn_ecgmotif import BeatNormalizer, DTWMotifExtractor, ECGCleaner, MotifDrift
from sklearn_ecgmotif.datasets import fetch_mitdb
from sklearn_ecgmotif.datasets._download import data_folder


def main() -> None:
    noisy = sorted((data_folder(None) / "nstdb").glob("118e*.hea"), reverse=True)
    paths = [*fetch_mitdb([118], load_signals=False).paths, *noisy]
    beats = make_pipeline(ECGCleaner(), BeatNormalizer()).fit_transform(paths)
    rows = []
    for aware in (False, True):
        steps = make_pipeline(DTWMotifExtractor(artefact_aware=aware), MotifDrift())
        clean, *others = steps.fit_transform(beats)
        for path, row in zip(noisy, others, strict=True):
            pmdi, mii = 100 * (row[:2] / clean[:2] - 1)
            changes = {"PMDI change %": pmdi, "MII change %": mii, "windows": row[2]}
            rows.append({"record": path.stem, "artefact_aware": aware, **changes})
    show("Change from the clean record 118", rows, digits=0)


if __name__ == "__main__":
    main()
