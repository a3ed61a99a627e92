"""A matrix whose heading gives its size and its place: the text grids of ESRI, GRASS and Surfer."""

import re

import numpy as np

from ...._typing import Floats
from ....errors import InputError
from ....limits import check_readable
from ..contents import Contents, numbers
from ..notes import note
from .headings import NUMBER
from .matrix import grid_of
from .text import START

_KEYS = (
    "ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:_value)?"
    "|north|south|east|west|rows|cols|null"
)
_ENTRY = re.compile(rf'(?im)^[ \t"]*({_KEYS})[ \t:=,;|"]+([^\s;|"]+?)[ \t,;|"]*$'.encode())
_SURFER = re.compile(rf"\s*DSAA((?:\s+{NUMBER}){{8}})".encode())
# Surfer writes this, or more, for no value.
_BLANKED = 1.7e38


def as_raster(text: bytes) -> Contents | None:
    """The grid, with a point in the centre of each cell, if the text starts as one does."""
    if surfer := _SURFER.match(text):
        width, height, west, east, south, north, *_ = numbers(surfer[1])
        values = _values(text[surfer.end() :], width, height)
        values[values >= _BLANKED] = np.nan
        x, y = np.linspace(west, east, int(width)), np.linspace(south, north, int(height))
        return Contents(lambda _: grid_of(values, x, y))
    entries = list(_ENTRY.finditer(text[: START // 100].rpartition(b"\n")[0]))
    stated = {entry[1].decode().lower(): entry[2].replace(b",", b".") for entry in entries}
    if not ({"ncols", "nrows"} <= set(stated) or {"rows", "cols", "north"} <= set(stated)):
        return None
    markers = [stated.pop(key) for key in ("nodata_value", "nodata", "null") if key in stated]
    size = {key.replace("centre", "center"): numbers(cell, key)[0] for key, cell in stated.items()}
    width, height = size.get("ncols", size.get("cols", 0)), size.get("nrows", size.get("rows", 0))
    values = _values(text[entries[-1].end() :].replace(b"*", b"nan"), width, height)
    for marker in set(markers) - {b"*"}:  # it may be printed with fewer digits than in the rows
        values[np.isclose(values, numbers(marker, "its heading")[0], rtol=1e-6, atol=0)] = np.nan
    x = _centres(size, "x", "west", "east", int(width))
    y = _centres(size, "y", "south", "north", int(height))[::-1]
    note(f"It is a matrix of values: a grid of {len(x)} by {len(y)}, placed as its heading says.")
    return Contents(lambda _: grid_of(values, x, y))


def _centres(size: dict[str, float], axis: str, low: str, high: str, count: int) -> Floats:
    if low in size and high in size:
        return size[low] + (np.arange(count) + 0.5) * (size[high] - size[low]) / count
    step = size.get(f"d{axis}", size.get("cellsize", 0.0))
    if not step > 0:
        raise InputError("its heading gives no positive cellsize")
    first = size.get(f"{axis}llcenter", size.get(f"{axis}llcorner", 0.0) + step / 2)
    return first + step * np.arange(count)


def _values(body: bytes, width: float, height: float) -> Floats:
    """The numbers up to any closing text. A row may run on over several lines."""
    if not (width >= 1 and height >= 1 and width % 1 == height % 1 == 0):
        raise InputError(f"its heading declares {width:g} columns and {height:g} rows")
    check_readable(count := int(width) * int(height))
    if closing := re.search(rb'(?i)\n[ \t"]*(?!nan|inf)[a-z#]', body):
        body = body[: closing.start()]
    first = body.lstrip()[:START].partition(b"\n")[0]
    has_decimal_commas = b"." not in first and re.search(
        rb"\d[ \t;|]+[-\d]", first.replace(b'"', b"")
    )
    commas = b"." if has_decimal_commas else b" "
    values = numbers(body.translate(bytes.maketrans(b',;|"', commas + b"   ")))
    if len(values) != count:
        raise InputError(
            f"it has {len(values):,} values, and its heading declares {int(width):,} columns and "
            f"{int(height):,} rows. It is cut off, or the heading is wrong"
        )
    return values.reshape(int(height), int(width))
