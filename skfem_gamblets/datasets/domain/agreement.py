"""Values in one place are averaged only if they agree within their noise."""

import numpy as np
import pyvista as pv

from ..._typing import Floats
from ...errors import InputError
from ...grids.arrays import attributes
from ...grids.cells import DUPLICATE, ghost_bits
from ...grids.cloud import is_cloud
from ...grids.copies import count_places, disagreement, place_numbers
from ...grids.groups import CLOUD, PARTITION

# A message shows so many of the values in one place, and names so many other arrays.
_SHOWN = 4


def check_copies(dataset: pv.DataSet, name: str, association: str, values: Floats) -> None:
    """Raise `InputError` if averaging the ``(items, k)`` values would mix different quantities.

    That can happen to bare points, and to blocks that cover the same cells. Cells that only touch
    may disagree where they do, as a discontinuous solution does.
    """
    is_rows = association == "point" and (CLOUD in dataset.field_data or is_cloud(dataset))
    if not (is_rows or _is_layered(dataset)):
        return
    data = attributes(dataset, association)
    x = np.asarray((dataset if association == "point" else dataset.cell_centers()).points, float)
    if count_places(x.T) == len(x):
        return
    places, is_ghost = place_numbers(x.T), ghost_bits(data, len(x)) & DUPLICATE > 0
    for column in np.where(is_ghost[:, None], np.nan, values).T:
        if not (found := disagreement(x, column, places)):
            continue
        rows = found.rows
        others = [
            repr(key) for key in data if key != name and len(np.unique(data[key][rows], axis=0)) > 1
        ]
        also = f" They also differ in {', '.join(others[:_SHOWN])}." if others else ""
        remedy = (
            "If a column tells them apart, name it in --coordinates, or name it time"
            if is_rows
            else "Save each block on its own"
        )
        raise InputError(
            f"The values of {name!r} in one place differ by about {found.scatter:.2g}, and their "
            f"noise is about {found.noise:.2g}: at ({_numbers(x[rows[0]])}) they are "
            f"{_numbers(column[rows[:_SHOWN]])}.{also} {remedy}. To take their mean, add --merge."
        )


def _is_layered(dataset: pv.DataSet) -> bool:
    """Whether it is made of blocks, most of whose cells are in the place of another's."""
    if PARTITION not in dataset.cell_data:
        return False
    is_own = ghost_bits(dataset.cell_data, dataset.n_cells) & DUPLICATE == 0
    centres = np.asarray(dataset.cell_centers().points, float)
    if len(centres) != len(is_own):
        return False
    places = place_numbers(centres[is_own].T)
    return bool(2 * np.count_nonzero(np.bincount(places)[places] > 1) > len(places))


def _numbers(values: Floats) -> str:
    return ", ".join(f"{value:.6g}" for value in values)
