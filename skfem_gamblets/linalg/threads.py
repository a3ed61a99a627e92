"""Independent solves on threads, as many as the user allows the BLAS."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import LibController, ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")
Arguments = tuple[Any, ...]
Both = Callable[[Callable[..., None], Arguments, Arguments], None]

# Below this many unknowns, threads mostly wait for the interpreter's lock.
THREADED_SIZE = 30_000
# Each thread needs its own work space, and a few of them use up the memory's bandwidth.
MAX_THREADS = 4

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1  # BLAS_THREADING_SINGLE_THREADED in Apple's thread_api.h

_lock, _limits = Lock(), ExitStack()
_allowances: list[int] = []  # one entry for each caller inside `serial_blas`


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _accelerate() -> Any:
    """Apple's BLAS, which threadpoolctl does not see, if it can be held: from macOS 15 on."""
    if sys.platform == "darwin":
        with suppress(OSError):
            if hasattr(library := ctypes.CDLL(_ACCELERATE), "BLASSetThreading"):
                return library
    return None


def _is_per_thread(pool: LibController) -> bool:
    return pool.internal_api == "mkl" or getattr(pool, "threading_layer", None) == "openmp"


def _set_threads(counts: dict[LibController, int]) -> None:
    """Set them, and let any thread set them next.

    threadpoolctl may ignore all threads but the last to set a shared pool, until that one has
    left a `limit` block. Hence the empty block.
    """
    for pool, count in counts.items():
        pool.set_num_threads(count)
    if counts:
        with _blas().limit(limits=None):
            pass


def _hold(stack: ExitStack, *, per_thread: bool) -> None:
    """Give one thread to the pools of each thread, or to the shared ones, until `stack` closes."""
    pools = [pool for pool in _blas().lib_controllers if _is_per_thread(pool) == per_thread]
    counts = {pool: count for pool in pools if (count := pool.get_num_threads()) != 1}
    stack.callback(_set_threads, counts)
    _set_threads(dict.fromkeys(counts, 1))


@contextmanager
def _serial_in_this_thread() -> Iterator[None]:
    """Hold the libraries whose setting belongs to the calling thread."""
    with ExitStack() as stack:
        _hold(stack, per_thread=True)
        if library := _accelerate():
            stack.callback(library.BLASSetThreading, library.BLASGetThreading())
            library.BLASSetThreading(_SINGLE_THREADED)
        yield


def _allowed_threads() -> int:
    """What the BLAS says, or if it cannot be asked, what the environment does."""
    if pools := _blas().info():
        return min(pool["num_threads"] for pool in pools)
    settings = (os.environ.get(name, "") for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"))
    return next((max(int(text), 1) for text in settings if text.isdecimal()), 2)


@contextmanager
def serial_blas() -> Iterator[int]:
    """Hold the BLAS to one thread until the last caller leaves, and yield how many it had.

    Its threads slow down small products, and their number changes the rounding.
    """
    with _lock:
        if _allowances:
            allowed = _allowances[0]
        else:
            allowed = _allowed_threads()
            _hold(_limits, per_thread=False)
        _allowances.append(allowed)
    try:
        with _serial_in_this_thread():
            yield allowed
    finally:
        with _lock:
            _allowances.pop()
            if not _allowances:
                _limits.close()


def each(task: Callable[[S], T], items: Sequence[S], size: int) -> Iterator[T]:
    """``map(task, items)``, on threads if each task has a large `size`."""
    with serial_blas() as allowed:
        threads = min(allowed, len(items), MAX_THREADS)
        if threads == 1 or size < THREADED_SIZE:
            yield from map(task, items)
        else:
            with ThreadPoolExecutor(threads) as pool:
                yield from pool.map(_serial_in_this_thread()(task), items)


@contextmanager
def side_by_side(size: int) -> Iterator[Both]:
    """Gives ``both(kernel, first, second)``, which calls the kernel with each tuple of arguments:
    on two threads, if the work's `size` makes that pay."""
    with serial_blas() as allowed, ThreadPoolExecutor(1) as pool:

        def both(kernel: Callable[..., None], first: Arguments, second: Arguments) -> None:
            other = pool.submit(kernel, *second)
            kernel(*first)
            other.result()

        yield both if allowed > 1 and size >= THREADED_SIZE else in_turn


def in_turn(kernel: Callable[..., None], first: Arguments, second: Arguments) -> None:
    """The same on one thread."""
    kernel(*first)
    kernel(*second)
