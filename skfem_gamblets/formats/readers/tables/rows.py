"""The columns of a table's rows. NumPy parses regular ones, and Python's csv module the rest."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ....errors import InputError
from ..notes import note
from .cells import as_numbers, is_empty, is_number
from .dialect import Dialect, split, without_remark


def read_columns(body: str, dialect: Dialect, names: Sequence[str]) -> list[np.ndarray]:
    """Numbers, or else strings. `body` starts with the first row."""
    with suppress(ValueError):
        return _regular(body, dialect)
    numbers, rows = zip(*_rows(body, dialect), strict=True)
    columns = []
    for i, (name, numeric) in enumerate(zip(names, dialect.numeric, strict=True)):
        cells = [row[i] for row in rows]
        values = as_numbers(cells, dialect.decimal)
        if isinstance(values, int) and numeric:
            note(
                f"{name!r}: taken for text, as line {numbers[values]:,} has {cells[values][:30]!r}."
            )
        columns.append(np.array(cells, dtype=object) if isinstance(values, int) else values)
    return columns


def _regular(body: str, dialect: Dialect) -> list[np.ndarray]:
    separator = dialect.separator
    if len(separator) > 1 or "#" in body or "%" in body:
        raise ValueError("there may be remarks")
    if dialect.decimal == ",":
        if "." in body or separator == "," or not all(dialect.numeric):
            raise ValueError("not every comma is a decimal mark")
        body = body.replace(",", ".")
    kinds = [(f"c{i}", float if numeric else object) for i, numeric in enumerate(dialect.numeric)]
    delimiter = None if separator == " " else separator
    table = np.loadtxt(io.StringIO(body), kinds, None, delimiter, ndmin=1, quotechar='"')
    return [np.ascontiguousarray(table[name]) for name, _ in kinds]


def _rows(body: str, dialect: Dialect) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row."""
    separator, width = dialect.separator, len(dialect.numeric)
    lines = body.split("\n")
    if any(mark in body for mark in "#%!/"):
        lines = [without_remark(line) for line in lines]
    numbered: Iterator[tuple[int, list[str]]] = enumerate(
        (split(line, separator) for line in lines), 1
    )
    if len(separator.strip(" ")) == len(separator):
        reader = csv.reader(
            (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
        )
        numbered = ((reader.line_num, row) for row in reader)
    skipped, short, first = [], [], dialect.numeric.index(True)
    for number, row in numbered:
        number += dialect.start
        if len(row) == width and row[first][-1:].isdigit():
            yield number, row
        elif all(map(is_empty, row)):
            continue
        elif not any(map(is_number, row)) or (
            len(row) != width and not is_number(row[min(first, len(row) - 1)])
        ):
            skipped.append(number)
        elif any(cell.strip() for cell in row[width:]) or (separator == " " and len(row) < width):
            raise InputError(
                f"line {number:,} has {len(row)} cells, and the other rows have {width}. "
                "Write NaN for a value that is missing, and give every row the same columns"
            )
        else:
            short += [number] * (len(row) < width)
            yield number, (row + [""] * width)[:width]
    if skipped:
        note(f"Skipped {len(skipped):,} lines of text among the rows, from line {skipped[0]:,}.")
    if short:
        note(f"Took the ends of {len(short):,} short rows for empty, from line {short[0]:,}.")
