"""Records, and the files that hold them."""

from ._annotations import read_beats, write_beats
from ._atomic import check_output, replacing
from ._images import IMAGE_SUFFIXES, Page, as_pixels, list_pages, read_page
from ._leads import STANDARD_LEADS, standard_lead_name
from ._problems import Finding, RecordWarning, UnusableRecordError, collect_findings, flag
from ._read import read_record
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

__all__ = [
    "IMAGE_SUFFIXES",
    "STANDARD_LEADS",
    "UNKNOWN_UNIT",
    "Finding",
    "Page",
    "Record",
    "RecordWarning",
    "SamplingRateError",
    "UnusableRecordError",
    "as_float_array",
    "as_pixels",
    "check_fs",
    "check_output",
    "check_same_fs",
    "clock_text",
    "collect_findings",
    "flag",
    "is_time_first",
    "list_pages",
    "read_beats",
    "read_page",
    "read_record",
    "replacing",
    "standard_lead_name",
    "write_beats",
]
