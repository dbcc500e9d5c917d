"""WFDB records, through the wfdb package."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ._problems import UnusableRecordError, flag
from ._record import Record

_BITS_PER_SAMPLE = {
    **{"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32},
    **{"212": 12, "310": 32 / 3, "311": 32 / 3},
}
_MAX_HEADER_BYTES = 10_000_000
_MAX_SAMPLES = 2**32
# wfdb needs several times a chunk's size while it decodes it.
_CHUNK_SAMPLES = 4_000_000

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# wfdb matches only the start of a line, and gives whatever it cannot parse a default value.
_RECORD_LINE = re.compile(
    rf"\S+?(?P<segments>/\d+)? (?P<n_signals>\d+)"
    rf"(?: (?P<fs>\d+\.?\d*)(?:/{_NUMBER}(?:\({_NUMBER}\))?)?(?: (?P<n_times>\d+)(?: .*)?)?)?"
)
_SIGNAL_LINE = re.compile(
    rf"(?P<file>.+?) (?P<rest>(?P<format>\d+(?:x\d+)?(?::\d+)?(?:\+\d+)?)"
    rf"(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d+)\))?(?:/(?P<unit>\S+))?"
    r"(?: \d+(?: (?P<zero>-?\d+)(?: -?\d+){0,3})?)?(?: (?P<name>.+))?)?)"
)


def _sibling(folder: Path, name: str) -> Path | None:
    """Find a file in any letter case, as the systems that wrote many records would."""
    if (folder / name).is_file():
        return folder / name
    entries = folder.iterdir() if folder.is_dir() else ()
    return next((e for e in entries if e.name.casefold() == name.casefold() and e.is_file()), None)


def find_header(path: Path) -> Path | None:
    """Return the header of the record that ``path`` names, if there is one."""
    suffix = path.suffix.lower()
    stem = path.stem if suffix in (".hea", ".dat", ".mat") else path.name
    return _sibling(path.parent, f"{stem}.hea")


def _header_lines(header: Path) -> list[str]:
    """Return the lines that describe the signals. Comments may hold personal details."""
    if header.stat().st_size > _MAX_HEADER_BYTES:
        raise ValueError("the header is over 10 MB")
    data = header.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = (" ".join(line.split()) for line in text.splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _match(pattern: re.Pattern[str], line: str) -> re.Match[str]:
    match = pattern.fullmatch(line)
    if match is None:
        raise ValueError(f"this header line is not valid: {line[:80]!r}")
    return match


def _signal_file(header: Path, name: str) -> Path:
    path = _sibling(header.parent, name)
    if path is None:
        raise ValueError(f"its signal file {name} is missing")
    return path


def _usable_length(header: Path, promised: int, present: int) -> int:
    if present <= 0:
        raise ValueError("its signal file holds no samples")
    if present < promised:
        flag(
            f"{header} is truncated: the header promises {promised} samples a signal, but the "
            f"file holds {present}. Copy the file again to get the rest"
        )
    return min(promised or present, present)


def _read_plain(header: Path, signals: list[re.Match[str]], promised: int) -> Any:
    """Read one file of 16-bit samples; wfdb takes 20 times as long over a ten-second record."""
    path = _signal_file(header, signals[0]["file"])
    n_times = _usable_length(header, promised, path.stat().st_size // (2 * len(signals)))
    counts = np.fromfile(path, "<i2", n_times * len(signals)).reshape(n_times, -1).T
    samples = counts.astype(np.float64, order="C")
    samples -= [[int(signal["baseline"] or signal["zero"] or 0)] for signal in signals]
    samples /= [[float(signal["gain"] or 0) or 200.0] for signal in signals]
    samples[counts == -(2**15)] = np.nan
    return samples


@contextmanager
def _staged(header: Path, first_line: str, signals: list[re.Match[str]]) -> Iterator[str]:
    """Present the record under plain names, since wfdb accepts few others."""
    with tempfile.TemporaryDirectory() as folder:
        aliases = {signal["file"]: f"signal{i}.dat" for i, signal in enumerate(signals)}
        for name, alias in aliases.items():
            source = _signal_file(header, name).resolve()
            try:
                Path(folder, alias).symlink_to(source)
            except OSError:
                shutil.copyfile(source, Path(folder, alias))
        lines = ["record " + first_line.split(" ", 1)[1]]
        lines += [f"{aliases[signal['file']]} {signal['rest']}" for signal in signals]
        text = "\n".join(lines).encode("ascii", "replace").replace(b"?", b"u")
        Path(folder, "record.hea").write_bytes(text + b"\n")
        yield str(Path(folder, "record"))


def _frames_present(stem: str, info: Any) -> int:
    """Count whole frames in the shortest signal file; compressed files are trusted."""
    counts = []
    for name in set(info.file_name):
        members = [i for i, other in enumerate(info.file_name) if other == name]
        bits = _BITS_PER_SAMPLE.get(info.fmt[members[0]])
        if bits is None:
            counts.append(info.sig_len or 0)
            continue
        size = Path(stem).with_name(name).stat().st_size - (info.byte_offset[members[0]] or 0)
        counts.append(int(8 * size / bits) // sum(info.samps_per_frame[i] or 1 for i in members))
    return min(counts)


def _read_encoded(header: Path, first_line: str, signals: list[re.Match[str]]) -> Any:
    import wfdb

    with _staged(header, first_line, signals) as stem:
        info = wfdb.rdheader(stem)
        n_times = _usable_length(header, info.sig_len or 0, _frames_present(stem, info))
        if not info.sig_len:
            return wfdb.rdrecord(stem).p_signal.T
        # Format 8 stores differences, so it cannot be entered in the middle.
        step = n_times if "8" in info.fmt else _CHUNK_SAMPLES // len(signals)
        samples = np.empty((len(signals), n_times))
        for start in range(0, n_times, step):
            stop = min(start + step, n_times)
            samples[:, start:stop] = wfdb.rdrecord(stem, start, stop).p_signal.T
        return samples


def _read(header: Path) -> Record:
    first_line, *signal_lines = _header_lines(header) or [""]
    fields = _match(_RECORD_LINE, first_line)
    n_signals, promised = int(fields["n_signals"]), int(fields["n_times"] or 0)
    if n_signals * promised > _MAX_SAMPLES:
        raise ValueError(f"the header promises {n_signals} x {promised} samples, over 2**32")
    if fields["segments"]:
        import wfdb

        whole = wfdb.rdrecord(str(header.resolve().with_suffix("")))
        units = [unit or "mV" for unit in whole.units]
        return Record(whole.p_signal.T, whole.fs, whole.sig_name, units, header.stem)
    if not n_signals or len(signal_lines) != n_signals:
        raise ValueError(f"the header announces {n_signals} signals, and has {len(signal_lines)}")
    signals = [_match(_SIGNAL_LINE, line) for line in signal_lines]
    if {(signal["file"], signal["format"]) for signal in signals} == {(signals[0]["file"], "16")}:
        samples = _read_plain(header, signals, promised)
    else:
        samples = _read_encoded(header, first_line, signals)
    names = [signal["name"] or f"signal{i}" for i, signal in enumerate(signals)]
    return Record(
        samples,
        float(fields["fs"] or 250),  # the format's own default
        names if any(signal["name"] for signal in signals) else None,
        [signal["unit"] or "mV" for signal in signals],
        header.stem,
    )


def read_wfdb(header: Path) -> Record:
    """Read the record that a header describes."""
    try:
        return _read(header)
    except (MemoryError, Warning):
        raise
    except Exception as error:  # wfdb raises plain Exception, IndexError and more on bad files
        raise UnusableRecordError(
            f"{header} cannot be read as a WFDB record: {error}. Copy or export the record again."
        ) from error
