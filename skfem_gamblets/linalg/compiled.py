"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """Numba's own cache fails the call if its disk is full, or its files are another user's."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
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
