"""The mesh tallies of a statepoint, sorted by the mesh that they are on."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ....errors import InputError
from ....limits import check_array, check_readable
from ..arrays import set_array
from ..contents import Contents, MeshChoice
from ..hdf import hdf_text, open_hdf
from ..notes import listed, note
from .meshes import read_tally_mesh, why_unreadable
from .tallies import (
    MEAN,
    STANDARD_ERROR,
    check_results,
    field_names,
    filter_type,
    filters_of,
    mesh_filter_of,
    statistics,
    tally_id,
    tally_name,
)

# That of OpenMC 0.10. Earlier statepoints have no groups for filters.
_OLDEST_VERSION = 17
# A tally's two moments as they are read, and then its means and standard errors.
_COPIES = 4
# The most fields of one tally. Each is two named arrays, and VTK's time for those is quadratic.
_MAX_FIELDS = 10_000


@dataclass(frozen=True)
class _MeshTallies:
    """The tallies on one mesh: by each one's path in the file, the names of its fields."""

    description: str
    cells: int
    fields: dict[str, list[str]]


def is_from_openmc(path: Path) -> bool:
    """Whether an HDF5 file has the marks that OpenMC puts on its outputs."""
    with open_hdf(path) as file:
        return "openmc_version" in file.attrs or _file_type(file) == "statepoint"


def open_statepoint(path: Path) -> Contents:
    """The mesh with the most cells is read, unless a field on another one is asked for."""
    with open_hdf(path) as file:
        if (kind := _file_type(file)) != "statepoint":
            raise InputError(f"it is OpenMC's {kind} file. Give a statepoint, which has tallies")
        if np.ravel(file.attrs.get("version", _OLDEST_VERSION))[0] < _OLDEST_VERSION:
            raise InputError("it is from an OpenMC before 0.10. Write the tally as a VTK file")
        meshes = sorted(_by_mesh(_usable_tallies(file)), key=lambda mesh: -mesh.cells)
    choices = [
        MeshChoice(
            mesh.description,
            # A field of every tally comes first, as only the first few are listed.
            [name + MEAN for name in chain(*zip_longest(*mesh.fields.values())) if name],
            partial(_read, path, mesh),
        )
        for mesh in meshes
    ]
    return Contents(choices[0].read, meshes=choices)


def _file_type(file: Any) -> str:
    return hdf_text(file.attrs.get("filetype", ""))


def _usable_tallies(file: Any) -> list[Any]:
    """The tallies that have a value for each cell of a mesh, by id. The others are noted."""
    keys = [key for key in file.get("tallies", ()) if key.startswith("tally ")]
    usable, left_out = [], dict[str, list[str]]()
    for key in sorted(keys, key=lambda key: int(key.split()[1])):
        tally = file["tallies"][key]
        if tally.attrs.get("internal"):
            continue
        if reason := _why_unusable(tally):
            left_out.setdefault(reason, []).append(tally_name(tally))
        else:
            usable.append(tally)
    clauses = [f"{listed(names)}: left out, as {reason}" for reason, names in left_out.items()]
    if not usable:
        found = "".join(f" ({clause})" for clause in clauses)
        raise InputError(f"it has no mesh tally{found}. Run OpenMC with a MeshFilter on a tally")
    for clause in clauses:
        note(f"Tally {clause}.")
    return usable


def _why_unusable(tally: Any) -> str:
    if (mesh_filter := mesh_filter_of(tally)) is None:
        kinds = [kind for kind in map(filter_type, filters_of(tally)) if kind.startswith("mesh")]
        return f"a {kinds[0]} filter has no bin for each cell" if kinds else "there is no mesh"
    if "results" not in tally or not tally["n_realizations"][()]:
        return "no active batch has run"
    check_results(tally)
    cells = int(mesh_filter["n_bins"][()])
    check_readable(0, cells)
    if np.prod(tally["results"].shape[:2], dtype=float) > _MAX_FIELDS * cells:
        return f"there are over {_MAX_FIELDS:,} bins in each cell. Tally fewer"
    return why_unreadable(_mesh_of(mesh_filter))


def _mesh_of(mesh_filter: Any) -> Any:
    return mesh_filter.file[f"tallies/meshes/mesh {np.ravel(mesh_filter['bins'])[0]}"]


def _by_mesh(tallies: list[Any]) -> list[_MeshTallies]:
    """Filters that move one mesh to different places give different meshes."""
    fields = [field_names(tally, tally_name(tally)) for tally in tallies]
    counts = Counter(name for names in fields for name in names)
    meshes: dict[Any, _MeshTallies] = {}
    for tally, names in zip(tallies, fields, strict=True):
        if any(counts[name] > 1 for name in names):
            names = field_names(tally, f"{tally_name(tally)}_{tally_id(tally)}")
        mesh = _mesh_of(mesh_filter := mesh_filter_of(tally))
        moves = (tuple(np.ravel(mesh_filter.get(key, []))) for key in ("rotation", "translation"))
        cells = int(mesh_filter["n_bins"][()])
        label = f"{hdf_text(mesh['type'][()])} {mesh.name.rpartition('/')[2]} ({cells:,} cells)"
        found = meshes.setdefault((mesh.name, *moves), _MeshTallies(label, cells, {}))
        found.fields[tally.name] = names
    return list(meshes.values())


def _read(path: Path, tallies: _MeshTallies, step: int) -> pv.DataSet:
    check_array(_COPIES * tallies.cells * sum(map(len, tallies.fields.values())))
    with open_hdf(path) as file:
        mesh_filter = mesh_filter_of(file[next(iter(tallies.fields))])
        mesh = read_tally_mesh(mesh_filter, _mesh_of(mesh_filter))
        note("The tallies are divided by the volumes of their bins.")
        for key, names in tallies.fields.items():
            for name, (mean, error) in zip(names, statistics(file[key], mesh.volumes), strict=True):
                set_array(mesh.grid, True, name + MEAN, mean)
                if error is None:
                    note("A tally of one batch has no standard error.")
                else:
                    set_array(mesh.grid, True, name + STANDARD_ERROR, error)
    return mesh.grid
