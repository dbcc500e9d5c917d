"""Ready pipelines: each paper's method as published, and the ones that work best."""

from typing import Any

from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import Pipeline, make_pipeline

from .motifs import DTWMotifExtractor, MotifDrift, MotifFeaturizer, NSRDeviation
from .preprocessing import BeatNormalizer, ECGCleaner

__all__ = ["motif_classifier", "paper_drift", "paper_nmdi", "profile_paper_cleaner"]


def _paper_motif_steps(fs: float | None, lead: Any, mains: float) -> list[Any]:
    return [
        ECGCleaner(fs, highpass=0.05, highpass_order=2, lowpass=40, lowpass_order=4, mains=mains),
        BeatNormalizer(fs, lead=lead, detector="neurokit", min_likeness=None),
        DTWMotifExtractor(motif="pair", artefact_aware=False),
    ]


def paper_nmdi(
    fs: float | None = None, *, normal_label: Any = 0, lead: Any = None, mains: float = 50
) -> Pipeline:
    """Return Bijlani and Villarroel's pipeline from signals to the NMDI. It needs NeuroKit2.

    The paper's template comes from normal men of 20 to 30. Pass their mask as
    ``fit(X, y, nsrdeviation__cohort=mask)``.
    """
    deviation = NSRDeviation(normal_label, template="exact_medoid")
    return make_pipeline(*_paper_motif_steps(fs, lead, mains), deviation)


def paper_drift(fs: float | None = None, *, lead: Any = None, mains: float = 60) -> Pipeline:
    """Return Bijlani and Villarroel's pipeline from signals to PMDI and MII. It needs NeuroKit2."""
    return make_pipeline(*_paper_motif_steps(fs, lead, mains), MotifDrift(baseline="first"))


def profile_paper_cleaner(fs: float | None = None, *, mains: float = 50) -> ECGCleaner:
    """Return the filters of Peres et al.: a fifth-order high-pass and a mains moving average."""
    return ECGCleaner(
        fs, highpass=0.5, highpass_order=5, lowpass=None, mains=mains, mains_filter="moving_average"
    )


def motif_classifier(fs: float | None = None, **featurizer_parameters: Any) -> Pipeline:
    """Return `MotifFeaturizer` with gradient boosting, for binary, multiclass or multilabel ``y``.

    The trees are shallow and see a tenth of the columns at each split, which suits a wide table.
    These settings were chosen by cross-validation on PTB-XL's training folds.
    """
    boosting = HistGradientBoostingClassifier(
        learning_rate=0.04,
        max_iter=300,
        max_depth=4,
        max_features=0.1,
        max_bins=32,
        early_stopping=False,
        random_state=0,
    )
    featurizer = MotifFeaturizer(fs, **featurizer_parameters)
    return Pipeline([("features", featurizer), ("classifier", OneVsRestClassifier(boosting))])
