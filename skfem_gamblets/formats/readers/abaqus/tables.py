"""The numbers under *NODE and *ELEMENT, and what the types and faces of elements mean."""

import re

import numpy as np

from ...._typing import Floats, Indices
from ....errors import InputError
from ....limits import check_readable
from ..cells import unsupported
from .cards import Card, Line

#: The order of the nodes, where it is not VTK's.
LAYOUT = {
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 0374"
}
#: These tie or load the mesh, or are a network of pipes beside it, and are no part of it.
CONNECTOR = re.compile(
    r"SPRING|DASHPOT|MASS|ROTARYI|CONN|DCOUP|GAP|DGAP|JOINT|HEATCAP|CIN|DINTER|D$", re.IGNORECASE
)
# Each family's pattern, which captures a digit or two, and the shape and nodes that they mean.
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")
_FLAT = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SHELL = r"(?:S?F?M3D|R3D|STRI|DS|S)(\d)"
_FAMILIES = {
    r"(?:(?:DCC|DC|AC|EMC|EC|FC|COH|GK|C|Q|F)3D|SC|CSS)(\d+)": _SOLIDS,
    r"(?:(?:DCC|DC|AC|EMC|COH|C)(?:2D|AX)|CP[SE]G?|CGAX)(\d)": _FLAT,
    _SHELL: _FLAT,
    r"(?:T[23]D|(?:DCC|DC|AC)1D|R[23]?D|RB[23]D|DSAX|RAX)(\d)": {2: "line", 3: "line"},
}
# Beams and axisymmetric shells end in their order.
_BEAM = re.compile(r"(?:B[23]|PIPE[23]|SAX|MAX)([123])")
# The corners of the faces S1, S2 and so on, or of the edges E1, E2.
_SIDES = {
    "line": "0 1",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "012 013 123 023",
    "pyramid": "0123 014 124 234 304",
    "wedge": "012 345 0143 1254 0352",
    "hexahedron": "0123 4567 0154 1265 2376 0374",
}
#: The corners of a whole cell, of any shape.
WHOLE = "01234567"
# Two whole numbers with a bare comma between them, where a space follows the other commas.
_DECIMAL_COMMA = re.compile(r",\s+[-+]?\d+,\d+([ed][-+]?\d+)?\s*(,|$)", re.IGNORECASE)


def numbers_on(line: Line) -> list[float]:
    """They may have Fortran's exponent. An empty field is 0."""
    try:
        return [float(word.upper().replace("D", "E") or 0) for word in line.words]
    except ValueError:
        raise InputError(f"{line} should hold numbers, and is {line.text[:40]!r}") from None


def node_table(card: Card) -> Floats:
    """Each node's label and three coordinates, of which a line may leave out any."""
    if card.options.get("SYSTEM", "R").upper()[:1] != "R":
        raise InputError("its nodes are not in Cartesian coordinates. Export it in full")
    check_readable(len(card.lines))
    table = np.zeros((len(card.lines), 4))
    for row, line in zip(table, card.lines, strict=True):
        values = numbers_on(line)
        normal = values[4:]  # a shell's, which may follow
        is_normal = len(normal) in (2, 3) and "." in line.text and max(map(abs, normal)) < 1.01
        if (normal and not is_normal) or _DECIMAL_COMMA.search(line.text):
            raise InputError(
                f"{line} is no node with three coordinates: {line.text[:40]!r}. Write its "
                "numbers with decimal points"
            )
        row[: len(values)] = values[:4]
    return table


def element_table(card: Card) -> tuple[str, Indices]:
    """The shape, and each element's label and nodes. An element may go on over several lines."""
    kind = card["TYPE"].upper()
    shape, count = _shape(kind)
    rows: list[list[int]] = [[]]
    for line in card.lines:
        words = line.text.replace(",", " ").split()
        rows[-1] += map(int, words if "".join(words).isdecimal() else numbers_on(line))
        extra = len(rows[-1]) - count - 1
        # A beam may list one more node, which orients it.
        if extra > bool(_BEAM.match(kind)) or (extra < 0 and line is card.lines[-1]):
            raise InputError(f"it is cut off, or the {kind} on {line} does not have {count} nodes")
        if extra >= 0:
            del rows[-1][count + 1 :]
            rows.append([])
    return shape, np.array(rows[:-1], dtype=np.int64).reshape(-1, count + 1)


def side_corners(kind: str, side: str) -> str | None:
    """The corners of a side of this type of element, or None if it has no such side.

    CalculiX calls a shell's two faces S1 and S2, and its edges S3 to S6.
    """
    shape = _shape(kind)[0]
    sides = _SIDES[shape].split()
    if not (found := re.fullmatch(r"(S|E|END)([1-9])", side)):
        return WHOLE if side in ("SPOS", "SNEG", "SP", "SN") else None
    if found[1] == "S" and _BEAM.match(kind):
        return WHOLE
    if found[1] == "S" and shape in _FLAT.values() and re.match(_SHELL, kind):
        sides = [WHOLE, WHOLE, *sides]
    return sides[int(found[2]) - 1] if int(found[2]) <= len(sides) else None


def _shape(kind: str) -> tuple[str, int]:
    if beam := _BEAM.match(kind):
        return "line", 3 if beam[1] == "2" else 2
    for pattern, shapes in _FAMILIES.items():
        if (found := re.match(pattern, kind)) and int(found[1]) in shapes:
            return shapes[int(found[1])], int(found[1])
    raise unsupported(kind)
