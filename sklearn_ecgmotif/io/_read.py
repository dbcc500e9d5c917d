"""From a path to the reader of its format."""

import os
from pathlib import Path

from ._problems import UnusableRecordError
from ._record import Record, check_fs, check_same_fs
from ._wfdb import find_header, read_wfdb


def read_record(path: str | os.PathLike[str], fs: float | None = None) -> Record:
    """Read a recording from a file.

    Parameters
    ----------
    path : str or path-like
        A WFDB record, named by its stem, its header or its signal file.
    fs : float, default=None
        Sampling rate in Hz. If the file has one too, the two must agree.

    Returns
    -------
    record : Record
        All of the file's signals, with voltages in mV and NaN in gaps.

    Raises
    ------
    FileNotFoundError
        If there is no such record.
    UnusableRecordError
        If the file is damaged, or not in a supported format.

    Warns
    -----
    RecordWarning
        If the file is shorter than its header says. What is there is returned.
    """
    path = Path(path).expanduser()
    header = find_header(path)
    if header is None:
        if not path.exists():
            raise FileNotFoundError(f"Neither {path} nor {path}.hea exists. Check the path.")
        raise UnusableRecordError(
            f"{path} is not a WFDB record: it has no .hea file beside it. For another format, "
            "load the samples and pass Record(signal, fs)."
        )
    record = read_wfdb(header)
    check_same_fs(str(path), record.fs, None if fs is None else check_fs(fs))
    return record
