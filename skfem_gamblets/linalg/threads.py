"""Independent solves on threads, as many as the user allows the BLAS."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")

# Below this many unknowns, threads mostly wait for the interpreter's lock.
THREADED_SIZE = 30_000
# Each thread needs its own work space, and a few of them use up the memory's bandwidth.
MAX_THREADS = 4

_lock, _limits = Lock(), ExitStack()
_allowances: list[int] = []  # one entry for each caller inside `serial_blas`


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def serial_blas() -> Iterator[int]:
    """Hold the BLAS to one thread until the last caller leaves, and yield how many it had.

    Its threads slow down small products, and their number changes the rounding.
    """
    with _lock:
        if _allowances:
            allowed = _allowances[0]
        else:
            allowed = min((pool["num_threads"] for pool in _blas().info()), default=2)
            _limits.enter_context(_blas().limit(limits=1))
        _allowances.append(allowed)
    try:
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
                yield from pool.map(task, items)
