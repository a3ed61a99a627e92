"""The conductivity of each cell of a data set, from a number, an array or its materials."""

from collections.abc import Mapping

import numpy as np
import pyvista as pv

from ..._inputs import as_floats
from ..._typing import Floats, Indices
from ...errors import InputError
from ...fem.cells import CellMesh
from ...fem.conductivity import check_conductivity
from ...grids.arrays import find_array
from ...grids.groups import cell_offsets, group_cells, group_names
from ..options import Options

#: What solvers call their material ids, in lower case. The first that a file has is used.
MATERIAL_ARRAYS = (
    "materialids",
    "materialid",
    "material_id",
    "material",
    "mat_id",
    "gmsh:physical",
    "objectid",
    "geometryids",
    "cell_tags",
    "subdomain_id",
    "subdomains",
    "attribute",
    "medit:ref",
    "blockid",
)

# For each number of components, the one that goes in each entry of the tensor; -1 for none.
_LAYOUTS = {
    2: [[0, -1], [-1, 1]],
    4: [[0, 1], [2, 3]],
    3: [[0, -1, -1], [-1, 1, -1], [-1, -1, 2]],
    6: [[0, 3, 5], [3, 1, 4], [5, 4, 2]],
    9: [[0, 1, 2], [3, 4, 5], [6, 7, 8]],
}


def cell_values(grid: pv.UnstructuredGrid, options: Options) -> Floats:
    """``(cells, components)`` for all the cells, unchecked. NaN where no material applies."""
    a = 1.0 if options.conductivity is None else options.conductivity
    if isinstance(a, Mapping):
        return _by_material(grid, a, options.materials)[:, None]
    if not isinstance(a, str):
        number = as_floats(a, "The conductivity")
        if number.ndim:
            raise InputError("Add the conductivity to the data set as an array, and give its name.")
        return np.full((grid.n_cells, 1), number)
    association, values = find_array(grid, a, None, "conductivity")
    if association == "cell":
        return values
    sizes = np.diff(cell_offsets(grid))
    cells = np.repeat(np.arange(grid.n_cells), sizes)
    sums = [np.bincount(cells, column[grid.cell_connectivity], len(sizes)) for column in values.T]
    return np.column_stack(sums) / sizes.clip(1)[:, None]


def check_materials(
    grid: pv.UnstructuredGrid, options: Options, values: Floats, cells: Indices
) -> None:
    """Raise `InputError` if some of `cells` are of a material that was given no value."""
    missing = cells[np.isnan(values[cells, 0])]
    if isinstance(options.conductivity, Mapping) and missing.size:
        groups = [g for g in group_names(grid) if np.isin(group_cells(grid, g), missing).any()]
        name = _material_array(grid, options.materials)
        ids = [] if name is None else np.unique(grid.cell_data[name][missing]).tolist()
        hints = [f"{name} {', '.join(map(str, ids))}"] * bool(ids) + [f"group {g}" for g in groups]
        raise InputError(
            f"{len(missing):,} cells have no conductivity: give one for every material"
            + (f" ({'; '.join(hints)})." if hints else ".")
        )


def on_mesh(values: Floats, mesh: CellMesh) -> Floats:
    """The checked conductivity of the mesh's cells: ``(cells,)`` or ``(cells, 3, 3)``.

    On a flat mesh, only the part of a tensor that lies in its plane counts.
    """
    values, frame = values[mesh.numbers], mesh.frame
    components = values.shape[1]
    if components == 1:
        check_conductivity(values[:, 0])
        return values[:, 0]
    if components not in _LAYOUTS:
        raise InputError(
            f"The conductivity has {components} components: give 1, a diagonal (2 or 3), a full "
            "tensor (4 or 9), or a symmetric one (6: xx, yy, zz, xy, yz, xz)."
        )
    a = np.pad(values, ((0, 0), (0, 1)))[:, _LAYOUTS[components]]
    if a.shape[1] == 3:
        a = frame @ a @ frame.T
    elif len(frame) != 2 or np.count_nonzero(frame) != 2:
        raise InputError(
            f"A conductivity with {components} components needs a mesh in a coordinate plane: "
            "give this one 3, 6 or 9."
        )
    check_conductivity(a)
    return frame.T @ ((a + a.swapaxes(1, 2)) / 2) @ frame


def _by_material(
    grid: pv.UnstructuredGrid, table: Mapping[int | str, float], materials: str | None
) -> Floats:
    values, groups = np.full(grid.n_cells, np.nan), group_names(grid)
    name = _material_array(grid, materials)
    ids = np.zeros(0) if name is None else np.ravel(grid.cell_data[name])
    for key, value in table.items():
        if isinstance(key, str) and key in groups:
            cells = group_cells(grid, key)
        else:
            is_id = str(key).removeprefix("-").isdecimal()
            cells = np.flatnonzero(ids == int(key)) if is_id else np.zeros(0, dtype=int)
        if not cells.size:
            known = f"The ids in {name} are: {', '.join(map(str, np.unique(ids)[:50]))}."
            raise InputError(
                f"There is no material {key!r}. "
                + (known if name else "No cell array of material ids was found: name it.")
                + (f" The groups are: {', '.join(groups)}." if groups else "")
            )
        number = as_floats(value, f"The conductivity of material {key!r}")
        if number.ndim or not 0 < number < np.inf:
            raise InputError(f"The conductivity of material {key!r} must be a positive number.")
        values[cells] = number
    return values


def _material_array(grid: pv.UnstructuredGrid, chosen: str | None) -> str | None:
    if chosen is not None:
        if find_array(grid, chosen, "cell", "material ids")[1].shape[1] != 1:
            raise InputError(f"The material ids {chosen!r} must be one number a cell.")
        return chosen
    names = {name.lower(): name for name in grid.cell_data}
    return next((names[usual] for usual in MATERIAL_ARRAYS if usual in names), None)
