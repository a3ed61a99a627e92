"""Put a file's values on a data set."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from vtkmodules.vtkCommonCore import vtkStringArray

from ...errors import InputError
from ...grids.groups import cell_nodes, cell_offsets
from .notes import distinct_names


def set_array(dataset: pv.DataSet, on_cells: bool, name: str, values: NDArray[Any]) -> None:
    """Attach one row for each point or cell. A scalar is ``(n,)``, and a tensor is flattened."""
    size = dataset.n_cells if on_cells else dataset.n_points
    if len(values) != size:
        raise InputError(f"its array {name!r} has {len(values)} values, not {size}")
    if values.dtype.kind == "U":  # PyVista takes only ASCII
        strings = vtkStringArray()
        strings.SetName(name)
        for value in values.tolist():
            strings.InsertNextValue(value)
        (dataset.GetCellData() if on_cells else dataset.GetPointData()).AddArray(strings)
        return
    rows = values.reshape(size, -1)
    rows = np.array(rows[:, 0] if rows.shape[1] == 1 else rows, rows.dtype.newbyteorder("="))
    (dataset.cell_data if on_cells else dataset.point_data).set_array(rows, name)


def add_distinct_array(
    dataset: pv.DataSet, on_cells: bool, name: str, values: NDArray[Any]
) -> None:
    """Like `set_array`, but if the name is taken by other values, the new array gets a number."""
    table = dataset.cell_data if on_cells else dataset.point_data
    if name in table:
        old, new = np.ravel(table[name]), np.ravel(values)
        if old.shape == new.shape and np.all((old == new) | (old != old) & (new != new)):
            return
        name = distinct_names([*table.keys(), name])[-1]
    set_array(dataset, on_cells, name, values)


def absent(size: int, like: NDArray[Any]) -> NDArray[Any]:
    """Rows like those of `like` that mean "no value": NaN, or -1, or 0 if there is no sign."""
    fill = {"f": np.nan, "i": -1, "U": ""}.get(like.dtype.kind, 0)
    return np.full((size, *like.shape[1:]), fill, dtype=like.dtype)


def with_nodal_arrays(
    grid: pv.UnstructuredGrid, arrays: Mapping[str, NDArray[Any]]
) -> pv.UnstructuredGrid:
    """Add arrays that have a row for each node of each cell, NaN where there is no value.

    They become point arrays. If one of them jumps between cells, every cell gets its own points.
    """
    nodes = cell_nodes(grid)
    shared = {}
    for name, values in arrays.items():
        given = ~np.isnan(values).all(axis=1)
        shared[name] = absent(grid.n_points, values)
        shared[name][nodes[given]] = values[given]
        if not np.array_equal(shared[name][nodes[given]], values[given], equal_nan=True):
            grid, shared = _separate_cells(grid), dict(arrays)
            break
    for name, values in shared.items():
        set_array(grid, False, name, values)
    return grid


def _separate_cells(grid: pv.UnstructuredGrid) -> pv.UnstructuredGrid:
    nodes, offsets = cell_nodes(grid), cell_offsets(grid)
    stream = np.insert(np.arange(len(nodes)), offsets[:-1], np.diff(offsets))
    apart = pv.UnstructuredGrid(stream, grid.celltypes, np.asarray(grid.points)[nodes])
    apart.GetCellData().ShallowCopy(grid.GetCellData())
    for name, values in grid.point_data.items():
        set_array(apart, False, name, np.asarray(values)[nodes])
    return apart
