"""PLY files. Their readers trust a file to be whole, so that is checked."""

import io
import re
from pathlib import Path
from typing import Any

import meshio
from vtkmodules.vtkIOPLY import vtkPLYReader

from ....errors import InputError
from ..arrays import set_array
from ..blocks import NamedBlock
from ..cells import in_space
from ..contents import decode
from ..notes import listed, note
from .rows import check_rows
from .steps import BlockSeries, leaves, strict_reader


def open_ply(path: Path) -> BlockSeries:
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
        check_rows(lines, counts[0], len(types), "vertices")
        if len(lines) != sum(counts):
            raise InputError(f"it has {len(lines):,} rows, and its header asks for {sum(counts):,}")
    others = re.findall(r"(?m)^property.*\s(?!vertex_ind)(\S+)\s*$", "".join(elements[1:]))
    if others:
        note(f"The properties of faces and edges are left out: {listed(others)}.")

    def read(step: int) -> list[NamedBlock]:
        reader: Any = vtkPLYReader()
        reader.SetFileName(bytes(path))
        reader.SetDuplicatePointsForFaceTexture(False)
        with strict_reader():
            reader.Update()
            vertices = _ply_vertices(start, counts[0], types, body)
        ((_, mesh),) = leaves(reader.GetOutput())
        mesh.points = in_space(vertices.points)
        mesh.clear_point_data()
        for name, values in vertices.point_data.items():
            set_array(mesh, False, name, values)
        return [((), mesh)]

    return BlockSeries(read)


def _ply_vertices(start: str, count: int, types: dict[str, str], body: bytes) -> meshio.Mesh:
    """meshio lacks some names of types, and takes a binary uchar for signed."""
    type_names = {"uchar": "uint8", "char": "int8", "ushort": "uint16"}
    lines = [f"property {type_names.get(kind, kind)} {name}\n" for name, kind in types.items()]
    header = f"{start}element vertex {count}\n{''.join(lines)}end_header\n"
    return meshio.ply.read(io.BytesIO(header.encode() + body))
