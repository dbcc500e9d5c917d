"""Records, and the files that hold them."""

from ._annotations import read_beats, write_beats
from ._atomic import check_output, replacing
from ._extras import import_extra
from ._images import IMAGE_SUFFIXES, Page, as_pixels, list_pages, read_page
from ._leads import KNOWN_LEADS, STANDARD_LEADS, may_be_ecg, standard_lead_name
from ._problems import Finding, RecordWarning, UnusableRecordError, collect_findings, flag
from ._read import SIGNAL_SUFFIXES, check_reading, read_record, read_requested, signal_format
from ._record import (
    UNKNOWN_UNIT,
    Record,
    SamplingRateError,
    as_float_array,
    check_fs,
    check_same_fs,
    clock_text,
    is_time_first,
)
from ._request import Request

__all__ = [
    "IMAGE_SUFFIXES",
    "KNOWN_LEADS",
    "SIGNAL_SUFFIXES",
    "STANDARD_LEADS",
    "UNKNOWN_UNIT",
    "Finding",
    "Page",
    "Record",
    "RecordWarning",
    "Request",
    "SamplingRateError",
    "UnusableRecordError",
    "as_float_array",
    "as_pixels",
    "check_fs",
    "check_output",
    "check_reading",
    "check_same_fs",
    "clock_text",
    "collect_findings",
    "flag",
    "import_extra",
    "is_time_first",
    "list_pages",
    "may_be_ecg",
    "read_beats",
    "read_page",
    "read_record",
    "read_requested",
    "replacing",
    "signal_format",
    "standard_lead_name",
    "write_beats",
]
