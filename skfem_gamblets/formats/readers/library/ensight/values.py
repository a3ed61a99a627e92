"""Check a variable's file against the mesh. VTK makes up the values that such a file lacks."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyvista as pv

from .....errors import InputError
from .....grids.groups import cell_types
from ...cells import CELL_TYPES
from ...contents import numbers

_SHAPES = {"bar": "line", "tria": "triangle", "quad": "quad", "tetra": "tetra"}
_SHAPES |= {"pyramid": "pyramid", "penta": "wedge", "hexa": "hexahedron"}
_ELEMENTS = {
    f"{name}{nodes}": kind
    for name, shape in _SHAPES.items()
    for nodes, kind in CELL_TYPES[shape].items()
}
_ELEMENTS |= {"point": pv.CellType.VERTEX, "nsided": pv.CellType.POLYGON}
_ELEMENTS |= {"nfaced": pv.CellType.POLYHEDRON}
_COMPONENTS = {"scalar": 1, "vector": 3, "tensor symm": 6, "tensor asym": 9}

_KEYWORD = f"(?P<key>part|coordinates|block|{'|'.join(_ELEMENTS)})"
_FORM = "(?: +(?P<form>undef|partial))?"
_TEXT_SECTION = re.compile(rf"(?m)^[ \t]*{_KEYWORD}\b{_FORM}".encode())
# In binary, each keyword is a line of 80 bytes, which starts after whole numbers of 4 bytes.
_BINARY_SECTION = re.compile(rf"{_KEYWORD}{_FORM}[\0 \n]".encode())
_LINE_BYTES, _NUMBER_BYTES = 80, 4
# The start of a file, which is enough to tell text from binary.
_START_BYTES = 400


def part_numbers(geometry: Any) -> list[int]:
    """The numbers of a geometry file's parts, in its order."""
    if _is_text(geometry):
        found = map(int, re.findall(rb"(?m)^[ \t]*part\s+(\d+)", geometry))
    else:
        found = map(_small_integer, re.findall(rb"(?s)part[\0 ].{75}(.{4})", geometry))
    return list(dict.fromkeys(found))


def check_variable(data: Any, kind: str, name: str, parts: Mapping[int, pv.DataSet]) -> None:
    """Raise `InputError` if a section is cut off. Element types without a section become NaN."""
    rank, place = kind.split(" per ")
    given: dict[int, dict[Any, int]] = {}
    for part, key, count in _sections(data, _COMPONENTS[rank]):
        if part in parts:
            given.setdefault(part, {})[_ELEMENTS.get(key)] = count
    for part, counts in given.items():
        block = parts[part]
        types = cell_types(block) if block.n_cells else np.empty(0)
        whole = block.n_points if place == "node" else block.n_cells
        for kind_of_cell, count in counts.items():
            size = whole if kind_of_cell is None else np.count_nonzero(types == kind_of_cell)
            if count >= 0 and count != _COMPONENTS[rank] * size:
                raise _mismatch(count)
        if None not in counts and name in block.cell_data:
            np.asarray(block.cell_data[name])[~np.isin(types, list(counts))] = np.nan


def check_signs(data: Any) -> None:
    """In the fixed columns of EnSight 6, VTK drops a minus sign that touches a positive number."""
    if _is_text(data) and re.search(rb" \d\.\d+[eE][-+]\d+-", data):
        raise InputError("VTK would lose the signs in its text. Save it as EnSight Gold, or binary")


def check_global_variable(data: Any, kind: str, geometry: Any) -> None:
    """In EnSight 6, a file starts with the values on the points that all parts share."""
    if _is_text(data) and (points := re.search(rb"(?m)^\s*coordinates\s+(\d+)", geometry)):
        text = re.split(rb"(?m)^\s*part\b", data[:].partition(b"\n")[2])[0]
        if (count := len(_numbers(text))) != _COMPONENTS[kind.split(" per ")[0]] * int(points[1]):
            raise _mismatch(count)


def _sections(data: Any, components: int) -> Iterator[tuple[int, str, int]]:
    """Each section's part, keyword and count of values; -1 if it lists the ones that it has."""
    is_text = _is_text(data)
    if is_text:
        starts = list(_TEXT_SECTION.finditer(data, data.find(b"\n") + 1 or len(data)))
    elif _small_integer(data[:_NUMBER_BYTES]) == _LINE_BYTES:
        return  # Fortran's records give their own lengths
    else:
        starts = [m for m in _BINARY_SECTION.finditer(data, _LINE_BYTES) if m.start() % 4 == 0]
    ends = [*(start.start() for start in starts[1:]), len(data)]
    if not starts or starts[-1]["key"] == b"part":
        raise _mismatch(0)
    part = 0
    for found, end in zip(starts, ends, strict=False):
        if is_text:
            values = _numbers(data[found.end() : end])
            count, first = len(values), values[0] if len(values) else 0
        else:
            raw = data[found.start() + _LINE_BYTES : end]
            count, first = len(raw) // _NUMBER_BYTES, _small_integer(raw[:_NUMBER_BYTES])
        if found["key"] == b"part":
            part = int(first)
        elif found["form"] != b"partial":
            yield part, found["key"].decode(), max(count - bool(found["form"]), 0)
        elif count == 1 + first * (1 + components):
            yield part, found["key"].decode(), -1
        else:
            raise _mismatch(count)


def _is_text(data: Any) -> bool:
    return b"\0" not in data[:_START_BYTES]


def _small_integer(raw: bytes) -> int:
    """In the byte order that makes it smaller: the file does not say which it has."""
    return min(int.from_bytes(raw, "little"), int.from_bytes(raw, "big"))


def _numbers(text: bytes) -> Any:
    """In fixed columns, a minus sign may be all that parts two numbers."""
    try:
        return numbers(text)
    except InputError:
        return numbers(re.sub(rb"(?<=\d)-", b" -", text))


def _mismatch(count: int) -> InputError:
    return InputError(f"it is cut off, or is for another mesh: a part has {count:,} values")
