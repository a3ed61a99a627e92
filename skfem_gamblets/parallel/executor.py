"""Map a function with a costly set-up over any executor, and outlive its workers."""

import pickle
import platform
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

import cloudpickle

from ..errors import InputError
from .cluster import submitter

T = TypeVar("T")
R = TypeVar("R")

# An executor cannot address one worker, so every task carries the set-up's recipe. Holding back
# tasks keeps the copies in a scheduler's queue to about this many bytes.
_QUEUED_BYTES = 2**30
_MIN_QUEUED_TASKS = 8

# Workers that die this often with no result in between are killed by the work, not by chance.
_MAX_DEATHS = 3

# A worker keeps the set-up of its latest map. Threads do not share it, as it fills caches.
_worker = threading.local()


def map_with_setup(
    setup: Callable[[], Callable[[T], R]], items: Sequence[T], executor: Executor | None
) -> Iterator[tuple[int, R]]:
    """Yield ``(i, setup()(items[i]))`` as they finish, calling `setup` once in each worker.

    Tasks that are lost with a worker are submitted again. If the executor takes no more, as a
    `ProcessPoolExecutor` does not once a worker has died, they are finished in this process.

    >>> dict(map_with_setup(lambda: abs, [-1, -2], None))
    {0: 1, 1: 2}
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    waiting = deque(range(len(items)))
    if executor is not None:
        yield from _on_executor(setup, items, executor, waiting)
        if waiting:
            message = f"A worker died, so the last {len(waiting)} tasks run in this process."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
    if waiting:
        function = setup()
        yield from ((i, function(items[i])) for i in waiting)


def _on_executor(
    setup: Callable[[], Any], items: Sequence[Any], executor: Executor, waiting: deque[int]
) -> Iterator[tuple[int, Any]]:
    """Take items from `waiting`, and leave there those that the executor will not do."""
    key, recipe = uuid.uuid4().hex, cloudpickle.dumps(setup)
    limit = max(_MIN_QUEUED_TASKS, _QUEUED_BYTES // len(recipe))
    running: dict[Future[Any], int] = {}
    deaths, submit = 0, submitter(executor)
    try:
        while waiting or running:
            try:
                while waiting and len(running) < limit:
                    running[submit(_run, key, recipe, items[waiting[0]])] = waiting[0]
                    waiting.popleft()
            except BrokenExecutor:
                if not running:
                    return
            done = wait(running, return_when=FIRST_COMPLETED).done
            if any(map(_was_lost, done)):
                done, deaths = wait(running).done, deaths + 1
            for future in sorted(done, key=running.__getitem__):
                index = running.pop(future)
                if _was_lost(future):
                    waiting.append(index)
                elif isinstance(error := future.exception(), ImportError):
                    raise InputError(str(error)) from error
                else:
                    deaths = 0
                    yield index, future.result()
            if deaths >= _MAX_DEATHS:
                raise BrokenExecutor(
                    f"Workers died {deaths} times in a row, probably for lack of memory. Use fewer."
                )
    finally:
        for future in running:
            future.cancel()


def _was_lost(future: Future[Any]) -> bool:
    return isinstance(future.exception(), BrokenExecutor)


def _run(key: str, recipe: bytes, item: Any) -> Any:
    try:
        if getattr(_worker, "key", None) != key:
            _worker.key = _worker.function = None  # free the last set-up before making the next
            _worker.function, _worker.key = pickle.loads(recipe)(), key
        return _worker.function(item)
    except ImportError as error:
        raise InputError(
            f"A worker on {platform.node()} lacks a module ({error}). Install it there."
        ) from error
