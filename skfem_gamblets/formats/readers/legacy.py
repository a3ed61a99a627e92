"""Legacy .vtk files, read by VTK once they are known to be whole.

The format has no end mark, and VTK makes up the rest of an array that is cut off, or crashes.
"""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkIOLegacy import vtkDataSetReader

from ...errors import InputError
from ...limits import check_readable
from ..vtklog import strict_vtk
from .contents import NUMBER, Contents, decode, mapped, numbers

_HEADER = re.compile(rb"# vtk DataFile Version *(\d*).*\n.*\n\s*(ASCII|BINARY)", re.IGNORECASE)
_WORD = re.compile(rb"\s*(\S+)")
_BITS = {"bit": 1, "char": 8, "short": 16, "int": 32, "long": 64, "float": 32, "double": 64}
_BITS |= {f"vtktype{sign}int{bits}": bits for sign in ("", "u") for bits in (8, 16, 32, 64)}
_BITS |= {"vtkidtype": 32}
_CELLS = ("cells", "vertices", "lines", "polygons", "triangle_strips")
_COMPONENTS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6}
_COMPONENTS |= dict.fromkeys(("global_ids", "pedigree_ids", "edge_flags"), 1)
_WORDS = {"dataset": 1, "origin": 3, "spacing": 3, "aspect_ratio": 3, "extent": 6}


def open_legacy(path: Path) -> Contents:
    """A .vtk file, as text or binary."""
    _SizeChecker(mapped(path))
    return Contents(lambda step: _read(path))


def _read(path: Path) -> pv.DataSet:
    _SizeChecker(data := mapped(path)).check()
    reader: Any = vtkDataSetReader()
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()
    if isinstance(data, bytes):  # text that had a byte-order mark
        reader.ReadFromInputStringOn()
        reader.SetInputString(data + b"\n")
    else:
        reader.SetFileName(os.fsencode(path))
    with strict_vtk():
        reader.Update()
    if reader.GetOutput() is None:
        raise InputError("it holds no data set")
    return pv.wrap(reader.GetOutput())


class _SizeChecker:
    """Steps over each array by its declared size, without parsing its values."""

    def __init__(self, data: Any) -> None:
        if not (header := _HEADER.match(data)):
            raise InputError("it is not a legacy VTK file")
        self._data, self._at = data, header.end()
        self._version, self._binary = int(header[1] or 0), header[2].upper() == b"BINARY"
        self._rows, self._name = 0, ""

    def check(self) -> None:
        """Raise `InputError` if the file is cut off, or too large."""
        while _WORD.match(self._data, self._at):
            self._section(self._word())

    def _section(self, keyword: str) -> None:
        if NUMBER.fullmatch(keyword):
            raise InputError(f"its array {self._name!r} has more numbers than it declares")
        self._name = keyword.upper()
        if keyword in _WORDS:
            for _ in range(_WORDS[keyword]):
                self._word()
        elif keyword == "dimensions":
            check_readable(math.prod(self._count() for _ in range(3)))
        elif keyword in ("points", "x_coordinates", "y_coordinates", "z_coordinates"):
            check_readable(count := self._count())
            self._values(count, 3 if keyword == "points" else 1, self._word())
        elif keyword in _CELLS:
            cells, size = self._count(), self._count()
            check_readable(0, cells)
            if self._version < 5:
                self._counted_cells(cells, size)
            elif cells:
                for count in (cells, size):
                    self._word()  # OFFSETS, and then CONNECTIVITY
                    self._values(count, 1, self._word())
        elif keyword == "cell_types":
            self._values(self._count(), 1, "int")
        elif keyword in ("point_data", "cell_data"):
            self._rows = self._count()
        else:
            self._attribute(keyword)

    def _counted_cells(self, cells: int, size: int) -> None:
        """Before version 5, each cell is its number of points and then the points."""
        start = self._next_line() if self._binary else self._at
        self._values(size, 1, "int")
        raw = self._data[start : self._at]
        words = (np.frombuffer(raw, ">i4", size) if self._binary else numbers(raw)).astype(int).data
        at = 0
        for _ in range(cells):
            at += 1 + words[at] if at < size and words[at] >= 0 else size + 1
        if at != size:
            raise InputError("its list of cells is damaged")

    def _attribute(self, keyword: str) -> None:
        self._name = self._cased_word()
        if keyword == "field":
            for _ in range(self._count()):
                self._name = self._cased_word()
                if self._name.lower() != "null_array":
                    components = self._count()
                    self._values(self._count(), components, self._word())
        elif keyword == "scalars":
            kind, word = self._word(), self._word()
            if word != "lookup_table" and self._word() != "lookup_table":
                raise InputError("its SCALARS line has no LOOKUP_TABLE line after it")
            self._word()
            self._values(self._rows, int(word) if word.isdecimal() else 1, kind)
        elif keyword in _COMPONENTS:
            self._values(self._rows, _COMPONENTS[keyword], self._word())
        elif keyword == "texture_coordinates":
            self._values(self._rows, self._count(), self._word())
        elif keyword in ("color_scalars", "lookup_table"):
            self._values(4 if keyword == "lookup_table" else self._rows, self._count(), "char")
        else:
            raise InputError(f"it has {keyword[:20]!r} where a section should start")

    def _word(self) -> str:
        return self._cased_word().lower()

    def _cased_word(self) -> str:
        if not (found := _WORD.match(self._data, self._at)):
            raise InputError("it is cut off")
        self._at = found.end()
        return decode(found[1])

    def _count(self) -> int:
        if not (word := self._word()).isdecimal():
            raise InputError(f"it has {word[:20]!r} where a count should be")
        return int(word)

    def _values(self, rows: int, components: int, kind: str) -> None:
        count = rows * components
        data, bits = self._data, _BITS.get(kind.rpartition("signed_")[2])
        if count > 8 * len(data):
            self._at = len(data) + 1
        elif kind == "string":
            self._strings(count)
        elif bits is None:
            raise InputError(f"it is cut off, or has the unknown data type {kind[:20]!r}")
        elif self._binary:
            self._at = self._next_line() + (count * bits + 7) // 8
        else:
            found = re.compile(rb"(?:\s*+\S++){%d}+" % count).match(data, self._at)
            self._at = found.end() if found else len(data) + 1
            if found:  # VTK would take a word such as 1.0-100 for two numbers
                numbers(found[0], f"its array {self._name!r}")
        if self._at > len(data):
            raise InputError(f"it is cut off in an array of {count:,} values")
        if (found := _WORD.match(data, self._at)) and found[1].upper() == b"METADATA":
            self._at = found.end()
            self._skip_metadata(components)

    def _skip_metadata(self, components: int) -> None:
        """It ends with a blank line, after a line for each component's name, if it has those."""
        self._at = self._next_line()
        while line := self._data[self._at : (end := self._next_line())].strip():
            self._at = end
            for _ in range(components if line.upper() == b"COMPONENT_NAMES" else 0):
                self._at = self._next_line()
        if self._at == len(self._data):
            raise InputError("it is cut off in an array's metadata")

    def _strings(self, count: int) -> None:
        """Text has one a line. In binary, two bits say how many bytes hold each one's length."""
        self._at = self._next_line()
        for _ in range(count):
            if self._binary:
                width = 8 >> (self._data[self._at] >> 6)
                length = int.from_bytes(self._data[self._at : self._at + width], "big")
                self._at += width + length % 2 ** (8 * width - 2)
            else:
                self._at = self._next_line()

    def _next_line(self) -> int:
        return self._data.find(b"\n", self._at) + 1 or len(self._data)
