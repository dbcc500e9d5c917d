"""Text files in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path
from typing import TextIO

LEGACY_ENCODING = "cp1252"
# Headings of columns and rows that identify a person.
PERSONAL = re.compile(
    r"(?i)(?<![a-z])((first|last|sur|given|family|full|patient|vor|nach)?[ _]?name|nom|nombre|"
    r"(date[ _]?of[ _]?)?birth\w*|dob|geburts\w*|address|e?-?mail|phone|ssn|mrn)(?![a-z])"
)

_BOMS = {
    **{codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"},
    **{codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8-sig"},
}
_SNIFFED_BYTES = 1_000_000


def encoding_of(data: bytes) -> str:
    """Return the encoding of a text's first bytes."""
    for mark, name in _BOMS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def decode(data: bytes) -> str:
    """Return the text of a whole file, or of its start."""
    return data.decode(encoding_of(data), "replace")


def open_text(path: Path) -> TextIO:
    """Open a text file with any line ends."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(_SNIFFED_BYTES))
    return path.open(encoding=encoding, errors="replace")
