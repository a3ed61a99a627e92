"""Exodus II files, as MOOSE, Sierra and Cubit write them.

VTK's reader repeats the nodes that blocks share, renumbers them and moves them by the
displacement. meshio's reads only the first step and no side sets.
"""

import glob
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ...errors import InputError
from ...grids.groups import add_cell_group, add_point_group
from ...limits import check_readable
from .arrays import set_array
from .cells import CellBlock, check_nodes, detect_layout, make_grid, unsupported
from .contents import Contents, decode, errors_in_part, find_part
from .join import join
from .netcdf import open_netcdf
from .notes import distinct_names

# By the first three letters of the element type, which is all that the format fixes.
_SHAPES = {
    **dict.fromkeys(("SPH", "CIR", "NOD", "POI"), "vertex"),
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG", "ROD", "LIN"), "line"),
    **dict.fromkeys(("QUA", "SHE"), "quad"),
    "TRI": "triangle",
    "TET": "tetra",
    "PYR": "pyramid",
    "WED": "wedge",
    "HEX": "hexahedron",
}
_LAYOUT = {
    "wedge": "01 12 20 03 14 25 34 45 53 0143 1254 2035",
    "hexahedron": "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0374 1265 0154 2376",
}
# The corners of side 1, 2 and so on. A shell has its two faces before its edges.
_SIDES = {
    "vertex": "0",
    "line": "0 1",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "013 123 032 021",
    "pyramid": "014 124 234 304 0123",
    "wedge": "0143 1254 0352 012 345",
    "hexahedron": "0154 1265 2376 0473 0123 4567",
}
# Matches disp_x and DISPLX, but not a tensor's stress_xx.
_X_COMPONENT = re.compile(r"(.+?)_?(?<!_[xyz])x", re.IGNORECASE)
_NAME = re.compile(r"(?P<stem>.*?)(?P<mesh>-s\.?\d+)?(\.(?P<pieces>\d+)\.(?P<piece>\d+))?", re.S)


def open_exodus(path: Path) -> Contents:
    """A file, with its other pieces (out.e.4.1) and the later meshes of its series (out.e-s002)."""
    steps, files = [], []
    meshes = list(_meshes(path))
    for pieces in meshes:
        files += pieces
        for piece in pieces[1:] if pieces[0] == path else pieces:
            with errors_in_part(piece):
                _times(piece)
        steps += [(time, pieces, i) for i, time in enumerate(_times(pieces[0]))]

    def read(step: int) -> pv.DataSet:
        _, pieces, index = steps[step]
        return join([_read(piece, index) for piece in pieces])

    notes = [f"The series goes on in {meshes[1][0].name}."] if meshes[1:] else []
    return Contents(read, [time for time, _, _ in steps], files, notes)


def _meshes(path: Path) -> Iterator[list[Path]]:
    """The files of each mesh of the series."""
    name = _NAME.fullmatch(path.name)
    assert name is not None  # every part of the pattern is optional
    endings = [""]
    if name["pieces"]:
        width, count = len(name["piece"]), int(name["pieces"])
        endings = [f".{name['pieces']}.{i:0{width}}" for i in range(count)]
    meshes = [name["mesh"] or ""]
    if not name["mesh"]:
        others = path.parent.glob(f"{glob.escape(name['stem'])}-s*")
        found = {match["mesh"] for other in others if (match := _NAME.fullmatch(other.name))}
        meshes += sorted(filter(None, found), key=lambda mesh: (len(mesh), mesh))
    for mesh in meshes:
        yield [find_part(path, name["stem"] + mesh + ending) for ending in endings]


def _times(path: Path) -> list[float]:
    with open_netcdf(path) as file:
        if "num_dim" not in file.dimensions:
            raise InputError("it is a netCDF or HDF5 file, but not an Exodus mesh")
        check_readable(_size(file, "num_nodes"), _size(file, "num_elem"))
        return (file["time_whole"][:].tolist() if "time_whole" in file.variables else []) or [0.0]


def _read(path: Path, step: int) -> pv.DataSet:
    with open_netcdf(path) as file:
        if "coord" in file.variables:
            points = file["coord"][:].T
        else:
            points = np.column_stack(
                [file[f"coord{x}"][:] for x in "xyz"[: _size(file, "num_dim")]]
            )
        blocks, cells, start = {}, {}, 0
        for i in range(1, _size(file, "num_el_blk") + 1):
            if f"connect{i}" in file.variables:
                blocks[i] = detect_layout(_block(file[f"connect{i}"]), points)
                cells[i] = np.arange(start, start := start + len(blocks[i].nodes))
            elif _size(file, f"num_el_in_blk{i}"):
                raise unsupported("NFACED")
        grid = make_grid(points, list(blocks.values()))
        if _size(file, "time_step"):
            _add_fields(grid, file, cells, step)
        _add_groups(grid, file, blocks, cells)
    return grid


