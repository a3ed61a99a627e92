"""The times of a series, and the windows of steps that are denoised together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats, as_floats
from ..errors import InputError

# A window gives at most so many steps, and looks at so many more on each side.
WINDOW, OVERLAP = 40, 2


@dataclass(frozen=True)
class Window:
    """The steps that are denoised together, and those among them whose results are kept."""

    span: range
    core: range


def windows(count: int) -> list[Window]:
    """Windows of nearly equal length, whose cores hold each step once.

    >>> windows(50)[1]
    Window(span=range(23, 50), core=range(25, 50))
    """
    parts = -(-count // WINDOW)
    return [
        Window(range(max(start - OVERLAP, 0), min(stop + OVERLAP, count)), range(start, stop))
        for start, stop in pairwise(count * i // parts for i in range(parts + 1))
    ]


def check_times(times: ArrayLike, count: int) -> Floats:
    """The increasing times of `count` steps."""
    array = as_floats(times, "times")
    if count < 2:
        raise InputError("A series needs at least two steps, and this has one: denoise it alone.")
    if array.shape != (count,):
        raise InputError(
            f"times has shape {array.shape}, but there are {count} steps: give one time for each "
            "column of the values."
        )
    if not np.isfinite(array).all():
        raise InputError("The times must be finite: leave out the steps that have none.")
    if (late := np.flatnonzero(np.diff(array) <= 0)).size:
        j = late[0] + 1
        raise InputError(
            f"The times must increase, but step {j} is at {array[j]:g}, after {array[j - 1]:g}. "
            "Sort the steps and drop the repeated ones, or denoise them step by step."
        )
    return array
