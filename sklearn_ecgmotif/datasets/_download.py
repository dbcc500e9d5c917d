"""A database's folder, completed from PhysioNet where files are missing."""

import os
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

PHYSIONET = "https://physionet.org/files"

_CHECKSUMS = "SHA256SUMS.txt"
_CONNECTIONS = 4
_TIMEOUT_S = 60


def data_folder(data_home: str | os.PathLike[str] | None) -> Path:
    """Return the argument, else ``ECGMOTIF_DATA``, else the user's cache folder."""
    chosen = data_home or os.environ.get("ECGMOTIF_DATA")
    if chosen:
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("sklearn_ecgmotif"))


@dataclass(frozen=True)
class Database:
    """A local folder, and the address of the same files."""

    folder: Path
    url: str
    download: bool
    verbose: bool

    def require(self, names: Iterable[str]) -> None:
        """Make sure that these files are there.

        A file gets its name only once its checksum is right, so an interrupted run leaves
        nothing half written, and the next one goes on from there.
        """
        missing = [name for name in names if not (self.folder / name).is_file()]
        if not missing:
            return
        if not self.download:
            raise FileNotFoundError(
                f"{self.folder / missing[0]} and {len(missing) - 1} more files are missing. Point "
                "ECGMOTIF_DATA or data_home at the folder above them, or set download=True."
            )
        from tqdm.auto import tqdm

        unknown = [name for name in missing if name not in self._checksums]
        if unknown:
            raise FileNotFoundError(f"{self.url} has no file {unknown[0]}.")
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            done = pool.map(lambda name: self._get(name, self._checksums[name]), missing)
            list(tqdm(done, "Downloading", len(missing), unit="file", disable=not self.verbose))
        finally:
            pool.shutdown(cancel_futures=True)

    def require_folder(self, name: str, suffixes: tuple[str, ...]) -> None:
        """Make sure that a folder is there, with all its files of these kinds if we fetch it."""
        marker = self.folder / f".{name}.incomplete"
        if any((self.folder / name).glob(f"*{suffixes[0]}")) and not marker.exists():
            return
        if not self.download:
            raise FileNotFoundError(
                f"{self.folder / name} is missing or incomplete. Point ECGMOTIF_DATA or data_home "
                "at the folder above it, or set download=True."
            )
        files = [
            each
            for each in self._checksums
            if each.startswith(f"{name}/") and each.endswith(suffixes)
        ]
        if not files:
            raise FileNotFoundError(
                f"{self.url} lists no {name}. Unpack it into {self.folder / name}."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        marker.touch()
        self.require(files)
        marker.unlink(missing_ok=True)

    @cached_property
    def _checksums(self) -> dict[str, str]:
        # Not kept: nothing verifies this file, so a damaged copy would block every later run.
        with tempfile.TemporaryDirectory() as folder:
            text = self._get(_CHECKSUMS, None, Path(folder)).read_text(errors="replace")
        entries = (line.split(maxsplit=1) for line in text.splitlines())
        return {entry[1].strip(): entry[0] for entry in entries if len(entry) == 2}

    def _get(self, name: str, sha256: str | None, folder: Path | None = None) -> Path:
        import pooch

        folder = folder or self.folder
        target = folder / name
        if not Path(os.path.abspath(target)).is_relative_to(os.path.abspath(folder)):
            raise ValueError(f"The database lists {name}, which lies outside {folder}.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as scratch:
            partial = Path(scratch, target.name)
            try:
                pooch.HTTPDownloader(timeout=_TIMEOUT_S)(f"{self.url}/{name}", str(partial), None)
            except OSError as error:
                raise OSError(
                    f"Downloading {self.url}/{name} failed: {error}. Run again to resume, or put "
                    f"the database in {self.folder}."
                ) from error
            if sha256 is not None and pooch.file_hash(str(partial)) != sha256.lower():
                raise OSError(f"{self.url}/{name} has the wrong checksum. Run again to retry.")
            partial.replace(target)
        return target
