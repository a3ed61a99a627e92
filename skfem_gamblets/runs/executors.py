"""The executors behind ``--jobs`` and ``--scheduler``."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from ..errors import InputError

#: Tells the user of something that does not stop the run.
Warn = Callable[[str], None]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# A process pool there refuses more, since Windows can wait for only so many objects at once.
_MAX_JOBS_ON_WINDOWS = 61


class LocalWorkers(Executor):
    """Processes that share the cores, are replaced if one dies, and never outlive this one."""

    def __init__(self, jobs: int, warn: Warn = warnings.warn) -> None:
        if sys.platform == "win32" and jobs > _MAX_JOBS_ON_WINDOWS:
            jobs = _MAX_JOBS_ON_WINDOWS
            warn(f"Windows allows at most {jobs} jobs, so that many are used.")
        self._jobs, self._warn = jobs, warn
        self._context = multiprocessing.get_context("spawn")  # forking VTK and BLAS is unsafe
        self._reading_end, self._writing_end = self._context.Pipe(duplex=False)
        self._pool = self._new_pool()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._warn("A worker died. Its step is done again.")
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop the workers at once, whatever they are doing."""
        self._writing_end.close()
        self._pool.shutdown(wait, cancel_futures=True)
        self._reading_end.close()

    def _new_pool(self) -> ProcessPoolExecutor:
        threads = max(1, _cores() // self._jobs)
        return ProcessPoolExecutor(
            self._jobs, self._context, _start_worker, (self._reading_end, threads)
        )


@contextmanager
def dask_workers(address: str, warn: Warn = warnings.warn) -> Iterator[Executor]:
    """The workers of a running Dask scheduler."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'skfem-gamblets[dask]'"
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from error
    with _no_logging(), client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. Waiting for one.")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise BrokenExecutor(
                "A step killed every worker that took it, probably for lack of memory. "
                "Give each worker more, and one thread."
            ) from error
        except Exception as error:
            if client.scheduler is not None and client.status == "running":
                raise
            raise BrokenExecutor(f"The scheduler at {address} has gone away.") from error


@contextmanager
def _no_logging() -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _start_worker(parent_pipe: Connection, threads: int) -> None:
    """Runs before a worker has imported NumPy, which reads these variables once."""
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, str(threads))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent_pipe,), daemon=True).start()


def _exit_with(parent_pipe: Connection) -> None:
    """The pipe closes when the parent shuts down, or is killed."""
    with suppress(EOFError, OSError):
        parent_pipe.recv()
    os._exit(0)
