"""The two kinds of step: one object a record, or one table row a record."""

import copy
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import _check_feature_names_in, check_is_fitted, validate_data

from ._arrays import nan_median
from ._gate import as_items
from ._map import map_records

# Raise it, and migrate older states in __setstate__, when fitted attributes change meaning.
FORMAT_VERSION = 1

FS_CONSTRAINT = [Interval(Real, 0, None, closed="neither"), None]
COMMON_CONSTRAINTS: dict[str, list[Any]] = {
    "on_error": [StrOptions({"warn", "nan", "raise"})],
    "n_jobs": [Integral, None],
    "verbose": ["verbose"],
}


class SignalEstimator(BaseEstimator):
    """Anything that takes records: one input check, and a format version for stored models."""

    _gate = staticmethod(as_items)

    def _validate(self, X: Any, *, reset: bool) -> Any:
        """Check the parameters and ``X``, and return its items."""
        if not reset:
            check_is_fitted(self)
        self._validate_params()
        items = self._gate(X)
        if reset:
            for stale in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(stale, None)
        if getattr(items, "ndim", None) == 2:
            if reset and not items.shape[1]:
                raise ValueError(
                    f"Found array with 0 feature(s) (shape={items.shape}) while a minimum of 1 is "
                    "required. Each row must hold a record's samples."
                )
            # Records may have any length. Named columns still must not be shuffled.
            if reset or (hasattr(self, "feature_names_in_") and hasattr(X, "columns")):
                validate_data(self, X, reset=reset, skip_check_array=True)
        return items

    def _check_input_features(self, input_features: Any) -> None:
        check_is_fitted(self)
        _check_feature_names_in(self, input_features, generate_names=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_format_version", 1) > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved by a newer sklearn_ecgmotif. Upgrade it."
            )
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags


class RecordTransformer(TransformerMixin, SignalEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """A step whose output is one object a record, for the next step to take."""

    lead_names_: list[str]

    def set_output(self, *, transform: str | None = None) -> Self:
        """Set the output container. "pandas" gives a Series that keeps the index of ``X``."""
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}
        return self

    def _wants_pandas(self) -> bool:
        own = getattr(self, "_sklearn_output_config", {})
        return bool(own.get("transform", get_config()["transform_output"]) == "pandas")

    def _wrap(self, results: list[Any], X: Any) -> Any:
        if not self._wants_pandas():
            return results
        cells = np.fromiter(results, dtype=object, count=len(results))
        return pd.Series(cells, index=X.index if isinstance(X, pd.Series | pd.DataFrame) else None)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return the names of the leads that the output holds."""
        self._check_input_features(input_features)
        return np.asarray(self.lead_names_, dtype=object)


class TableTransformer(TransformerMixin, SignalEstimator):
    """A step whose output is a float table. Its last column is the share of unusable leads."""

    on_error: str
    _columns: list[str]
    _learns_only_fill = False  # if so, its table with NaN is the same whatever it was fitted on

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from the training records, and the values that fill what a record lacks."""
        self._fit(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and return the table of the training records."""
        return self._fit(X, y)

    def transform(self, X: Any) -> Any:
        """Return the table, with a row for each record."""
        return self._fill(self._table(self._validate(X, reset=False)))

    def _fit(self, X: Any, y: Any) -> Any:
        """Fit, and return the filled table of ``X``."""
        raise NotImplementedError

    def _row(self, item: Any) -> NDArray[np.float64]:
        raise NotImplementedError

    def _table(self, items: Any) -> NDArray[np.float64]:
        """Return the rows, with NaN for what is missing."""
        return self._stack(map_records(self, self._row, items, self._unusable_row), len(items))

    def _stack(self, rows: Iterable[Any], n_rows: int) -> NDArray[np.float64]:
        table = np.empty((n_rows, len(self._columns)))
        for index, row in enumerate(rows):
            table[index] = row
        return table

    def _serial_if_precomputed(self, items: Any, kind: type) -> Self:
        """Return who maps over the items: precomputed ones take longer to send than to finish."""
        if not any(isinstance(item, kind) for item in items):
            return self
        return copy.copy(self).set_params(n_jobs=None, verbose=False)

    def _unusable_row(self, item: Any = None, cause: str = "") -> NDArray[np.float64]:
        return np.append(np.full(len(self._columns) - 1, np.nan), 1.0)

    def _fit_fill(self, table: NDArray[np.float64]) -> NDArray[np.float64]:
        """Learn the fill values from the training table, and fill it."""
        blocks = np.array_split(table, 1 + table.size // 1_000_000, axis=1)
        medians = np.concatenate([nan_median(block, axis=0) for block in blocks])
        self.fill_values_ = np.nan_to_num(medians)
        return self._fill(table)

    def _fill(self, table: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.on_error != "nan":
            np.copyto(table, self.fill_values_, where=np.isnan(table))
        return table

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return the names of the columns."""
        self._check_input_features(input_features)
        return np.asarray(self._columns, dtype=object)
