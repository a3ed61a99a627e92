"""Make one data set of several blocks or pieces."""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from ...errors import InputError
from ...grids.groups import PARTITION, cell_nodes, cell_offsets
from ..vtklog import strict_vtk
from .arrays import absent, add_distinct_array, set_array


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


def overlay_coincident(parts: Sequence[pv.DataSet]) -> list[pv.DataSet]:
    """The parts, of which those on one and the same mesh have given their arrays to the first.

    They hold different quantities. Joined, they would be taken for overlapping pieces and averaged.
    """
    sizes = Counter((part.n_points, part.n_cells) for part in parts)
    first: dict[bytes | int, pv.DataSet] = {}
    for i, part in enumerate(parts):
        # The ghost cells of small pieces may reach over the whole mesh.
        is_unique = sizes[part.n_points, part.n_cells] == 1 or "vtkGhostType" in part.array_names
        target = first.setdefault(i if is_unique or not part.n_points else mesh_digest(part), part)
        if target is not part:
            for on_cells, table in ((False, part.point_data), (True, part.cell_data)):
                for name, values in table.items():
                    add_distinct_array(target, on_cells, name, np.asarray(values))
    return list(first.values())


def mesh_digest(dataset: pv.DataSet) -> bytes:
    """It is equal for data sets with the same points and cells, in the same order."""
    digest = hashlib.sha256(np.ascontiguousarray(dataset.points, dtype=float).data)
    if isinstance(dataset, pv.UnstructuredGrid | pv.PolyData) and dataset.n_cells:
        grid = dataset.cast_to_unstructured_grid()
        digest.update(cell_nodes(grid).tobytes() + cell_offsets(grid).astype(np.int64).tobytes())
    return digest.digest()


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
