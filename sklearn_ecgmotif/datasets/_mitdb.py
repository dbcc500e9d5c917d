"""The MIT-BIH Arrhythmia Database."""

import os
from collections.abc import Sequence

from sklearn.utils import Bunch

from ..io import read_beats, read_record
from ._download import PHYSIONET, Database, data_folder

_DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
_DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
_PACED = "102 104 107 217"
_SUBSETS = {"DS1": _DS1, "DS2": _DS2, "all": f"{_DS1} {_DS2} {_PACED}"}


def fetch_mitdb(
    records: str | Sequence[str | int] = "all",
    *,
    load_signals: bool = True,
    data_home: str | os.PathLike[str] | None = None,
    download: bool = True,
    mirror: str = PHYSIONET,
    verbose: bool = True,
) -> Bunch:
    """Load the MIT-BIH Arrhythmia Database 1.0.0 (Moody and Mark, PhysioNet).

    Parameters
    ----------
    records : {"all", "DS1", "DS2"} or list of record names, default="all"
        DS1 and DS2 are the usual training and test halves, without the four paced records.
    load_signals : bool, default=True
        ``False`` leaves the signals on disk, and puts their paths in ``data``.
    data_home : path, default=None
        The folder that holds ``mitdb``. By default ``ECGMOTIF_DATA``, else the user's cache.
    download : bool, default=True
        Download missing files, and verify them against the database's checksums.
    mirror : str, default="https://physionet.org/files"
        Where to download from.
    verbose : bool, default=True
        Show a progress bar while downloading.

    Returns
    -------
    dataset : Bunch
        ``data`` (a `Record` each), ``paths``, ``names`` and ``fs``; the annotated ``beats`` of
        each record as sample indices, and their ``symbols``.
    """
    if isinstance(records, str | int):
        records = sorted(_SUBSETS.get(str(records), str(records)).split())
    names = [str(name) for name in records]
    unknown = sorted(set(names) - set(_SUBSETS["all"].split()))
    if unknown:
        raise ValueError(f"MIT-BIH has no record {unknown}. Give 'all', 'DS1', 'DS2' or names.")
    folder = data_folder(data_home).absolute() / "mitdb"
    database = Database(folder, f"{mirror.rstrip('/')}/mitdb/1.0.0", download, verbose)
    database.require(f"{name}.{suffix}" for name in names for suffix in ("hea", "dat", "atr"))
    paths = [str(folder / name) for name in names]
    beats, symbols = map(list, zip(*map(read_beats, paths), strict=True))
    data = [read_record(path) for path in paths] if load_signals else paths
    return Bunch(data=data, paths=paths, names=names, fs=360.0, beats=beats, symbols=symbols)
