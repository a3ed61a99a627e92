"""Single VTK files, XML and legacy, read by VTK once their declared sizes have been checked."""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules import vtkIOLegacy, vtkIOXML

from ...errors import InputError
from ..groups import PARTITION
from ..limits import check_readable
from ..vtklog import strict_vtk
from .contents import BYTE_ORDER_MARKS, Contents, blaming_part, decode, find_part, mapped, parse_xml

_XML_KINDS = ("UnstructuredGrid", "PolyData", "ImageData", "RectilinearGrid", "StructuredGrid")
_HEADER_BYTES = 65536
_LEGACY_COUNT = re.compile(rb"\n(POINTS|CELLS|POLYGONS|LINES|POINT_DATA|CELL_DATA) +(\d+)")


def open_xml(path: Path) -> Contents:
    """A .vtu, .vtp, .vti, .vtr or .vts file."""
    kind, cells = _survey(path)
    return Contents(lambda step: _read_xml(path, kind, cells))


def open_partitioned(path: Path) -> Contents:
    """A .pvtu file or one of its kin, which lists the files of its pieces."""
    root = parse_xml(path)
    pieces = [find_part(path, piece.attrib["Source"]) for piece in root.iter("Piece")]
    if not pieces:
        raise InputError("it lists no pieces")
    kinds, cells = [], []
    for piece in pieces:
        with blaming_part(piece):
            kind, counts = _survey(piece)
        kinds.append(kind)
        cells.append(sum(counts))
    check_readable(0, sum(cells))
    return Contents(lambda step: _read_xml(path, f"P{kinds[0]}", cells), parts=pieces)


def open_legacy(path: Path) -> Contents:
    """A .vtk file."""
    _survey_legacy(path)

    def read(step: int) -> pv.DataSet:
        reader = vtkIOLegacy.vtkDataSetReader()
        for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords"):
            getattr(reader, f"ReadAll{kind}On")()
        reader.ReadAllFieldsOn()
        return _run(reader, path)

    return Contents(read)


def is_whole(path: Path) -> bool:
    """Whether a VTK XML file exists, and is not cut off."""
    return path.is_file() and b"</VTKFile>" in mapped(path)[-_HEADER_BYTES:]


def _survey_legacy(path: Path) -> None:
    data = mapped(path)
    head = data[:_HEADER_BYTES]
    if not head.lstrip().lower().startswith(b"# vtk datafile"):
        raise InputError("it is not a legacy VTK file")
    if found := re.search(rb"(?im)^\s*DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", head):
        check_readable(math.prod(map(int, found.groups())))
    for found in _LEGACY_COUNT.finditer(data):
        check_readable(int(found[2]))
        if int(found[2]) > len(data):
            raise InputError(f"it is cut off: it declares {int(found[2]):,} {found[1].decode()}")


def _survey(path: Path) -> tuple[str, list[int]]:
    """The kind of data set in an XML file, and the number of cells of each of its pieces."""
    data = mapped(path)
    found = re.search(rb"<VTKFile[^>]*?\stype\s*=\s*[\"'](\w+)", data[:_HEADER_BYTES])
    if not found or found[1].decode() not in _XML_KINDS:
        raise InputError("it is not a VTK XML data set")
    if not is_whole(path):
        raise InputError("it is cut off: </VTKFile> is missing at its end")
    end = data.find(b"<AppendedData")
    tags = re.compile(rb"<Piece\b[^>]*>").findall(data, 0, len(data) if end < 0 else end)
    sizes = [_piece_size(tag.decode("latin-1")) for tag in tags]
    check_readable(sum(points for points, _ in sizes), sum(cells for _, cells in sizes))
    return found[1].decode(), [cells for _, cells in sizes]


def _piece_size(tag: str) -> tuple[int, int]:
    attributes = dict(re.findall(r"(\w+)\s*=\s*[\"']([^\"']*)", tag))
    if "Extent" in attributes:
        bounds = [int(word) for word in attributes["Extent"].split()]
        points = math.prod(b - a + 1 for a, b in zip(bounds[::2], bounds[1::2], strict=True))
        return points, 0
    counts = {key: int(value) for key, value in attributes.items() if key.startswith("NumberOf")}
    points = counts.pop("NumberOfPoints", 0)
    return points, sum(counts.values())


def _read_xml(path: Path, kind: str, cells: list[int]) -> pv.DataSet:
    dataset = _run(getattr(vtkIOXML, f"vtkXML{kind}Reader")(), path)
    if len(cells) > 1 and sum(cells) == dataset.n_cells:
        pieces = np.repeat(np.arange(len(cells), dtype=np.int32), cells)
        dataset.cell_data.set_array(pieces, PARTITION)
    return dataset


def _run(reader: Any, path: Path) -> pv.DataSet:
    with path.open("rb") as stream:
        marked = stream.read(4).startswith(BYTE_ORDER_MARKS)
    with strict_vtk():
        if marked and not reader.IsA("vtkXMLPDataReader"):
            reader.ReadFromInputStringOn()
            reader.SetInputString(re.sub(r"^<\?xml.*?\?>", "", decode(path.read_bytes())))
        else:
            reader.SetFileName(os.fsencode(path))
        reader.Update()
    if reader.GetOutput() is None:
        raise InputError("it holds no data set")
    return pv.wrap(reader.GetOutput())
