"""Records, and the files that hold them."""

from ._annotations import read_beats, write_beats
from ._cells import Numbers, kind_of
from ._extras import import_extra
from ._images import IMAGE_SUFFIXES, Page, as_pixels, list_pages, pages_of, read_page
from ._leads import KNOWN_LEADS, STANDARD_LEADS, may_be_ecg, standard_lead_name
from ._paths import check_output, replacing, visible_files
from ._problems import (
    Finding,
    RecordWarning,
    UnusableRecordError,
    collect_findings,
    flag,
    is_collecting,
)
from ._read import SIGNAL_SUFFIXES, read_record, read_requested, signal_format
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
from ._text import LEGACY_ENCODING, PERSONAL, decode, encoding_of
from ._wfdb import find_header, segment_headers

__all__ = [
    "IMAGE_SUFFIXES",
    "KNOWN_LEADS",
    "LEGACY_ENCODING",
    "PERSONAL",
    "SIGNAL_SUFFIXES",
    "STANDARD_LEADS",
    "UNKNOWN_UNIT",
    "Finding",
    "Numbers",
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
    "check_same_fs",
    "clock_text",
    "collect_findings",
    "decode",
    "encoding_of",
    "find_header",
    "flag",
    "import_extra",
    "is_collecting",
    "is_time_first",
    "kind_of",
    "list_pages",
    "may_be_ecg",
    "pages_of",
    "read_beats",
    "read_page",
    "read_record",
    "read_requested",
    "replacing",
    "segment_headers",
    "signal_format",
    "standard_lead_name",
    "visible_files",
    "write_beats",
]
