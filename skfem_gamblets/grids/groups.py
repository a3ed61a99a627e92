"""What a file says about its mesh beyond points and cells, kept in the data set itself.

A named group (a physical group, block, side set, node set or patch) is a point or cell array
``group:NAME`` of zeros and ones. As plain arrays, groups survive PyVista's filters and a round
trip through a file, and a viewer can show them.
"""

from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from .._typing import Indices
from ..errors import InputError

GROUP_PREFIX = "group:"

#: Cell array: the piece or block that each cell came from. Pieces repeat the points they share.
PARTITION = "gamblets:partition"

#: Field array that marks a data set of lines as a graph: its lines are edges, not elements.
GRAPH = "gamblets:graph"

#: Field array that marks cells that were made for bare points. Points in one place are one.
CLOUD = "gamblets:cloud"

_NO_GROUPS = "The mesh has no groups: mark one with ones in an array named group:NAME."


def add_point_group(dataset: pv.DataSet, name: str, points: ArrayLike) -> None:
    """Put these points in the group `name`, which is made if it is new."""
    _add(dataset.point_data, dataset.n_points, name, points)


def add_cell_group(dataset: pv.DataSet, name: str, cells: ArrayLike) -> None:
    """Put these cells in the group `name`, which is made if it is new."""
    _add(dataset.cell_data, dataset.n_cells, name, cells)


def group_names(dataset: pv.DataSet) -> list[str]:
    """The names of the groups, those of cells first."""
    keys = dict.fromkeys([*dataset.cell_data.keys(), *dataset.point_data.keys()])
    return [key.removeprefix(GROUP_PREFIX) for key in keys if key.startswith(GROUP_PREFIX)]


def group_points(dataset: pv.DataSet, name: str) -> Indices:
    """The sorted indices of a group's points, or of the points of its cells."""
    key = _key(dataset, name)
    if key in dataset.point_data:
        return np.flatnonzero(dataset.point_data[key])
    grid = dataset.cast_to_unstructured_grid()
    chosen = np.repeat(dataset.cell_data[key] != 0, np.diff(cell_offsets(grid)))
    return np.unique(cell_nodes(grid)[chosen])


def group_cells(dataset: pv.DataSet, name: str) -> Indices:
    """The sorted indices of a group's cells, or of the cells that have only its points."""
    key = _key(dataset, name)
    if key in dataset.cell_data:
        return np.flatnonzero(dataset.cell_data[key])
    grid = dataset.cast_to_unstructured_grid()
    outside = np.asarray(dataset.point_data[key])[cell_nodes(grid)] == 0
    running = np.concatenate([[0], np.cumsum(outside)])
    return np.flatnonzero(np.diff(running[cell_offsets(grid)]) == 0)


def is_graph(dataset: pv.DataSet) -> bool:
    """Whether the data set's points and lines are a graph's vertices and edges."""
    return GRAPH in dataset.field_data


def cell_nodes(grid: pv.UnstructuredGrid) -> Indices:
    """The points of each cell, one cell after another."""
    return np.asarray(grid.cell_connectivity, dtype=np.int64)


def cell_offsets(grid: pv.UnstructuredGrid) -> Indices:
    """Where each cell starts in `cell_nodes`, and where the last one ends."""
    return np.asarray(pv.convert_array(grid.GetCells().GetOffsetsArray()))


def cell_types(dataset: pv.DataSet) -> Indices:
    """The VTK type of each cell, without listing the cells of a lattice."""
    if isinstance(dataset, pv.ImageData | pv.RectilinearGrid):
        return np.full(dataset.n_cells, dataset.GetCellType(0), dtype=np.uint8)
    return np.asarray(dataset.cast_to_unstructured_grid().celltypes, dtype=np.uint8)


def cell_dimensions(dataset: pv.DataSet) -> Indices:
    """The dimension of each cell: 1 for a line, 3 for a solid."""
    kinds, kind = np.unique(cell_types(dataset), return_inverse=True)
    return np.array([pv.CellType(kind).dimension for kind in kinds], dtype=int)[kind]


def _add(data: pv.DataSetAttributes, size: int, name: str, members: ArrayLike) -> None:
    key = GROUP_PREFIX + name
    mask: Any = np.array(data[key]) if key in data else np.zeros(size, dtype=np.uint8)
    mask[np.asarray(members, dtype=np.int64)] = 1
    data.set_array(mask, key)


def _key(dataset: pv.DataSet, name: str) -> str:
    names = group_names(dataset)
    if name not in names:
        known = f"The groups are: {', '.join(names)}." if names else _NO_GROUPS
        raise InputError(f"There is no group named {name!r}. {known}")
    return GROUP_PREFIX + name
