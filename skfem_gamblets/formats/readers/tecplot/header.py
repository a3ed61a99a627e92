"""What the header of a zone declares."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ....errors import InputError
from ....limits import check_readable
from ..contents import NUMBER

QUOTED = r'"(?:[^"\\\n]|\\.)*"'

_PARAMETER = re.compile(rf"(AUXDATA\s+)?([\w.]+)\s*=\s*({QUOTED}|\([^)]*\)|[^\s,]+)", re.I)
# Older files name their zones by their times, as in T="t=0.5". A capital T is a temperature.
_TIME_IN_TITLE = re.compile(r"(?:\bt|\b(?i:time))\s*[=:]\s*([-+]?[\d.]+(?:[eEdD][-+]?\d+)?)")
# By Tecplot's element type: the shape, and its number of nodes.
_ELEMENTS = {
    "LINESEG": ("line", 2),
    "TRIANGLE": ("triangle", 3),
    "QUADRILATERAL": ("quad", 4),
    "TETRAHEDRON": ("tetra", 4),
    "BRICK": ("hexahedron", 8),
}


@dataclass(frozen=True)
class ZoneHeader:
    """Variables and zones are counted from 0.

    Attributes
    ----------
    strand
        Its STRANDID, if it has one.
    dimensions
        I, J and K of an ordered zone. They are empty if it has elements, or gives no size.
    element
        The shape of its elements and their number of nodes, unless it is ordered.
    by_point
        Whether the values of a point are together, and not those of a variable.
    shared
        For each variable that an earlier zone holds, that zone.
    shared_cells
        The earlier zone that holds its connectivity, if one does.
    """

    title: str
    time: float | None
    strand: int | None
    dimensions: tuple[int, ...]
    element: tuple[str, int] | None
    points: int
    cells: int
    by_point: bool
    on_cells: frozenset[int]
    passive: frozenset[int]
    shared: dict[int, int]
    shared_cells: int | None


def parse_header(text: str, zone: int, variables: int) -> ZoneHeader:
    """The header of zone number `zone`, in the current syntax or in that with F, ET and D."""
    given = {key.upper(): value for aux, key, value in _PARAMETER.findall(text) if not aux}
    title = given.get("T", "").strip('"').strip()
    given = {key: value.strip('"').upper() for key, value in given.items()}
    packing = given.get("DATAPACKING", given.get("F", ""))
    element = _element(given, packing)
    dimensions: tuple[int, ...] = ()
    if element:
        points = int(given.get("NODES", given.get("N", given.get("I", 0))))
        cells = int(given.get("ELEMENTS", given.get("E", given.get("J", 0))))
    else:
        dimensions = tuple(int(given.get(x, 1)) for x in "IJK") if given.keys() & {*"IJK"} else ()
        points, cells = math.prod(dimensions), math.prod(max(n - 1, 1) for n in dimensions)
    if min(points, cells, *dimensions) < 1:
        raise InputError("the header lacks its numbers of nodes and elements")
    check_readable(points, cells)
    on_cells = _on_cells(given.get("VARLOCATION", ""), variables)
    shared, shared_cells = _shared(given, zone, variables)
    return ZoneHeader(
        title=title,
        time=_time(given, title),
        strand=int(given["STRANDID"]) if "STRANDID" in given else None,
        dimensions=dimensions,
        element=element,
        points=points,
        cells=cells,
        by_point=packing.endswith("POINT") if packing else not on_cells,
        on_cells=on_cells,
        passive=frozenset(_ranges(given.get("PASSIVEVARLIST", ""), variables)),
        shared=shared,
        shared_cells=shared_cells,
    )


def _element(given: dict[str, str], packing: str) -> tuple[str, int] | None:
    default = "QUADRILATERAL" if packing.startswith("FE") else "ORDERED"
    kind = given.get("ZONETYPE", given.get("ET", default))
    if kind != "ORDERED" and kind.removeprefix("FE") not in _ELEMENTS:
        raise InputError(f"the zone type {kind} is not supported. Save it as CGNS")
    return _ELEMENTS.get(kind.removeprefix("FE"))


def _time(given: dict[str, str], title: str) -> float | None:
    if "SOLUTIONTIME" in given:
        return float(given["SOLUTIONTIME"].replace("D", "E"))
    found = _TIME_IN_TITLE.search(title)
    text = found[1].upper().replace("D", "E") if found else ""
    return float(text) if NUMBER.fullmatch(text) else None


def _on_cells(text: str, variables: int) -> frozenset[int]:
    """From ([1-2]=NODAL, [3]=CELLCENTERED), or from a word for each variable."""
    if "[" not in text:
        words = re.findall(r"\w+", text)
        return frozenset(i for i, word in enumerate(words) if word == "CELLCENTERED")
    lists = re.findall(r"\[([^\]]*)\]\s*=\s*CELLCENTERED", text)
    return frozenset(_ranges(",".join(lists), variables))


def _shared(given: dict[str, str], zone: int, variables: int) -> tuple[dict[int, int], int | None]:
    """Where no zone is named, the one before is meant."""
    duplicated = given.get("D", "")
    shared = dict.fromkeys(_ranges(duplicated, variables), zone - 1)
    for members, source in re.findall(r"\[([^\]]*)\]\s*=?\s*(\d*)", given.get("VARSHARELIST", "")):
        shared |= dict.fromkeys(_ranges(members, variables), int(source or zone) - 1)
    cells = zone - 1 if "FECONNECT" in duplicated else None
    if "CONNECTIVITYSHAREZONE" in given:
        cells = int(given["CONNECTIVITYSHAREZONE"]) - 1
    if any(not 0 <= source < zone for source in (*shared.values(), cells) if source is not None):
        raise InputError("VARSHARELIST, CONNECTIVITYSHAREZONE or D names no earlier zone")
    return shared, cells


def _ranges(text: str, variables: int) -> Iterator[int]:
    """The variables in a list, counted from 0.

    >>> list(_ranges("[1-3, 5]", 5))
    [0, 1, 2, 4]
    """
    for first, last in re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text):
        if not 1 <= int(first) <= int(last or first) <= variables:
            raise InputError(f"the header names variable {last or first} of {variables}")
        yield from range(int(first) - 1, int(last or first))
