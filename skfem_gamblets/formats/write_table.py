"""Write rows as comma-separated values."""

import codecs
import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pyvista as pv

from .._typing import Floats, Indices
from .atomic import atomic
from .readers.tables.cells import is_empty, is_number
from .table import Part, Table, as_dataset, locate

#: The separator for each suffix.
TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t"}
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_BATCH = 20_000
# The column that says which block a row was in, where the blocks are of several quantities.
_TITLE = "block"


def write_rows(points: pv.DataSet, table: Table | None, step: int, path: Path) -> None:
    """A row for each point. If they are a step of a `table`, its own rows come back as typed."""
    rows = _point_rows(points) if table is None else _table_rows(points, table, step)
    separator, is_ascii = TABLE_SUFFIXES[path.suffix.lower()], True
    with atomic(path) as temporary:
        with temporary.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
            for row in rows:
                is_ascii = is_ascii and "".join(row).isascii()
                writer.writerow(row)
        if not is_ascii:  # without the mark, Excel takes it for its own code page
            temporary.write_bytes(codecs.BOM_UTF8 + temporary.read_bytes())


def _point_rows(points: pv.DataSet) -> Iterator[Iterable[str]]:
    columns = dict(zip("xyz", np.array(points.points).T, strict=True))
    for name, array in points.point_data.items():
        columns |= _components(name, array)
    yield list(map(_as_text, columns))
    for start in range(0, points.n_points, _BATCH):
        yield from zip(*(_cells(v[start : start + _BATCH]) for v in columns.values()), strict=True)


def _table_rows(points: pv.DataSet, table: Table, step: int) -> Iterator[Iterable[str]]:
    parts = table.parts(step, points.point_data.keys())
    given = as_dataset(parts).point_data
    new = {
        name: np.asarray(array)
        for name, array in points.point_data.items()
        if array.dtype.kind in "fiu"
        if name not in given or not np.array_equal(array, given[name], equal_nan=True)
    }
    added = [_added(part, parts, at, new) for part, at in zip(parts, locate(parts)[1], strict=True)]
    header = {_TITLE: _TITLE} if any(part.title for part in parts) else {}
    for part in parts:
        typed = part.sheet.header if any(part.sheet.header) else part.sheet.columns
        header |= dict(zip(part.sheet.columns, typed, strict=True))
    header |= {name: name for columns in added for name in columns}
    yield list(map(_as_text, header.values()))
    for sheet in dict.fromkeys(part.sheet for part in parts):
        own = [i for i, part in enumerate(parts) if part.sheet is sheet]
        rows = np.concatenate([parts[i].rows for i in own])
        titles = np.repeat([parts[i].title for i in own], [len(parts[i].rows) for i in own])
        results = {
            name: np.concatenate([added[i].get(name, parts[i].rows * np.nan) for i in own])
            for name in dict.fromkeys(name for i in own for name in added[i])
        }
        order = np.argsort(rows)
        for start in range(0, len(rows), _BATCH):
            batch = order[start : start + _BATCH]
            typed_columns = zip(*sheet.typed(rows[batch]), strict=True)
            cells = {_TITLE: map(_as_text, titles[batch].tolist())}
            cells |= {
                k: map(_as_text, v) for k, v in zip(sheet.columns, typed_columns, strict=False)
            }
            columns = cells | {name: _cells(values[batch]) for name, values in results.items()}
            yield from zip(*(columns.get(name, [""] * len(batch)) for name in header), strict=True)


def _added(
    part: Part, parts: list[Part], at: Indices, arrays: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The new columns on the rows of a part: T_a_denoised is T_denoised on the rows of a."""
    columns, placed = {}, part.sheet.placed[part.rows]
    for name, array in arrays.items():
        owners = [
            (len(field + other.suffix), field, other)
            for other in parts
            for field in other.fields
            if name.startswith(f"{field}{other.suffix}_")
        ]
        length, field, owner = max(owners, key=lambda found: found[0], default=(0, "", part))
        if owner is part:
            for column, values in _components(field + name[length:], array).items():
                columns[column] = np.full(len(part.rows), np.nan)
                columns[column][placed] = values[at]
    return columns


def _components(name: str, array: np.ndarray) -> dict[str, Floats]:
    values = np.asarray(array).reshape(len(array), -1).T
    return {name if len(values) == 1 else f"{name}_{k}": v for k, v in enumerate(values, start=1)}


def _cells(values: np.ndarray) -> Iterator[str]:
    if values.dtype.kind in "OU":
        return map(_as_text, values.tolist())
    return ("" if x != x else repr(x).removesuffix(".0") for x in values.tolist())


def _as_text(cell: str) -> str:
    """A number with a sign is no formula, and neither is a dash for no value."""
    if not cell.lstrip(" ").startswith(_FORMULA) or is_number(cell.replace(" ", "")):
        return cell
    return cell if is_empty(cell) else f"'{cell}"
