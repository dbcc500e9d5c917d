"""Records, and the files that hold them."""

from ._leads import STANDARD_LEADS, standard_lead_name
from ._problems import Finding, RecordWarning, UnusableRecordError, collect_findings, flag
from ._read import read_record
from ._record import (
    Record,
    SamplingRateError,
    as_float_array,
    check_fs,
    check_same_fs,
    is_time_first,
)

__all__ = [
    "STANDARD_LEADS",
    "Finding",
    "Record",
    "RecordWarning",
    "SamplingRateError",
    "UnusableRecordError",
    "as_float_array",
    "check_fs",
    "check_same_fs",
    "collect_findings",
    "flag",
    "is_time_first",
    "read_record",
    "standard_lead_name",
]