def _block(variable: Any) -> CellBlock:
    kind = variable.elem_type.upper()
    if kind[:3] not in _SHAPES:
        raise unsupported(kind)
    nodes = variable[:].astype(np.int64) - 1
    shape = _SHAPES[kind[:3]]
    if kind.startswith("SHE"):
        shape = {2: "line", 3: "triangle", 6: "triangle"}.get(nodes.shape[1], shape)
    return CellBlock(shape, nodes, _LAYOUT)


def _add_fields(grid: pv.DataSet, file: Any, cells: dict[int, Any], step: int) -> None:
    arrays = {}
    # Names are cut to 32 characters, so two may have become one.
    nodal, elemental = (
        distinct_names(name or f"{kind}_{i}" for i, name in enumerate(_names(file, key), start=1))
        for kind, key in (("nodal", "name_nod_var"), ("element", "name_elem_var"))
    )
    for i, name in enumerate(nodal):
        old = "vals_nod_var" in file.variables
        values = file["vals_nod_var"][step, i] if old else file[f"vals_nod_var{i + 1}"][step]
        arrays[False, name] = values
    for i, name in enumerate(elemental, start=1):
        arrays[True, name] = values = np.full(grid.n_cells, np.nan)
        for block, where in cells.items():
            if (key := f"vals_elem_var{i}eb{block}") in file.variables:
                values[where] = file[key][step]
    for (on_cells, name), values in arrays.items():
        set_array(grid, on_cells, name, values)
    # Exodus has only scalars. Offer disp_x and disp_y also as the vector disp.
    for on_cells, name in arrays:
        if (found := _X_COMPONENT.fullmatch(name)) and (on_cells, found[1]) not in arrays:
            keys = [(on_cells, name[:-1] + x) for x in ("xyz" if name[-1] == "x" else "XYZ")]
            if keys[1] in arrays:
                parts = [arrays[key] for key in keys if key in arrays]
                set_array(grid, on_cells, found[1], np.column_stack(parts))
    for i, name in enumerate(_names(file, "name_glo_var")):
        grid.field_data[name or f"global_{i + 1}"] = file["vals_glo_var"][step, i : i + 1]


def _add_groups(
    grid: pv.DataSet, file: Any, blocks: dict[int, CellBlock], cells: dict[int, Any]
) -> None:
    ids = np.zeros(grid.n_cells, dtype=np.int64)
    for i, number, name in _sets(file, "eb", "block", "connect"):
        ids[cells[i]] = number
        add_cell_group(grid, name, cells[i])
    set_array(grid, True, "ObjectId", ids)
    for i, _, name in _sets(file, "ns", "nodeset", "node_ns"):
        check_nodes(nodes := file[f"node_ns{i}"][:] - 1, grid.n_points)
        add_point_group(grid, name, nodes)
    for i, _, name in _sets(file, "ss", "sideset", "elem_ss"):
        elements, sides = file[f"elem_ss{i}"][:] - 1, file[f"side_ss{i}"][:] - 1
        for key, block in blocks.items():
            corners = _SIDES[block.shape].split()
            # Triangles in space are shells whatever their name, and quads only by name.
            shell = "SHE" in file[f"connect{key}"].elem_type.upper()
            if shell or (block.shape == "triangle" and _size(file, "num_dim") == 3):
                corners = ["0123", "0123", *corners]
            rows = elements - cells[key][0]
            inside = (rows >= 0) & (rows < len(block.nodes))
            for side in np.unique(sides[inside]):
                chosen = rows[inside & (sides == side)]
                add_point_group(grid, name, block.side_points(chosen, corners[side]))


def _sets(file: Any, prefix: str, kind: str, members: str) -> Iterator[tuple[int, int, str]]:
    """The position, id and name of each block or set that is not empty."""
    numbers = file[f"{prefix}_prop1"][:].tolist() if f"{prefix}_prop1" in file.variables else []
    names = dict(enumerate(_names(file, f"{prefix}_names"), start=1))
    for i, number in enumerate(numbers, start=1):
        if f"{members}{i}" in file.variables:
            yield i, number, names.get(i) or f"{kind}_{number}"


def _names(file: Any, key: str) -> list[str]:
    rows = file[key][:] if key in file.variables else ()
    return [decode(row.tobytes().split(b"\0")[0]).strip() for row in rows]


def _size(file: Any, dimension: str) -> int:
    return len(file.dimensions.get(dimension, ()))
