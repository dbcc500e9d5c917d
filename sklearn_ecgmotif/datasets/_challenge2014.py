"""The training sets of the PhysioNet/CinC Challenge 2014."""

import os

from sklearn.utils import Bunch

from ..io import read_beats, read_record
from ._download import PHYSIONET, Database, data_folder


def fetch_challenge2014(
    subset: str = "set-p",
    *,
    load_signals: bool = True,
    data_home: str | os.PathLike[str] | None = None,
    download: bool = True,
    mirror: str = PHYSIONET,
    verbose: bool = True,
) -> Bunch:
    """Load ECG and pressure records of the 2014 challenge (Moody, Moody and Silva, PhysioNet).

    Parameters
    ----------
    subset : {"set-p", "set-p2"}, default="set-p"
        The clean records, or the hard ones. A folder that was not downloaded by this function
        is used as it is.
    load_signals, data_home, download, mirror, verbose
        As in `fetch_mitdb`. The folder is named ``challenge2014``.

    Returns
    -------
    dataset : Bunch
        ``data`` (a `Record` each), ``paths``, ``names``, and the annotated ``beats``.
    """
    if subset not in ("set-p", "set-p2"):
        raise ValueError(f"subset must be 'set-p' or 'set-p2', not {subset!r}.")
    folder = data_folder(data_home).absolute() / "challenge2014"
    database = Database(folder, f"{mirror.rstrip('/')}/challenge-2014/1.0.0", download, verbose)
    database.require_folder(subset, (".hea", ".dat", ".atr"))
    headers = sorted((folder / subset).glob("*.hea"))
    paths = [str(header.with_suffix("")) for header in headers]
    data = [read_record(path) for path in paths] if load_signals else paths
    beats = [read_beats(path)[0] for path in paths]
    return Bunch(data=data, paths=paths, names=[header.stem for header in headers], beats=beats)
