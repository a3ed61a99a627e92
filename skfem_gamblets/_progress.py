"""How far the work is, for whoever shows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Pass on what is reported inside the block, on this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(number: int, count: int) -> Iterator[None]:
    """What is reported inside the block is a share of this one of `count` equal parts."""
    outer = _listener.get() or (lambda _: None)
    with listening(lambda share: outer((number + share) / count)):
        yield
    outer((number + 1) / count)


def report(share: float) -> None:
    """Say that this share of the work is done."""
    if listener := _listener.get():
        listener(share)
