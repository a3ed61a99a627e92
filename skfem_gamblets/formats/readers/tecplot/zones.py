"""The zones of a file as data sets."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyvista as pv

from ...._typing import Floats
from ....errors import InputError
from ....limits import check_array
from ..arrays import set_array
from ..cells import CellBlock, make_grid
from ..contents import decode, mapped, numbers
from ..notes import distinct_names, note
from .header import QUOTED, ZoneHeader, parse_header

_RECORDS = "TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA"
_RECORD = re.compile(rf"^[ \t]*(ZONE|{_RECORDS})\b".encode(), re.I | re.M)
_COMMENT = re.compile(rb"^[ \t]*#.*", re.M)
_VARIABLES = re.compile(
    rf"\bVARIABLES\s*=(.*?)(?=^\s*(?:TITLE|FILETYPE|{_RECORDS})\b|\Z)", re.I | re.M | re.S
)
# A header runs to the first number that is neither a parameter's value nor in brackets.
_HEADER = re.compile(
    rf"(?:[\s,]+|#.*|(?:AUXDATA\s+)?[a-z_][\w.]*\s*=\s*(?:{QUOTED}|\([^)]*\)|[^\s,]+))*+".encode(),
    re.I,
)
_REPEAT = re.compile(rb"(?<!\S)(\d+)\*(\S+)")
_SEPARATORS_AND_EXPONENTS = bytes.maketrans(b",dD", b" eE")
_COORDINATE = r"(?i)(coordinate)?{}([\s_]*([\[(/].*|[mcuµ]?m|in|ft|px))?"


@dataclass(frozen=True, eq=False)
class _ZoneData:
    """What a zone itself stores: the values of its variables by their numbers, and its cells."""

    values: dict[int, Floats]
    connectivity: Floats


class Zones:
    """The headers of a file's zones. Their values are parsed when they are asked for."""

    def __init__(self, path: Path) -> None:
        self._path, data = path, mapped(path)
        records = list(_RECORD.finditer(data))
        ends = [*(record.start() for record in records[1:]), len(data)]
        zones = [(r, end) for r, end in zip(records, ends, strict=False) if r[1].upper() == b"ZONE"]
        head = decode(_COMMENT.sub(b"", data[: zones[0][0].start()])) if zones else ""
        if not (found := _VARIABLES.search(head)):
            raise InputError("it is cut off, or lacks its VARIABLES or its ZONE line")
        words = re.findall(rf"{QUOTED}|'[^'\n]*'|[^\s,]+", found[1])
        self._names = distinct_names(word.strip("\"'").strip() for word in words)
        for kind in sorted({record[1].upper().decode() for record in records} - {"ZONE"}):
            note(f"Its {kind} records are left out.")
        self.headers: list[ZoneHeader] = []
        self._spans: list[slice] = []
        # The zones that others share from, each of which would else be parsed for every step.
        self._sources: dict[int, _ZoneData] = {}
        for zone, (record, end) in enumerate(zones):
            header = _HEADER.match(data, record.end(), end)
            assert header  # it may be empty
            with _errors_in_zone(zone):
                text = decode(_COMMENT.sub(b"", header[0]))
                self.headers.append(parse_header(text, zone, len(self._names)))
            self._spans.append(slice(header.end(), end))

    def read(self, zone: int) -> pv.DataSet:
        """A zone with its variables, but for the passive ones, which have no values."""
        header, own = self.headers[zone], self._parse(zone)
        on_points: dict[str, Floats] = {}
        on_cells: dict[str, Floats] = {}
        for i, name in enumerate(self._names):
            source = zone
            while i in self.headers[source].shared:
                source = self.headers[source].shared[i]
            if i in (values := (own if source == zone else self._source(source)).values):
                (on_cells if i in self.headers[source].on_cells else on_points)[name] = values[i]
        source = zone
        while (earlier := self.headers[source].shared_cells) is not None:
            source = earlier
        connectivity = (own if source == zone else self._source(source)).connectivity
        with _errors_in_zone(zone):
            grid = _grid(header, on_points, connectivity)
            for is_on_cells, arrays in ((False, on_points), (True, on_cells)):
                for name, array in arrays.items():
                    set_array(grid, is_on_cells, name, array)
        return grid

    def _source(self, zone: int) -> _ZoneData:
        if zone not in self._sources:
            self._sources[zone] = self._parse(zone)
        return self._sources[zone]

    def _parse(self, zone: int) -> _ZoneData:
        header, label = self.headers[zone], f"its zone {zone + 1}"
        found = _numbers(mapped(self._path)[self._spans[zone]], label)
        elsewhere = header.passive | header.shared.keys()
        stored = [i for i in range(len(self._names)) if i not in elsewhere]
        is_sized = header.element or header.dimensions
        points = header.points if is_sized else max(len(found) // max(len(stored), 1), 1)
        sizes = [header.cells if i in header.on_cells else points for i in stored]
        wanted = sum(sizes)
        if header.element and header.shared_cells is None:
            wanted += header.cells * header.element[1]
        if len(found) != wanted:
            cut = "it is cut off: " if len(found) < wanted else ""
            raise InputError(
                f"{cut}{label} has {len(found):,} numbers, and its header asks for {wanted:,}"
            )
        *columns, connectivity = np.split(found, np.cumsum(sizes, dtype=int))
        if header.by_point and header.on_cells.isdisjoint(stored):
            columns = list(found[: sum(sizes)].reshape(points, len(stored)).T)
        return _ZoneData(dict(zip(stored, columns, strict=True)), connectivity)


@contextmanager
def _errors_in_zone(zone: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in its zone {zone + 1}, {error}") from error


def _numbers(text: bytes, where: str) -> Floats:
    """Fortran's list-directed output.

    >>> _numbers(b"2*0.5, 1D+01 1.5-120", "it").tolist()
    [0.5, 0.5, 10.0, 1.5e-120]
    """
    text = (_COMMENT.sub(b"", text) if b"#" in text else text).translate(_SEPARATORS_AND_EXPONENTS)
    if b"*" in text:
        check_array(sum(int(count) for count, _ in _REPEAT.findall(text)))
        text = _REPEAT.sub(lambda repeat: (repeat[2] + b" ") * int(repeat[1]), text)
    try:
        return numbers(text, where)
    except InputError:  # an exponent of three digits takes the place of its E
        return numbers(re.sub(rb"(?<=\d)(?=[-+]\d{3}(?!\S))", b"E", text), where)


def _grid(header: ZoneHeader, on_points: dict[str, Floats], connectivity: Floats) -> pv.DataSet:
    """A grid without arrays. Its coordinates are taken out of `on_points`."""
    if header.element:
        shape, nodes = header.element
        points = _coordinates(on_points, {"line": 1, "triangle": 2, "quad": 2}.get(shape, 3))
        if np.any(connectivity % 1):
            raise InputError("a node's number is no integer")
        return make_grid(
            points, [CellBlock(shape, connectivity.astype(int).reshape(-1, nodes) - 1)]
        )
    grid = pv.StructuredGrid()
    grid.points = _coordinates(on_points, max(sum(n > 1 for n in header.dimensions), 1))
    grid.dimensions = header.dimensions or (len(grid.points), 1, 1)
    return grid


def _coordinates(on_points: dict[str, Floats], dimension: int) -> Floats:
    """The variables x, y and z, or else the first ones."""
    names = list(on_points)
    axes = [next((n for n in names if re.fullmatch(_COORDINATE.format(x), n)), "") for x in "xyz"]
    if sum(map(bool, axes)) < dimension:
        if len(axes := names[:dimension]) < dimension:
            raise InputError("there are too few variables on the nodes for its coordinates")
        note(f"The coordinates are its first variables: {', '.join(axes)}.")
    points = np.zeros((len(on_points[names[0]]), 3))
    for axis, name in enumerate(axes):
        if name:
            points[:, axis] = on_points.pop(name)
    return points
