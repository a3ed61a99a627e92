"""Arrays that the options name by their .npy file, for a mesh that comes without them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvista as pv

from ..datasets.options import Options
from ..errors import InputError
from ..formats.read import Source
from ..formats.readers.arrays import absent, set_array
from ..formats.readers.contents import cause
from ..grids.groups import cell_dimensions


def find_values(options: Options, source: Source) -> tuple[Options, dict[str, Path]]:
    """The options with each .npy file replaced by its array's name, and the file of each name.

    A file is looked for from the current folder, and then beside the mesh.
    """
    files: dict[str, Path] = {}

    def name_of(text: str) -> str:
        if not text.lower().endswith(".npy"):
            return text
        found = [
            path.absolute() for path in (Path(text), source.path.parent / text) if path.is_file()
        ]
        if not found and text in source.read().array_names:
            return text
        if not found:
            raise InputError(f"Cannot read {text}: there is no such file, here or beside the mesh.")
        if files.setdefault(found[0].stem, found[0]) != found[0]:
            raise InputError(f"Two .npy files are both named {found[0].name}. Rename one.")
        return found[0].stem

    a, sigma, materials = options.conductivity, options.sigma, options.materials
    relative = options.relative_sigma
    named = replace(
        options,
        fields=tuple(map(name_of, options.fields)),
        conductivity=name_of(a) if isinstance(a, str) else a,
        sigma=name_of(sigma) if isinstance(sigma, str) else sigma,
        relative_sigma=name_of(relative) if isinstance(relative, str) else relative,
        materials=materials and name_of(materials),
    )
    return named, files


def add_values(dataset: pv.DataSet, name: str, path: Path, association: str | None) -> None:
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
    if values.dtype.kind not in "fiu" or not values.ndim or not values.size:
        raise InputError(
            f"{path.name} must hold rows of real numbers, not {values.shape} of {values.dtype}."
        )
    is_vtk_type = values.dtype.kind != "f" or values.itemsize in (4, 8)
    return np.asarray(values, dtype=None if is_vtk_type else float)
