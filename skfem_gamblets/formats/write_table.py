"""Write rows as comma-separated values."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista as pv

from .atomic import atomic
from .table import Table

#: The separator for each suffix.
TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t"}
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_BATCH = 20_000


def write_rows(rows: pv.DataSet, table: Table | None, path: Path) -> None:
    """A row for each point. If they came from a `table`, all its rows and columns come first."""
    columns = (
        dict(zip("xyz", np.array(rows.points).T, strict=True))
        if table is None
        else dict(table.columns)
    )
    count = len(next(iter(columns.values())))
    for name, array in rows.point_data.items():
        values = np.asarray(array).reshape(rows.n_points, -1)
        if table is not None:
            values, own = np.full((count, values.shape[1]), np.nan), values
            values[table.placed] = own
        for k, column in enumerate(values.T, start=1):
            columns[name if values.shape[1] == 1 else f"{name}_{k}"] = column
    names = [_as_text(name) for name in columns]
    texts = (cell for column in columns.values() if column.dtype.kind in "OU" for cell in column)
    is_ascii = all(map(str.isascii, names)) and all(map(str.isascii, texts))
    encoding = "utf-8" if is_ascii else "utf-8-sig"  # else Excel takes it for its own code page
    with atomic(path) as temporary, temporary.open("w", encoding=encoding, newline="") as stream:
        writer = csv.writer(
            stream, delimiter=TABLE_SUFFIXES[path.suffix.lower()], lineterminator="\n"
        )
        writer.writerow(names)
        for start in range(0, count, _BATCH):
            writer.writerows(
                zip(*(_cells(v[start : start + _BATCH]) for v in columns.values()), strict=True)
            )


def _cells(values: np.ndarray) -> Iterator[str]:
    if values.dtype.kind in "OU":
        return map(_as_text, values.tolist())
    return ("" if x != x else repr(x).removesuffix(".0") for x in values.tolist())


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA) else cell
