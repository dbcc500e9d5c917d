"""From signals to screened, R-aligned beats."""

from collections import Counter, defaultdict
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils._param_validation import Interval, StrOptions

from ..base import (
    COMMON_CONSTRAINTS,
    FS_CONSTRAINT,
    LEAD_CONSTRAINT,
    LeadChoice,
    RecordTransformer,
    item_name,
    map_records,
    nan_median,
    open_record,
    writable_float64,
)
from ..io import Record, UnusableRecordError, flag
from ._anchors import main_deflections, qrs_centres
from ._beats import REASONS, Beats
from ._detect import flag_implausible_rate
from ._detectors import DETECTOR_CONSTRAINT, locate_beats
from ._faults import (
    CLIPPED,
    FLAT,
    find_faults,
    why_no_signal,
)
from ._filters import sample_at
from ._quality import comparison_offsets, cycle_quality, likeness

_LIMIT = [Interval(Real, 0, None, closed="neither"), None]
_LONGEST_INTERVAL_S = 5.0
_BEATS_PER_PIECE = 4096


class BeatNormalizer(RecordTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Find each record's beats, screen them, and describe them as cycles of one length.

    A cycle runs from the previous R peak to the next, and each half is stretched so that its own
    R peak lies in the middle. The first and last beat, and cycles that touch a gap or hold an
    interval over 5 s, are always rejected.

    Parameters
    ----------
    fs : float, default=None
        Sampling rate in Hz. Arrays need it; records and files have their own.
    lead : str, int, list of those, "all", "any" or None, default=None
        By default the first ECG lead. "any" suits mixed devices: each record gives lead II if it
        has it, else I, else its first ECG lead, under the name "ecg".
        After ``fit``, leads are found by name, unless they were
        given as indices. Twelve unnamed leads are taken to be I to V6.
    length : int, default=650
        Samples in a cycle.
    scaling : {"range", "peak", "std"} or None, default="range"
        What is made 1 after centring: the range, the largest absolute value or the SD.
    detector : {"native", "neurokit"}, callable or dict, default="native"
        `detect_beats`; NeuroKit2's detector on the first lead; a function of
        ``(signal, fs)``, with ``signal`` of shape (n_leads, n_times), that returns sample
        indices; or a dict from each `Record`'s name to its indices. Only "native" moves each
        beat to its apex in each lead.
    max_wander, max_noise : float or None, default=0.2 and 0.08
        Largest baseline shift and high-frequency noise, as shares of a cycle's height.
    reject_clipped : bool, default=True
        Reject cycles with a clipped peak.
    min_likeness : float or None, default=0.6
        A lead is noise if three quarters of its beats correlate less with every nearby beat.
    on_error : {"warn", "nan", "raise"}, default="warn"
        Whether an unusable record or lead keeps its row, with a warning, or raises.
    n_jobs : int, default=None
        Number of workers, as in joblib.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    lead_names_ : list of str
        The chosen leads.

    Examples
    --------
    >>> from sklearn_ecgmotif import BeatNormalizer
    >>> from sklearn_ecgmotif.datasets import make_ecg_classification
    >>> X, _ = make_ecg_classification(2, fs=100, random_state=0)
    >>> beats = BeatNormalizer(fs=100, lead="II").fit_transform(X)
    >>> beats[0].waveforms().shape[1]
    650
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": FS_CONSTRAINT,
        "lead": LEAD_CONSTRAINT,
        "length": [Interval(Integral, 8, None, closed="left")],
        "scaling": [StrOptions({"peak", "range", "std"}), None],
        "detector": DETECTOR_CONSTRAINT,
        "max_wander": _LIMIT,
        "max_noise": _LIMIT,
        "reject_clipped": ["boolean"],
        "min_likeness": [Interval(Real, -1, 1, closed="both"), None],
        **COMMON_CONSTRAINTS,
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        lead: Any = None,
        length: int = 650,
        scaling: str | None = "range",
        detector: Any = "native",
        max_wander: float | None = 0.2,
        max_noise: float | None = 0.08,
        reject_clipped: bool = True,
        min_likeness: float | None = 0.6,
        on_error: str = "warn",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fs = fs
        self.lead = lead
        self.length = length
        self.scaling = scaling
        self.detector = detector
        self.max_wander = max_wander
        self.max_noise = max_noise
        self.reject_clipped = reject_clipped
        self.min_likeness = min_likeness
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn which leads to use."""
        self._leads = LeadChoice.learn(self.lead, self._validate(X, reset=True), self.fs)
        self.lead_names_ = list(self._leads.names)
        return self

    def transform(self, X: Any) -> Any:
        """Return a list with the `Beats` of each record."""
        items = self._validate(X, reset=False)
        return self._wrap(list(map_records(self, self._item_beats, items, self._no_beats)), X)

    def _item_beats(self, item: Any) -> Beats:
        return self._find(*self._leads.select(open_record(item, self.fs)))

    def _no_beats(self, item: Any, cause: str) -> Beats:
        return Beats._unusable(item_name(item), self._leads.names, cause)

    def _find(self, record: Record, is_missing: list[bool]) -> Beats:
        signal, fs = record.signal, record.fs
        faults = find_faults(signal, fs)
        causes = list(map(why_no_signal, signal, faults))
        if all(causes):
            raise UnusableRecordError(f"{causes[is_missing.index(False)]}. Check the export")
        peaks = locate_beats(self.detector, record, faults)
        if len(peaks) < 3:
            raise UnusableRecordError(
                "it holds no whole cycle, which takes three beats. It may be too short or only "
                f"noise, or fs={fs:g} may be wrong"
            )
        flag_implausible_rate(peaks, fs)

        anchors = np.tile(peaks.astype(np.float64), (len(signal), 1))
        quality = np.empty((3, *anchors.shape))
        for row, lead in enumerate(map(writable_float64, signal)):
            if self.detector == "native":
                centres = np.rint(qrs_centres(lead, anchors[row], fs)).astype(np.int64)
                anchors[row] = np.sort(main_deflections(lead, centres, fs))
            quality[:, row] = cycle_quality(lead, faults[row], anchors[row], fs)
        alike = _likeness_in_pieces(signal, anchors, fs)
        beats = Beats(
            *(record.name, self._leads.names, fs, signal, peaks, anchors, quality[1], quality[2]),
            *(alike, self._screen(peaks / fs, quality, alike), self.length, self.scaling),
        )
        _flag_lost_leads(beats, causes, is_missing)
        return beats

    def _screen(
        self, times: NDArray[Any], quality: NDArray[Any], alike: NDArray[Any]
    ) -> NDArray[np.uint8]:
        worst_fault, wander, noise = quality
        is_long = np.diff(times, prepend=times[0], append=times[-1]) > _LONGEST_INTERVAL_S
        is_noise = np.zeros((len(alike), 1), bool)
        if self.min_likeness is not None:
            upper_half = np.where(alike >= nan_median(alike)[:, None], alike, np.nan)
            is_noise[:, 0] = nan_median(upper_half) < self.min_likeness
        failures = {
            "edge": np.isnan(worst_fault),
            "gap": (worst_fault >= FLAT) | np.isnan(noise),
            "clipping": (worst_fault == CLIPPED) & self.reject_clipped,
            "pause": is_long[:-1] | is_long[1:],
            "wander": wander > (self.max_wander or np.inf),
            "noise": noise > (self.max_noise or np.inf),
            "no repeating beat": is_noise,
        }
        verdicts = np.zeros(alike.shape, np.uint8)
        for reason, failed in reversed(failures.items()):
            np.copyto(verdicts, REASONS.index(reason), where=failed)
        return verdicts


def _likeness_in_pieces(signal: NDArray[Any], anchors: NDArray[Any], fs: float) -> NDArray[Any]:
    pieces = []
    for start in range(0, anchors.shape[1], _BEATS_PER_PIECE):
        low = max(0, start - 8)
        positions = anchors[:, low : start + _BEATS_PER_PIECE + 8, None] + comparison_offsets(fs)
        with np.errstate(invalid="ignore", over="ignore"):  # infinite samples are gaps
            piece = likeness(sample_at(signal, positions))
        pieces.append(piece[:, start - low :][:, :_BEATS_PER_PIECE])
    return np.concatenate(pieces, axis=1)


def _flag_lost_leads(beats: Beats, causes: list[str | None], is_missing: list[bool]) -> None:
    """Name each lead without an accepted beat; raise if that is all of them."""
    has_beats = beats.accepted.any(axis=1)
    lost = defaultdict(list)
    for row in np.flatnonzero(~has_beats):
        reason = Counter(beats.reasons[row, 1:-1].tolist()).most_common(1)[0][0]
        cause = causes[row] or f"every beat is rejected, mostly for '{reason}'"
        lost["it is missing" if is_missing[row] else cause].append(beats.lead_names[row])
    message = "; ".join(f"lead {', '.join(names)}: {cause}" for cause, names in lost.items())
    if not has_beats.any():
        raise UnusableRecordError(
            f"{message}. Check the signal and fs, or loosen BeatNormalizer's screening"
        )
    if lost:
        flag(message, unusable=True)
