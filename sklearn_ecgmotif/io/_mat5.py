"""A check of a MAT file's structure. SciPy trusts it, and crashes the process where it is wrong."""

import math
import struct
import zlib
from collections.abc import Iterator

from ._request import check_size

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _SPARSE, _OPAQUE = 1, 2, 5, 17
_HOLD_VALUES = range(4, 16)
_COMPLEX = 0x800
_MOST_BYTES = 2**31  # the format's own limit for a variable


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield each element's type and content."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        is_small = kind >> 16 != 0  # then type and size share four bytes
        kind, size, start = (
            (kind & 0xFFFF, kind >> 16, at + 4) if is_small else (kind, size, at + 8)
        )
        is_known = kind in _PLAIN_TYPES or (kind in (_MATRIX, _COMPRESSED) and not is_small)
        if not is_known or start + size > (at + 8 if is_small else len(data)):
            raise ValueError("it is cut short, or its structure is damaged")
        yield kind, data[start : start + size]
        at = start + size + (0 if kind == _COMPRESSED else -(start + size - at) % 8)


def _check_matrix(content: memoryview, order: str) -> None:
    parts = list(_elements(content, order))
    if not parts:
        return
    [flags] = struct.unpack_from(f"{order}I", parts[0][1])
    kind, n_matrices = flags & 0xFF, sum(own == _MATRIX for own, _ in parts)
    is_sound = len(parts[0][1]) == 8 and all(own != _COMPRESSED for own, _ in parts)
    if kind != _OPAQUE:  # which has no dimensions
        size = math.prod(each for [each] in struct.iter_unpack(f"{order}I", parts[1][1]))
        check_size(1, size)
        is_sound &= len(parts[1][1]) >= 8
        if kind in _HOLD_VALUES:
            n_parts = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
            is_sound &= not n_matrices and len(parts) == n_parts
        elif kind in (_CELL, _STRUCT):
            is_sound &= size <= max(1, n_matrices)
    if not is_sound:
        raise ValueError("its structure is damaged")
    for own, part in parts:
        if own == _MATRIX:
            _check_matrix(part, order)


def check_mat5(data: bytes) -> None:
    """Raise unless every element of a version 5 to 7 file is where and what it may be."""
    order = "<" if data[126:128] == b"IM" else ">"
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            plain = zlib.decompressobj().decompress(content, _MOST_BYTES)
            kind, content = next(_elements(memoryview(plain), order))
        if kind == _MATRIX:
            _check_matrix(content, order)
