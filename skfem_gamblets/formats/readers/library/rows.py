"""Check the rows of a text file before a reader that trusts them."""

from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ..contents import numbers


def check_rows(lines: Sequence[str], rows: int, width: int, what: str) -> None:
    """Raise `InputError` unless the first `rows` lines have `width` numbers each."""
    if len(lines) < rows:
        raise InputError(f"it is cut off in its {what}")
    widths = np.array([len(line.split()) for line in lines[:rows]])
    for row in np.flatnonzero(widths != width)[:1]:
        raise InputError(f"row {row + 1} of its {what} has {widths[row]} numbers, not {width}")
    numbers(" ".join(lines[:rows]), f"its {what}")
