"""Open a table, or a bare NumPy array, as points with values."""

import codecs
import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyvista as pv

from ....errors import InputError
from ....limits import check_readable, check_table
from ...table import Table
from ..contents import Contents, decode
from ..notes import distinct_names, note
from .coordinates import find_coordinates
from .dialect import find_dialect
from .rows import read_columns

# The header and some rows must lie within so many characters.
_START = 200_000


def open_table(
    path: Path, coordinates: Sequence[str] | None = None, dimension: int | None = None
) -> Contents:
    """The arguments are those of `find_coordinates`."""
    check_table(path.stat().st_size)
    text = _text(path.read_bytes())
    lines = text[:_START].split("\n")[: None if len(text) <= _START else -1]
    try:
        dialect = find_dialect(lines)
        names = distinct_names(
            [name or f"column_{i}" for i, name in enumerate(dialect.names, 1)], "column"
        )
        body = text[sum(len(line) + 1 for line in lines[: dialect.start]) :]
        columns = dict(zip(names, read_columns(body, dialect, names), strict=True))
    except csv.Error as error:
        raise InputError(f"its quotation marks do not match ({error})") from error
    for name, own in reversed(list(zip(names, dialect.names, strict=True))):
        if own or columns[name].dtype != float or not np.isnan(columns[name]).all():
            break
        del columns[name]  # each line ends with a separator
    axes = find_coordinates(columns, coordinates, dimension)
    named = [name for name in axes if name]
    note(f"The coordinates are the columns {', '.join(named)}.")
    placed = np.isfinite([columns[name] for name in named]).all(axis=0)
    if not placed.all():
        note(f"Left out {np.count_nonzero(~placed):,} rows that lack a coordinate.")
    table = Table(columns, axes, np.flatnonzero(placed))
    return Contents(lambda _: table.points(), table=table)


def _text(raw: bytes) -> str:
    """With plain line ends and spaces. UTF-16 may lack its byte-order mark."""
    start = raw[:2000]
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32")
    elif start.count(0) > len(start) / 3 and not raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = raw.decode(
            "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        )
    else:
        text = decode(raw)
    if "\0" in text[:_START].rstrip("\0"):
        raise InputError("it is not text. Save it as a table of comma-separated values")
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    return re.sub(r"\A\ufeff*(\"?sep=.\"?(?=\n))?", "", text, count=1)


def open_array(path: Path) -> Contents:
    """A grid of unit spacing, whose x runs along the array's first axis. This never unpickles."""
    values = np.lib.format.open_memmap(path, mode="r")
    shape = [size for size in values.shape if size > 1]
    if values.dtype.kind not in "fiu" or len(shape) not in (2, 3):
        raise InputError(
            f"it holds {values.shape} of {values.dtype}, and a grid needs real numbers along two "
            f"or three axes. For values on a mesh, give the mesh as input, and --field {path.name}"
        )
    check_readable(values.size)
    if len(shape) == 2 and shape[1] <= 4 < shape[0] / 4:
        note("It is taken for a narrow grid. If its rows are points, save it with numpy.savetxt.")

    def read(_: int) -> pv.DataSet:
        grid = pv.ImageData(dimensions=(*shape, 1)[:3])
        grid.point_data.set_array(np.array(values, dtype=float).ravel(order="F"), path.stem)
        return grid

    return Contents(read)
