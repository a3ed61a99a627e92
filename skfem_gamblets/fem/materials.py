"""The materials whose factors are to be fitted."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError
from .discretization import Materials

# Each factor costs further solves, and needs an interface that the data resolve.
MAX_MATERIALS = 20


class Labels(NamedTuple):
    """What the user calls each material, and the number of each cell's material."""

    names: tuple[Hashable, ...]
    cells: Indices

    def split(self, volumes: Floats, assemble: Callable[[Mask], Sparse]) -> Materials:
        """The stiffness of each material, the largest first, from that of a mask of the cells."""
        # Rounding lets the first of two equal materials be the reference, whatever the units.
        shares = np.round(np.bincount(self.cells, volumes) / volumes.sum(), 9)
        order = np.argsort(-shares, kind="stable")
        matrices = tuple(assemble(self.cells == number) for number in order)
        return Materials(tuple(self.names[i] for i in order), matrices, order.argsort()[self.cells])


def check_labels(labels: Any, count: int, used: Indices | None = None) -> Labels:
    """From a number or a name for each of `count` cells. Those `used` are in the domain."""
    try:
        array = np.asarray(labels)
    except ValueError:
        array = np.zeros(0)
    if array.shape != (count,):
        raise InputError(
            f"fit_materials must hold a label for each of the {count} cells, such as 0 for the "
            "plate and 1 for an insert."
        )
    array = array if used is None else array[used]
    try:
        names, cells = np.unique(array, return_inverse=True)
    except TypeError:
        raise InputError("The materials' labels must be all numbers, or all names.") from None
    if array.dtype.kind == "f" and not np.isfinite(names).all():
        raise InputError("Some cells' material is NaN or infinite: give every cell a label.")
    if len(names) > MAX_MATERIALS:
        raise InputError(
            f"There are {len(names):,} materials to fit, and the limit is {MAX_MATERIALS}. Give "
            "the cells of one material one label, and join the materials whose ratio is known."
        )
    return Labels(tuple(names.tolist()), cells)
