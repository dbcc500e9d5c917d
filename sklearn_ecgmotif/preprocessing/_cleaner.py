"""Filtering of baseline wander, muscle noise and mains hum."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import convolve1d
from sklearn.utils._param_validation import Interval, StrOptions

from ..base import (
    COMMON_CONSTRAINTS,
    FS_CONSTRAINT,
    RecordTransformer,
    ecg_rows,
    map_records,
    open_record,
    unread,
    without_padding,
)
from ..io import Record, flag
from ._faults import (
    CLIPPED,
    FLAT,
    MISSING,
    bridge_gaps,
    find_faults,
    stretches,
    why_no_signal,
)
from ._filters import butterworth, filter_in_place, notch

_FREQUENCY = Interval(Real, 0, None, closed="neither")


class ECGCleaner(RecordTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Filter ECGs without shifting them in time.

    A filter at or above the Nyquist frequency is skipped. NaN gaps stay NaN, and flat or clipped
    stretches stay constant, so that later steps can avoid them. Signals that are not ECGs, such
    as blood pressure, pass unchanged.

    Parameters
    ----------
    fs : float, default=None
        Sampling rate in Hz. Arrays need it; records and files have their own.
    highpass, lowpass : float or None, default=0.5 and 40
        Cut-offs of the Butterworth filters, in Hz.
    highpass_order, lowpass_order : int, default=2 and 4
        Their orders. Each filter runs forwards and backwards.
    mains : float, tuple of float or None, default=(50, 60)
        Mains frequencies to remove, in Hz.
    mains_filter : {"notch", "moving_average"}, default="notch"
        The moving average spans one period of each mains frequency.
    on_error : {"warn", "nan", "raise"}, default="warn"
        Whether a record without any signal keeps its row, with a warning, or raises.
    n_jobs : int, default=None
        Number of workers, as in joblib.
    verbose : bool, default=False
        Show a progress bar.

    Examples
    --------
    >>> from sklearn_ecgmotif import ECGCleaner
    >>> from sklearn_ecgmotif.datasets import make_ecg_classification
    >>> X, _ = make_ecg_classification(4, fs=100, random_state=0)
    >>> ECGCleaner(fs=100).fit_transform(X).shape
    (4, 12, 1000)
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "fs": FS_CONSTRAINT,
        "highpass": [_FREQUENCY, None],
        "lowpass": [_FREQUENCY, None],
        "highpass_order": [Interval(Integral, 1, 12, closed="both")],
        "lowpass_order": [Interval(Integral, 1, 12, closed="both")],
        "mains": [_FREQUENCY, tuple, list, None],
        "mains_filter": [StrOptions({"notch", "moving_average"})],
        **COMMON_CONSTRAINTS,
    }

    def __init__(
        self,
        fs: float | None = None,
        *,
        highpass: float | None = 0.5,
        lowpass: float | None = 40.0,
        highpass_order: int = 2,
        lowpass_order: int = 4,
        mains: float | tuple[float, ...] | None = (50.0, 60.0),
        mains_filter: str = "notch",
        on_error: str = "warn",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fs = fs
        self.highpass = highpass
        self.lowpass = lowpass
        self.highpass_order = highpass_order
        self.lowpass_order = lowpass_order
        self.mains = mains
        self.mains_filter = mains_filter
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters; there is nothing to learn."""
        items = self._validate(X, reset=True)
        if isinstance(items, np.ndarray):
            open_record(items[0], self.fs)
        self._check_filters()
        self.mains_ = self._mains()
        return self

    def _check_filters(self) -> None:
        """Raise if the parameters describe no usable filter."""
        self._validate_params()
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError(f"highpass={self.highpass} must be below lowpass={self.lowpass}.")
        if not all(_FREQUENCY.is_satisfied_by(frequency) for frequency in self._mains()):
            raise ValueError(f"mains must hold frequencies in Hz, not {self.mains!r}.")

    def _mains(self) -> tuple[float, ...]:
        if isinstance(self.mains, tuple | list):
            return tuple(self.mains)
        return () if self.mains is None else (self.mains,)

    def transform(self, X: Any) -> Any:
        """Return the filtered signals.

        An array gives an array of shape (n_records, [n_leads,] n_times). In a list, each array
        gives an array, and each path or `Record` gives a `Record`.
        """
        items = self._validate(X, reset=False)
        cleaned = map_records(self, self._clean_item, items, unread)
        if not isinstance(items, np.ndarray):
            signals = list(cleaned)
            is_nested_list = all(isinstance(item, list) for item in items)
            if is_nested_list and len({np.shape(signal) for signal in signals}) == 1:
                return np.array(signals)
            return self._wrap(signals, X)
        if len(items) == 1:  # a day-long record should not be copied twice
            table = list(cleaned)[0].reshape(items.shape)  # noqa: RUF015 (the warning comes last)
        else:
            table = np.empty(items.shape, items.dtype)
            for row, signal in enumerate(cleaned):
                table[row] = signal
        if not self._wants_pandas():
            return table
        if table.ndim == 3:
            return self._wrap(list(table), X)
        is_fit_width = table.shape[1] == getattr(self, "n_features_in_", None)
        return pd.DataFrame(
            table,
            index=X.index if isinstance(X, pd.DataFrame) else None,
            columns=self.get_feature_names_out() if is_fit_width else None,
        )

    def _clean_item(self, item: Any) -> Any:
        record = open_record(item, self.fs)
        cleaned, problem = clean_record(self, record)
        if problem:
            flag(f"{problem}. Check the export", unusable=True)
        if isinstance(item, np.ndarray | list | tuple | pd.Series):
            return cleaned.signal[0] if np.ndim(item) == 1 else cleaned.signal
        return cleaned

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return the names of the samples of a 2-D ``X``; other input has none."""
        self._check_input_features(input_features)
        if input_features is None:
            numbered = [f"x{index}" for index in range(getattr(self, "n_features_in_", 0))]
            input_features = getattr(self, "feature_names_in_", numbered)
        return np.asarray(input_features, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _filter(cleaner: ECGCleaner, signal: NDArray[Any], fs: float) -> None:
    sections = []
    for kind in ("highpass", "lowpass"):
        cutoff = getattr(cleaner, kind)
        if cutoff and cutoff < fs / 2:
            sections.append(butterworth(getattr(cleaner, f"{kind}_order"), cutoff, kind, fs))
    mains = cleaner._mains()
    if cleaner.mains_filter == "notch":
        sections += [notch(frequency, fs) for frequency in mains if frequency < 0.499 * fs]
    if sections:
        settling_s = max(1.0, 1.5 / (cleaner.highpass or np.inf))
        filter_in_place(np.concatenate(sections), signal, round(settling_s * fs))
    for frequency in mains if cleaner.mains_filter == "moving_average" else ():
        width = max(2, int(fs / frequency))
        both_ways = np.convolve(np.ones(width), np.ones(width)) / width**2
        convolve1d(signal, both_ways, mode="mirror", output=signal)


def clean_signal(cleaner: ECGCleaner, signal: NDArray[Any], fs: float) -> list[str | None]:
    """Filter (n_leads, n_times) in place, and return why each lead is dead, if it is."""
    signal = without_padding(signal)
    faults = find_faults(signal, fs)
    causes = list(map(why_no_signal, signal, faults))
    bridge_gaps(signal, faults, fs)
    _filter(cleaner, signal, fs)
    for row in np.flatnonzero(faults.any(axis=1)):
        lead = signal[row]
        for kind in (CLIPPED, FLAT):
            for start, stop in stretches(faults[row] == kind):
                lead[start:stop] = lead[start:stop].mean()
        lead[faults[row] == MISSING] = np.nan
    return causes


def clean_record(cleaner: ECGCleaner, record: Record) -> tuple[Record, str | None]:
    """Return a filtered copy, and why it holds no signal, if so."""
    signal = np.array(record.signal, order="C")
    rows = ecg_rows(record)
    groups = [signal] if len(rows) == len(signal) else [signal[row : row + 1] for row in rows]
    causes = [cause for group in groups for cause in clean_signal(cleaner, group, record.fs)]
    problem = next(iter(causes), "it is empty") if all(causes) else None
    return Record(signal, record.fs, record.lead_names, record.units, record.name), problem
