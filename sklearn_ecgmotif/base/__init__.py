"""What every estimator shares: the input gate, the per-record map and the error policy."""

from ._arrays import (
    evenly_spaced,
    nan_mean,
    nan_median,
    nan_to_zero,
    without_padding,
    writable_float64,
)
from ._estimators import (
    COMMON_CONSTRAINTS,
    FORMAT_VERSION,
    FS_CONSTRAINT,
    RecordTransformer,
    SignalEstimator,
    TableTransformer,
)
from ._gate import UnreadRecord, as_items, item_name, open_record, unread
from ._image_gate import as_image_items, open_image
from ._labels import class_indicators, is_normal_name, normal_rows
from ._lead_choice import LEAD_CONSTRAINT, LeadChoice, any_lead_name, ecg_rows, is_ecg, lead_index
from ._map import map_records
from ._scores import explainable_scores, score_names, target_column

__all__ = [
    "COMMON_CONSTRAINTS",
    "FORMAT_VERSION",
    "FS_CONSTRAINT",
    "LEAD_CONSTRAINT",
    "LeadChoice",
    "RecordTransformer",
    "SignalEstimator",
    "TableTransformer",
    "UnreadRecord",
    "any_lead_name",
    "as_image_items",
    "as_items",
    "class_indicators",
    "ecg_rows",
    "evenly_spaced",
    "explainable_scores",
    "is_ecg",
    "is_normal_name",
    "item_name",
    "lead_index",
    "map_records",
    "nan_mean",
    "nan_median",
    "nan_to_zero",
    "normal_rows",
    "open_image",
    "open_record",
    "score_names",
    "target_column",
    "unread",
    "without_padding",
    "writable_float64",
]
