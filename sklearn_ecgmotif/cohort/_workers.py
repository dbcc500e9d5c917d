"""Local processes, or a Dask cluster, behind joblib."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from joblib import parallel_config
from joblib.parallel import LokyBackend, get_active_backend

from ..io import import_extra

_CONNECTION_TIMEOUT_S = 10
_DIED = "A worker died, perhaps for lack of memory. Run it again with fewer jobs."


def _exit_with(parent: int) -> None:
    """Make this worker stop if its parent is killed, which it would otherwise outlive."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # not so behind a launcher
        threading.Thread(target=watch, daemon=True).start()
    elif os.name == "posix" and os.getppid() == 1:
        os._exit(1)


@contextmanager
def workers(n_jobs: int | None, scheduler: str | None) -> Iterator[int | None]:
    """Set joblib's back end, and yield the ``n_jobs`` to use with it."""
    if n_jobs == 0:
        raise ValueError("The number of jobs cannot be 0. Give -1 for one on each core.")
    if scheduler is None:
        # A back end that the caller has set stays.
        is_default = isinstance(get_active_backend()[0], LokyBackend)
        watch = {"backend": "loky", "initializer": _exit_with, "initargs": (os.getpid(),)}
        try:
            with parallel_config(**watch if is_default else {}):
                yield n_jobs
        except BrokenExecutor as error:
            raise OSError(_DIED) from error
        return
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECTION_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise OSError(
            f"No Dask scheduler answers at {scheduler}: {error}. Check the address."
        ) from error
    with client, parallel_config(backend="dask", wait_for_workers_timeout=60):
        try:
            yield -1
        except distributed.KilledWorker as error:
            raise OSError(_DIED) from error
