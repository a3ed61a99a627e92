"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """Numba's own fails the call if the disk is full, or a file is damaged or another user's."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # empties the index, which saving would read again
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: F) -> F:
    """Compile `function` with Numba at its first call, and cache it on disk where that can be done.

    It releases the interpreter's lock, divides by zero as NumPy does, and may fuse a product with
    a sum, but reorders no sums.
    """
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(RuntimeError, OSError):  # no folder for the cache can be written
        dispatcher._cache = _OptionalCache(function)  # as cache=True does, with Numba's class
    return dispatcher
