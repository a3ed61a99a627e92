"""Make one data set of several blocks or pieces."""

from collections.abc import Sequence

import numpy as np
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from ...errors import InputError
from ...grids.groups import PARTITION
from ..vtklog import strict_vtk
from .arrays import absent, set_array


def join(parts: Sequence[pv.DataSet]) -> pv.DataSet:
    """All points and cells in their order, with every array that any part has.

    VTK's own filter keeps only the arrays that all parts have.
    """
    parts = [part for part in parts if part.n_points]
    if not parts:
        raise InputError("it holds no points")
    if len(parts) == 1:
        return parts[0]
    append = vtkAppendFilter()
    for part in parts:
        bare = part.NewInstance()
        bare.CopyStructure(part)
        append.AddInputData(bare)
    with strict_vtk():
        append.Update()
    whole = pv.wrap(append.GetOutput())
    whole.GetFieldData().ShallowCopy(parts[0].GetFieldData())
    _join_arrays(whole, parts, on_cells=False)
    _join_arrays(whole, parts, on_cells=True)
    pieces, count = [], 0
    for part in parts:
        own = np.asarray(part.cell_data.get(PARTITION, np.zeros(part.n_cells)), dtype=np.int32)
        pieces.append(own + count)
        count += int(own.max(initial=0)) + 1
    set_array(whole, True, PARTITION, np.concatenate(pieces))
    return whole


def _join_arrays(whole: pv.DataSet, parts: Sequence[pv.DataSet], on_cells: bool) -> None:
    tables = [part.cell_data if on_cells else part.point_data for part in parts]
    sizes = [part.n_cells if on_cells else part.n_points for part in parts]
    for name in dict.fromkeys(name for table in tables for name in table):
        given = {i: np.asarray(table[name]) for i, table in enumerate(tables) if name in table}
        if len({values.shape[1:] for values in given.values()}) > 1:
            raise InputError(f"its blocks disagree on how many components {name!r} has")
        like = next(iter(given.values()))
        rows = [given[i] if i in given else absent(size, like) for i, size in enumerate(sizes)]
        set_array(whole, on_cells, name, np.concatenate(rows))
