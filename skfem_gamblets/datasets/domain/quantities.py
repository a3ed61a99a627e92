"""A quantity in each cell of a data set, from a number, an array or the cells' materials."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyvista as pv

from ..._typing import Floats, Indices, as_floats
from ...errors import InputError
from ...grids.arrays import find_array
from ...grids.groups import GROUP_PREFIX, cell_offsets, group_cells, group_names
from ..options import Quantity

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


def cell_values(
    grid: pv.UnstructuredGrid, given: Quantity | Sequence[float], role: str, materials: str | None
) -> Floats:
    """``(cells, components)`` for all the cells, unchecked. NaN where no material applies."""
    if isinstance(given, Mapping):
        return _by_material(grid, given, role, materials)[:, None]
    if not isinstance(given, str):
        numbers = as_floats(given, f"The {role}")
        is_vector = role in ("velocity", "source") and numbers.shape in ((1,), (2,), (3,))
        if numbers.ndim and not is_vector:
            raise InputError(f"Add the {role} to the data set as an array, and give its name.")
        return np.tile(numbers, (grid.n_cells, 1))
    association, values = find_array(grid, given, None, role)
    return values if association == "cell" else cell_means(grid, values)


def cell_means(grid: pv.UnstructuredGrid, values: Floats) -> Floats:
    """The mean of ``(points, k)`` values over the points of each cell."""
    sizes = np.diff(cell_offsets(grid))
    cells = np.repeat(np.arange(grid.n_cells), sizes)
    sums = [np.bincount(cells, column[grid.cell_connectivity], len(sizes)) for column in values.T]
    return np.column_stack(sums) / sizes.clip(1)[:, None]


def check_covered(
    grid: pv.UnstructuredGrid, missing: Indices, role: str, materials: str | None
) -> None:
    """Raise `InputError` if some cells are `missing`: their material was given no value."""
    if missing.size:
        groups = [g for g in group_names(grid) if np.isin(group_cells(grid, g), missing).any()]
        name = material_array(grid, materials)
        ids = [] if name is None else np.unique(grid.cell_data[name][missing]).tolist()
        hints = [f"{name} {', '.join(map(str, ids))}"] * bool(ids) + [f"group {g}" for g in groups]
        raise InputError(
            f"{len(missing):,} cells have no {role}: give one for every material"
            + (f" ({'; '.join(hints)})." if hints else ".")
        )


def material_labels(
    grid: pv.UnstructuredGrid, given: Quantity, materials: str | None
) -> np.ndarray:
    """Each cell's material: by the keys of `given`, by its id, or else by its group."""
    name = material_array(grid, materials)
    keys: Sequence[int | str] = list(given) if isinstance(given, Mapping) else []
    if name is not None and not set(keys) & set(group_names(grid)):
        ids = np.ravel(grid.cell_data[name])
        return ids.astype(int) if np.isfinite(ids).all() and not (ids % 1).any() else ids
    keys = keys or [group for group in group_names(grid) if GROUP_PREFIX + group in grid.cell_data]
    if not keys:
        raise InputError(
            "There are no materials to fit: the mesh has no groups of cells, and no array of ids "
            "with a usual name. Name the cell array that holds them with --materials."
        )
    numbers = _by_material(grid, {key: i for i, key in enumerate(keys)}, "number", materials)
    return np.array([*map(str, keys), "the rest"])[np.nan_to_num(numbers, nan=-1).astype(int)]


def _by_material(
    grid: pv.UnstructuredGrid, table: Mapping[int | str, float], role: str, materials: str | None
) -> Floats:
    values, groups = np.full(grid.n_cells, np.nan), group_names(grid)
    name = material_array(grid, materials)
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
        number = as_floats(value, f"The {role} of material {key!r}")
        least = 0 if role == "conductivity" else -np.inf
        if number.ndim or not least < number < np.inf:
            kind = "a positive number" if least == 0 else "a finite number"
            raise InputError(f"The {role} of material {key!r} must be {kind}.")
        values[cells] = number
    return values


def material_array(grid: pv.DataSet, chosen: str | None) -> str | None:
    """The name of the cell array of material ids, if there is one."""
    if chosen is not None:
        if find_array(grid, chosen, "cell", "material ids")[1].shape[1] != 1:
            raise InputError(f"The material ids {chosen!r} must be one number a cell.")
        return chosen
    names = {name.lower(): name for name in grid.cell_data}
    return next((names[usual] for usual in MATERIAL_ARRAYS if usual in names), None)
