"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any

from joblib.parallel import LokyBackend, ParallelBackendBase, get_active_backend
from threadpoolctl import threadpool_limits


def _exit_with(parent: int) -> None:
    """Make this worker stop if its parent is killed, which it would otherwise outlive."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _start_forked(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the parent reports Ctrl-C
    threadpool_limits(1)
    _exit_with(parent)


class _ForkBackend(ParallelBackendBase):
    """Workers that inherit the imports and kernels, which take a new process three seconds."""

    supports_retrieve_callback = True

    def effective_n_jobs(self, n_jobs: int) -> int:
        return int(LokyBackend().effective_n_jobs(n_jobs))

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: Any) -> int:
        count, context = self.effective_n_jobs(n_jobs), multiprocessing.get_context("fork")
        self._pool = ProcessPoolExecutor(count, context, _start_forked, (os.getpid(),))
        return count

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        future = self._pool.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Future[Any]) -> Any:
        return out.result()

    def terminate(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def local_backend(may_fork: bool) -> dict[str, Any]:
    """Return the arguments of ``parallel_config``. A back end that the caller has set stays.

    A fork is safe only on Linux, without other threads, and for work that uses no OpenMP.
    """
    if not isinstance(get_active_backend()[0], LokyBackend):
        return {}
    is_safe = sys.platform == "linux" and threading.active_count() == 1
    if may_fork and is_safe and "torch" not in sys.modules:
        return {"backend": _ForkBackend()}
    return {"backend": "loky", "initializer": _exit_with, "initargs": (os.getpid(),)}
