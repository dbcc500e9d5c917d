"""Which recordings some files, folders and patterns stand for."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..io import (
    IMAGE_SUFFIXES,
    SIGNAL_SUFFIXES,
    Page,
    Request,
    find_header,
    flag,
    pages_of,
    segment_headers,
    signal_format,
    visible_files,
)

_NOT_RECORDINGS = re.compile(r"(?i)(readme|licen[cs]e|sha\d+sums|records|dicomdir)\b.*")
_LISTED = 20


class Entry(NamedTuple):
    """A row of the cohort. ``page`` is set for a file of several pages."""

    name: str
    path: str
    page: int | None = None

    def item(self, fs: float | None, units: str | None) -> Any:
        """Return what an estimator takes for it, which is valid in any working directory."""
        path = os.path.abspath(self.path)
        if is_scan(path):
            return path if self.page is None else Page(path, self.page)
        return Request(Path(path), fs, units=units, is_fs_binding=False)

    def stamps(self) -> list[tuple[int, int]]:
        """Return the size and time of its file, and of a WFDB header's usual signal file."""
        stem, suffix = os.path.splitext(self.path)
        others = [stem + each for each in (".dat", ".mat")] if suffix.lower() == ".hea" else []
        found = (os.stat(path) for path in (self.path, *others) if os.path.exists(path))
        return [(stat.st_size, stat.st_mtime_ns) for stat in found]


def is_scan(path: str) -> bool:
    """Tell a picture from a signal file."""
    return path.lower().endswith(IMAGE_SUFFIXES)


def some_of(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _recordings(paths: Iterable[Path]) -> Iterator[str]:
    """Yield the files that look like recordings. WFDB's signal files go by their headers."""
    for path in paths:
        suffix = path.suffix.lower()
        if _NOT_RECORDINGS.fullmatch(path.name) or (suffix == ".dat" and _is_binary(path)):
            continue
        is_bare = not suffix[1:].isalpha() and path.is_file()  # DICOM files often have no suffix
        if suffix in (*SIGNAL_SUFFIXES, *IMAGE_SUFFIXES) or (is_bare and signal_format(path)):
            header = find_header(path) if suffix in (".dat", ".mat") else None
            yield str(header or path)


def _is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"[\0-\x08\x0e-\x19]", file.read(4096)))


def _expand(given: str | os.PathLike[str]) -> list[str]:
    path = Path(given).expanduser()
    if path.is_dir():
        found = list(_recordings(visible_files(path)))
    elif (header := find_header(path)) or path.is_file():
        return [str(header or path)]
    elif glob.escape(str(path)) != str(path):
        matches = map(Path, sorted(glob.glob(str(path), recursive=True)))
        found = list(
            _recordings(f for m in matches for f in (visible_files(m) if m.is_dir() else [m]))
        )
    else:
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    if not found:
        raise FileNotFoundError(f"{path} holds no recording or scan in a supported format.")
    return found


def _names(paths: list[str]) -> list[str]:
    """Name each file by its stem or, where stems repeat, by as much of its path as differs."""
    stems = [Path(path).stem for path in paths]
    counts = Counter(stems)
    repeated = [
        os.path.abspath(p) for p, stem in zip(paths, stems, strict=True) if counts[stem] > 1
    ]
    common = os.path.commonpath(repeated) if repeated else ""
    return [
        stem if counts[stem] == 1 else Path(os.path.relpath(path, common)).as_posix()
        for path, stem in zip(paths, stems, strict=True)
    ]


def find_entries(paths: Any, scans: bool | None, skipped: Iterable[Any] = ()) -> list[Entry]:
    """Return the signals or the scans, each once. With ``scans`` None, any signals win."""
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    files: dict[str, str] = {}
    for path in (path for given in paths for path in _expand(given)):
        files.setdefault(os.path.abspath(path), path)
    headers = [
        Path(path) for path in files if path.lower().endswith(".hea") and os.path.isfile(path)
    ]
    segments = [segment for header in headers for segment in segment_headers(header)]
    for other in *filter(None, skipped), *segments:
        files.pop(os.path.abspath(Path(other).expanduser()), None)
    scans = all(map(is_scan, files)) if scans is None else scans
    chosen = [path for path in files.values() if is_scan(path) == scans]
    if not chosen:
        raise ValueError(
            f"There are no {'scans' if scans else 'signal files'} among the paths. The method "
            "'image' takes scans, and the others take signals."
        )
    if others := [path for path in files.values() if is_scan(path) != scans]:
        kind = "signal files" if scans else "scans, which need the method 'image',"
        flag(f"{len(others)} {kind} are left out: {some_of(others)}.")
    return [
        Entry(f"{name}, page {page.index + 1}", path, page.index)
        if isinstance(page, Page)
        else Entry(name, path)
        for name, path in zip(_names(chosen), chosen, strict=True)
        for page in (pages_of(Path(path)) if scans else [path])
    ]
