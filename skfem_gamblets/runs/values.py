"""Arrays that the options name, but that the input does not have under that name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ..datasets.options import Options, referring_to
from ..errors import InputError
from ..formats.read import Source
from ..formats.readers.arrays import absent, set_array
from ..formats.readers.contents import cause
from ..formats.readers.tables.columns import column_named
from ..grids.arrays import name_components, put_array
from ..grids.groups import cell_dimensions


@dataclass(frozen=True)
class Extra:
    """An array to add: from a .npy file, or from the columns of a table.

    It goes to the input, unless it `is_of_mesh` on which the input's points are readings.
    """

    origin: Path | tuple[str, ...]
    is_of_mesh: bool


def find_extras(
    options: Options, source: Source, has_mesh: bool
) -> tuple[Options, dict[str, Extra]]:
    """The options with the name of an array for each .npy file, and the arrays to be added.

    A file is looked for from the current folder, and then beside the input. In a table, a name
    need not have its unit, and several with commas between them are the components of a vector.
    A column of several quantities stands for all their fields.
    """
    extras: dict[str, Extra] = {}

    def name_of(text: Any, is_of_mesh: bool = False) -> Any:
        if not isinstance(text, str):
            return text
        if not text.lower().endswith(".npy"):
            return text if is_of_mesh and has_mesh else from_columns(text)
        found = [
            path.absolute() for path in (Path(text), source.path.parent / text) if path.is_file()
        ]
        if not found and text in source.read().array_names:
            return text
        if not found:
            raise InputError(f"Cannot read {text}: there is no such file, here or beside the mesh.")
        extra = Extra(found[0], is_of_mesh and has_mesh)
        if (
            not found[0].samefile(source.path)
            and extras.setdefault(found[0].stem, extra).origin != found[0]
        ):
            raise InputError(f"Two .npy files are both named {found[0].name}. Rename one.")
        return found[0].stem

    def from_columns(text: str) -> str:
        table = source.table
        if table is None:
            return text
        if table.split_columns.get(column := column_named(text, list(table.split_columns)) or ""):
            return column
        numeric = [name for name, values in table.columns.items() if values.dtype == float]
        for parts in ([text], [part.strip() for part in text.split(",")]):
            found = [column_named(part, list(table.columns)) or "" for part in parts]
            if taken := set(found) & set(table.axes):
                raise InputError(
                    f"{taken.pop()!r} is taken for a coordinate of {source.path}. If it is none, "
                    "name those with --coordinates X,Y."
                )
            if all(found) and not set(found) <= set(numeric):
                return next(name for name in found if name not in numeric)
            if all(found) and found != [text]:
                extras["_".join(parts)] = Extra(tuple(found), False)
                return "_".join(parts)
        return text

    def names_of(given: Any) -> Any:
        """The keys of a mapping name arrays of the data, where for the mesh they name materials."""
        if isinstance(given, Mapping):
            return {name_of(name): value for name, value in given.items()}
        return name_of(given)

    named = {key: names_of(getattr(options, key)) for key in referring_to("data array")}
    named |= {key: name_of(getattr(options, key), True) for key in referring_to("mesh array")}
    split = source.table.split_columns if source.table else {}
    fields = (own for name in map(name_of, options.fields) for own in split.get(name) or [name])
    return replace(options, fields=tuple(dict.fromkeys(fields)), **named), extras


def add_extras(dataset: pv.DataSet, extras: dict[str, Extra], association: str | None) -> None:
    """Add each array to `dataset`."""
    for name, extra in extras.items():
        if isinstance(extra.origin, Path):
            _add_file(dataset, name, extra.origin, association)
        else:
            values = np.column_stack([dataset.point_data[column] for column in extra.origin])
            put_array(dataset.point_data, name, values)
            if len(extra.origin) > 1:
                name_components(dataset.point_data, name, extra.origin)


def _add_file(dataset: pv.DataSet, name: str, path: Path, association: str | None) -> None:
    """Attach a file's rows to the points or to the cells, whichever there are as many of."""
    if name in dataset.point_data or name in dataset.cell_data:
        raise InputError(f"The mesh already has an array named {name!r}. Rename {path.name}.")
    values = _load(path)
    rows, points, cells = len(values), dataset.n_points, dataset.n_cells
    dimensions = cell_dimensions(dataset)
    inner = dimensions == dimensions.max(initial=0)
    fits_cells = rows in (cells, inner.sum())
    if rows == points and fits_cells and association is None:
        raise InputError(
            f"{path.name} has {rows} rows, which fits both the points and the cells. "
            'Set association to "point" or "cell".'
        )
    if rows == points and not (fits_cells and association == "cell"):
        set_array(dataset, False, name, values)
    elif fits_cells:
        # Mesh generators list the boundary as cells too, and a solver has no values there.
        whole = absent(cells, values)
        whole[inner | (rows == cells)] = values
        set_array(dataset, True, name, whole)
    else:
        raise InputError(
            f"{path.name} has shape {values.shape}, but the mesh has {points} points and "
            f"{inner.sum()} cells. Give one row for each point, or for each cell."
        )


def _load(path: Path) -> np.ndarray:
    try:
        # Mapped, so that its shape is checked before it is loaded. This never unpickles.
        values = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:
        raise InputError(f"Cannot read {path}: {cause(error)}.") from error
    if values.dtype.kind not in "fiub" or not values.ndim or not values.size:
        raise InputError(
            f"{path.name} must hold rows of real numbers, not {values.shape} of {values.dtype}."
        )
    if values.dtype == bool:  # a mask
        return np.asarray(values, dtype=np.uint8)
    is_vtk_type = values.dtype.kind != "f" or values.itemsize in (4, 8)
    return np.asarray(values, dtype=None if is_vtk_type else float)
