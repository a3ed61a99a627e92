"""MED files, as Salome and code_aster write them.

meshio's reader lacks polyhedra and some second-order cells, leaves solids inside out, takes only
one mesh, and makes a separate field of every step.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ..._typing import Indices
from ...errors import InputError
from ...grids.groups import add_cell_group, add_point_group
from ...limits import check_readable
from .arrays import absent, set_array
from .cells import CellBlock, make_grid, ragged_blocks, unsupported
from .contents import Contents, Timeline
from .hdf import hdf_text, open_hdf
from .join import join

# The cell types, in MED's order, by shape.
_TYPES = {
    "vertex": "PO1",
    "line": "SE2 SE3",
    "triangle": "TR3 TR6 TR7",
    "quad": "QU4 QU8 QU9",
    "tetra": "TE4 T10",
    "pyramid": "PY5 P13",
    "wedge": "PE6 P15 P18",
    "hexahedron": "HE8 H20 H27",
    "polygon": "POG",
    "polyhedron": "POE",
}
_SHAPES = {kind: shape for shape, kinds in _TYPES.items() for kind in kinds.split()}
_LAYOUT = {
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 0374 4567 01234567"
}
# MED's solids are the mirror images of VTK's.
_CORNERS = {"tetra": "0213", "pyramid": "03214", "wedge": "021354", "hexahedron": "03214765"}
_GROUP_NAME_BYTES = 80


def open_med(path: Path) -> Contents:
    """All the meshes of a file, with their groups and their fields on nodes and cells."""
    fields, notes = [], []
    with open_hdf(path) as file:
        if "ENS_MAA" not in file:
            raise InputError("it is an HDF5 file, but holds no MED mesh")
        for name, field in file.get("CHA", {}).items():
            steps = sorted(field.values(), key=lambda step: step.attrs.get("NDT", 0))
            if all("PDT" in step.attrs and _one_value_each(step) for step in steps):
                fields.append([(float(step.attrs["PDT"]), (name, step.name)) for step in steps])
            else:
                notes.append(f"{name!r} is left out: it has no single value a node or a cell.")
    timeline = Timeline(fields)

    def read(step: int) -> pv.DataSet:
        with open_hdf(path) as file:
            grids = []
            for mesh in file["ENS_MAA"]:
                grid, cells = _read_mesh(file, mesh)
                for name, key in timeline.at(step):
                    if hdf_text(file["CHA"][name].attrs["MAI"]) == mesh:
                        _add_field(grid, cells, name, file[key])
                if len(file["ENS_MAA"]) > 1:
                    add_cell_group(grid, mesh, np.arange(grid.n_cells))
                grids.append(grid)
        return join(grids)

    return Contents(read, timeline.times, notes=notes)


def _one_value_each(step: Any) -> bool:
    """Whether a field is on nodes or cells, and not on Gauss points or each cell's nodes."""
    return all(key.startswith("MAI.") or key == "NOE" for key in step) and all(
        part.attrs.get("NGA", 1) == 1 for entity in step.values() for part in entity.values()
    )


def _read_mesh(file: Any, name: str) -> tuple[pv.DataSet, dict[str, Indices]]:
    """A mesh with its groups, and where the cells of each type are in it."""
    mesh = file["ENS_MAA"][name]
    space = int(mesh.attrs.get("ESP", mesh.attrs["DIM"]))
    if mesh.attrs.get("TYP", 0):
        raise InputError("its mesh is a structured grid. Save it as an unstructured mesh")
    if "NOE" not in mesh:
        mesh = next(iter(mesh.values()))
    check_readable(mesh["NOE/COO"].size // space)
    tables = mesh.get("MAI", {})
    for kind in set(tables) - set(_SHAPES):
        raise unsupported(kind)
    cells: dict[str, Indices] = {}
    blocks, positions, start = [], [], 0
    for kind in filter(tables.__contains__, _SHAPES):
        own, where = _blocks(_SHAPES[kind], tables[kind])
        blocks += own
        positions += [start + part for part in where]
        cells[kind] = np.arange(start, start := start + sum(map(len, where)))
    grid = make_grid(mesh["NOE/COO"][()].reshape(space, -1).T, blocks, positions)

    families = file.get(f"FAS/{name}", {})
    tags = np.zeros(grid.n_cells, dtype=np.int64)
    for kind, members in cells.items():
        tags[members] = tables[kind]["FAM"][()] if "FAM" in tables[kind] else 0
    set_array(grid, True, "cell_tags", tags)
    for group, family in _groups(families.get("ELEME", {})):
        add_cell_group(grid, group, np.flatnonzero(tags == family))
    if "FAM" in mesh["NOE"]:
        set_array(grid, False, "point_tags", tags := mesh["NOE/FAM"][()])
        for group, family in _groups(families.get("NOEUD", {})):
            add_point_group(grid, group, np.flatnonzero(tags == family))
    return grid, cells


def _blocks(shape: str, table: Any) -> tuple[list[CellBlock], list[Indices]]:
    check_readable(0, table["NOD"].attrs["NBR"])
    nodes = table["NOD"][()] - 1
    if "INN" not in table:
        nodes = nodes.reshape(-1, table["NOD"].attrs["NBR"]).T
        return [CellBlock(shape, nodes, _LAYOUT, _CORNERS.get(shape, ""))], [np.arange(len(nodes))]
    rows = [nodes[a:b].tolist() for a, b in pairwise(table["INN"][()] - 1)]
    if shape == "polyhedron":
        rows = [
            [b - a, *(word for face in rows[a:b] for word in (len(face), *face))]
            for a, b in pairwise(table["IFN"][()] - 1)
        ]
    return ragged_blocks([shape] * len(rows), rows)


def _groups(families: Any) -> Iterator[tuple[str, int]]:
    """Each group's name, with the number of each family that is in it."""
    for family in families.values():
        if "GRO" in family:
            names = family["GRO/NOM"][()].tobytes()
            for i in range(family["GRO"].attrs["NBR"]):
                name = names[i * _GROUP_NAME_BYTES : (i + 1) * _GROUP_NAME_BYTES]
                yield hdf_text(name), int(family.attrs["NUM"])


def _add_field(grid: pv.DataSet, cells: dict[str, Indices], name: str, step: Any) -> None:
    components = int(step.parent.attrs["NCO"])
    arrays = {}
    for key, entity in step.items():
        on_cells = key != "NOE"
        where = cells[key.removeprefix("MAI.")] if on_cells else np.arange(grid.n_points)
        for profile, part in entity.items():
            rows = part["CO"][()].reshape(components, -1).T
            if on_cells not in arrays:
                arrays[on_cells] = absent(grid.n_cells if on_cells else grid.n_points, rows)
            subset = step.file.get(f"PROFILS/{profile}/PFL")
            arrays[on_cells][where if subset is None else where[subset[()] - 1]] = rows
    for on_cells, values in arrays.items():
        set_array(grid, on_cells, name, values)
