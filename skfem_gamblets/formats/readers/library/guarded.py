"""AVS, PLY, Fluent and CalculiX. Their readers trust a file to be whole, so that is checked."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from vtkmodules.vtkIOPLY import vtkPLYReader

from ....errors import InputError
from ..arrays import set_array
from ..cells import in_space
from ..contents import decode, mapped, numbers
from ..notes import listed, note
from .steps import Leaf, Steps, checked, leaves, with_meshio, with_pyvista


def with_avs(path: Path) -> Steps:
    """An AVS UCD file. VTK would round the text's numbers to single precision."""
    if mapped(path)[:1] == b"\x07":
        return with_pyvista(path, ".inp")
    lines = [line for line in decode(path.read_bytes()).splitlines() if line.strip()[:1] not in "#"]
    if len(counts := numbers(lines[0], "its first line").astype(int)) != 5:
        raise InputError("its first line does not have five counts. Save one step as AVS UCD")
    nodes, cells, on_nodes, on_cells, on_model = counts.tolist()
    _check_rows(lines[1:], nodes, 4, "nodes")
    at = 1 + nodes + cells
    for rows, width, what in ((nodes, on_nodes, "node data"), (cells, on_cells, "cell data")):
        if width and at < len(lines):
            at += 1 + int(lines[at].split()[0])
        if width:
            _check_rows(lines[at:], rows, 1 + width, what)
            at += rows
    if on_model:
        note("The data of the whole model are left out.")
    elif at != len(lines):
        raise InputError(f"it has {len(lines):,} lines, and its counts ask for {at:,}")
    return with_meshio(path, "avsucd")


def with_ply(path: Path) -> Steps:
    """VTK takes any faces but drops the vertices' properties. meshio has those."""
    found = re.match(rb"(ply\s.*?)end_header[ \t]*\r?\n", raw := path.read_bytes(), re.DOTALL)
    if not found:
        raise InputError("it is not a PLY file, or is cut off in its header")
    header = re.sub(r"(?m)^(comment|obj_info).*\n", "", decode(found[1]))
    start, *elements = re.split(r"(?m)^element\s+", header)
    if not elements or elements[0].split()[0] != "vertex":
        raise InputError("it does not start with its vertices")
    counts = [int(element.split()[1]) for element in elements]
    types = {name: kind for kind, name in re.findall(r"property\s+(\S+)\s+(\S+)", elements[0])}
    body = raw[found.end() :]
    if "ascii" in start:
        lines = [line for line in decode(body).splitlines() if line.strip()]
        _check_rows(lines, counts[0], len(types), "vertices")
        if len(lines) != sum(counts):
            raise InputError(f"it has {len(lines):,} rows, and its header asks for {sum(counts):,}")
    others = re.findall(r"(?m)^property.*\s(?!vertex_ind)(\S+)\s*$", "".join(elements[1:]))
    if others:
        note(f"The properties of faces and edges are left out: {listed(others)}.")

    def read(step: int) -> list[Leaf]:
        reader: Any = vtkPLYReader()
        reader.SetFileName(bytes(path))
        reader.SetDuplicatePointsForFaceTexture(False)
        with checked():
            reader.Update()
            vertices = _ply_vertices(start, counts[0], types, body)
        ((_, mesh),) = leaves(reader.GetOutput())
        mesh.points = in_space(vertices.points)
        mesh.clear_point_data()
        for name, values in vertices.point_data.items():
            set_array(mesh, False, name, values)
        return [((), mesh)]

    return Steps(read)


def _ply_vertices(start: str, count: int, types: dict[str, str], body: bytes) -> meshio.Mesh:
    """meshio lacks some names of types, and takes a binary uchar for signed."""
    spelt = {"uchar": "uint8", "char": "int8", "ushort": "uint16"}
    lines = [f"property {spelt.get(kind, kind)} {name}\n" for name, kind in types.items()]
    header = f"{start}element vertex {count}\n{''.join(lines)}end_header\n"
    return meshio.ply.read(io.BytesIO(header.encode() + body))


def with_fluent(path: Path) -> Steps:
    """A mesh or a case in Fluent's older format, with the values in the .dat file beside it."""
    for file in (path, path.with_suffix(".dat")) if path.suffix == ".cas" else (path,):
        if file.is_file() and not mapped(file)[-256:].rstrip().endswith(b")"):
            raise InputError(f"{file.name} is cut off, or is not Fluent's")
    steps = with_pyvista(path, ".cas")

    def read(step: int) -> list[Leaf]:
        """VTK names a zone NAME:TYPE, and gives the cells beside a zone of faces once more."""
        zones = [("".join(names).rpartition(":"), block) for names, block in steps.read(step)]
        cells: list[Leaf] = [((z[0],), block) for z, block in zones if z[2] in ("fluid", "solid")]
        if cells and len(cells) < len(zones):
            note("Its zones of faces are not read as groups.")
        return cells or [((), block) for _, block in zones]

    return Steps(read)


def with_frd(path: Path) -> Steps:
    """CalculiX's results."""
    try:
        from pyvista_frd import FRDReader
    except ImportError as error:
        raise ImportError("pip install pyvista-frd-reader") from error
    if (end := mapped(path)[-256:].split()[-1:]) == [b"-3"]:
        note("It has no end mark: the run may not have finished.")
    elif not b"".join(end).endswith(b"9999"):
        raise InputError("it is cut off, or is not a CalculiX result: it does not end with 9999")
    with checked():
        reader = FRDReader(path)

    def read(step: int) -> list[Leaf]:
        if reader.time_values:
            reader.set_active_time_point(step)
        with checked():
            return [((), reader.read())]

    return Steps(read, reader.time_values or (0.0,))


def _check_rows(lines: Sequence[str], rows: int, width: int, what: str) -> None:
    if len(lines) < rows:
        raise InputError(f"it is cut off in its {what}")
    widths = np.array([len(line.split()) for line in lines[:rows]])
    for row in np.flatnonzero(widths != width)[:1]:
        raise InputError(f"row {row + 1} of its {what} has {widths[row]} numbers, not {width}")
    numbers(" ".join(lines[:rows]), f"its {what}")
