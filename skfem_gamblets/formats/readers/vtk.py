"""VTK's XML files, read by VTK once their declared sizes have been checked."""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules import vtkIOXML

from ...errors import InputError
from ...grids.groups import PARTITION
from ...limits import check_readable
from ..vtklog import strict_vtk
from .arrays import set_array
from .contents import (
    BYTE_ORDER_MARKS,
    Contents,
    decode,
    errors_in_part,
    find_part,
    mapped,
    numbers,
    parse_xml,
)

_XML_KINDS = ("UnstructuredGrid", "PolyData", "ImageData", "RectilinearGrid", "StructuredGrid")
_HEADER_BYTES = 65536
_TAG = re.compile(rb"""<(/?\w+)(?:"[^"]*"|'[^']*'|[^>"'])*+>""")


def open_xml(path: Path) -> Contents:
    """A .vtu, .vtp, .vti, .vtr or .vts file."""
    kind = _kind(path)
    return Contents(lambda step: _read_xml(path, kind, _count_cells([path])[0]))


def open_partitioned(path: Path) -> Contents:
    """A .pvtu file or one of its kin, which lists the files of its pieces."""
    root = parse_xml(path)
    pieces = [find_part(path, piece.attrib["Source"]) for piece in root.iter("Piece")]
    if not pieces:
        raise InputError("it lists no pieces")
    for piece in pieces:
        with errors_in_part(piece):
            kind = _kind(piece)
    return Contents(
        lambda step: _read_xml(path, f"P{kind}", list(map(sum, _count_cells(pieces)))), parts=pieces
    )


def is_whole(path: Path) -> bool:
    """Whether a VTK XML file exists, and is not cut off."""
    return path.is_file() and b"</VTKFile>" in mapped(path)[-_HEADER_BYTES:]


def _kind(path: Path) -> str:
    """The kind of data set in an XML file, from its two ends alone."""
    found = re.search(rb"<VTKFile[^>]*?\stype\s*=\s*[\"'](\w+)", mapped(path)[:_HEADER_BYTES])
    if not found or found[1].decode() not in _XML_KINDS:
        raise InputError("it is not a VTK XML data set")
    if not is_whole(path):
        raise InputError("it is cut off: </VTKFile> is missing at its end")
    return found[1].decode()


def _count_cells(paths: list[Path]) -> list[list[int]]:
    """The cells in each piece of each XML file. Raises `InputError` if they cannot be held."""
    sizes = []
    for data in map(mapped, paths):
        end = data.find(b"<AppendedData")
        tags = re.compile(rb"<Piece\b[^>]*>").findall(data, 0, len(data) if end < 0 else end)
        sizes.append([_piece_size(tag.decode("latin-1")) for tag in tags])
    pieces = [piece for file in sizes for piece in file]
    check_readable(sum(points for points, _ in pieces), sum(cells for _, cells in pieces))
    for data in map(mapped, paths):
        _check_text(data)
    return [[cells for _, cells in file] for file in sizes]


def _check_text(data: Any) -> None:
    """VTK reads as many numbers as it needs, so a further one would shift the rest in silence."""
    end, points, cells, rows = data.find(b"<AppendedData"), 0, 0, 0
    for found in _TAG.finditer(data, 0, len(data) if end < 0 else end):
        name, tag = found[1].decode(), decode(found[0])
        attributes = _attributes(tag)
        if name == "Piece":
            points, cells = _piece_size(tag)
        elif name.lstrip("/") in ("PointData", "Points", "CellData"):
            is_open = name[0] != "/" and not tag.endswith("/>")
            rows = (cells if name == "CellData" else points) * is_open
        elif name == "DataArray" and attributes.get("format") == "ascii" and tag[-2] != "/":
            where = f"its array {attributes.get('Name', 'Points')!r}"
            count = len(numbers(data[found.end() : data.find(b"<", found.end())], where))
            wanted = rows * int(attributes.get("NumberOfComponents") or 1)
            if wanted and count != wanted and attributes.get("type") != "String":
                raise InputError(f"{where} has {count:,} numbers in place of {wanted:,}")


def _attributes(tag: str) -> dict[str, str]:
    return {key: value for key, _, value in re.findall(r"(\w+)\s*=\s*([\"'])(.*?)\2", tag, re.S)}


def _piece_size(tag: str) -> tuple[int, int]:
    attributes = _attributes(tag)
    if "Extent" in attributes:
        bounds = [int(word) for word in attributes["Extent"].split()]
        sides = [b - a for a, b in zip(bounds[::2], bounds[1::2], strict=True)]
        return math.prod(side + 1 for side in sides), math.prod(side or 1 for side in sides)
    counts = {key: int(value) for key, value in attributes.items() if key.startswith("NumberOf")}
    if min(counts.values(), default=0) < 0:
        raise InputError("it declares a negative number of points or cells")
    points = counts.pop("NumberOfPoints", 0)
    return points, sum(counts.values())


def _read_xml(path: Path, kind: str, cells: list[int]) -> pv.DataSet:
    reader = getattr(vtkIOXML, f"vtkXML{kind}Reader")()
    with path.open("rb") as stream:
        marked = stream.read(4).startswith(BYTE_ORDER_MARKS)
    if marked and kind in _XML_KINDS:
        reader.ReadFromInputStringOn()
        reader.SetInputString(re.sub(r"^<\?xml.*?\?>", "", decode(path.read_bytes())))
    else:
        reader.SetFileName(os.fsencode(path))
    # VTK fails on the range that it stored for a vector of NaNs, but reads the data.
    with strict_vtk(harmless=("InformationKey element",)):
        reader.Update()
    dataset = pv.wrap(reader.GetOutput())
    if (
        len(cells) > 1
        and kind.endswith(("UnstructuredGrid", "PolyData"))
        and sum(cells) == dataset.n_cells
    ):
        pieces = np.repeat(np.arange(len(cells), dtype=np.int32), cells)
        set_array(dataset, True, PARTITION, pieces)
    return dataset
