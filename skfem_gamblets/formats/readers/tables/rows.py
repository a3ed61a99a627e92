"""The columns of a section's rows. NumPy parses regular ones, and Python the rest."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np

from ...._typing import Indices
from ....errors import InputError
from ..notes import note
from .cells import as_numbers, decimal_mark, is_grouped, is_number
from .sections import Section

# At most so many cells and rows, from all over a section, show how its numbers are written.
_SAMPLE_CELLS, _SAMPLE_ROWS = 10_000, 300
_TRUTH = {"true": 1.0, "false": 0.0, "": np.nan}


def read_columns(section: Section, names: Sequence[str]) -> tuple[list[np.ndarray], Indices]:
    """Each column as numbers, or else as strings; and the line of each row."""
    rows, numeric = section.rows, section.dialect.numeric
    count = min(len(rows), _SAMPLE_ROWS, 2 + _SAMPLE_CELLS // len(names))
    spread = rows[np.linspace(0, len(rows) - 1, count).astype(int)]
    sample = [row for row in typed_rows(section, spread, pad=False) if len(row) == len(names)]
    samples = list(zip(*sample, strict=True)) or [()] * len(names)
    marks = _decimal_marks(samples, section.dialect.separator, names)
    # Whether NumPy can convert each column.
    plain = [
        wanted and all(is_number(c) or c.strip().lower() == "nan" for c in cells)
        for wanted, cells in zip(numeric, samples, strict=True)
    ]
    columns: list[np.ndarray] | None = None
    with suppress(ValueError):
        columns = _regular(section, plain, marks)
    if columns is None:
        columns, rows = _irregular(section)
    for i, mark in enumerate(marks):
        if columns[i].dtype == object and not isinstance(as_numbers(samples[i], mark), int):
            values = as_numbers(columns[i].tolist(), mark)
            columns[i] = columns[i] if isinstance(values, int) else values
        if columns[i].dtype == object and columns[i][0].strip().lower() in _TRUTH:
            truths = [_TRUTH.get(cell.strip().lower()) for cell in columns[i]]
            columns[i] = columns[i] if None in truths else np.array(truths, dtype=float)
    return columns, rows


def typed_rows(section: Section, rows: Indices, pad: bool = True) -> Iterator[list[str]]:
    """The cells on these lines, as they were typed."""
    dialect, width = section.dialect, len(section.dialect.names)
    for batch in section.lines.batches(rows):
        for line in batch.split("\n"):
            cells = dialect.cells(line)
            if dialect.separator != " ":
                cells = [cell.lstrip(" ") for cell in cells]
            yield (cells + [""] * width)[:width] if pad else cells


def _decimal_marks(
    samples: Sequence[Sequence[str]], separator: str, names: Sequence[str]
) -> list[str]:
    """For each column, the mark to assume where its own numbers leave a doubt."""
    cells = list(chain(*samples))
    certain = decimal_mark(cells, "")
    has_commas = separator != "," and any("," in cell and is_number(cell) for cell in cells)
    marks = []
    for name, column in zip(names, samples, strict=True):
        mark = certain or ("," if has_commas else ".")
        example = next((cell.strip() for cell in column if mark in cell and is_number(cell)), "")
        if is_grouped(column, mark) and not (certain and mark == "."):
            note(
                f"Read {example} in {name!r} as {example.replace(mark, '')}, like those beside it."
            )
            mark = "." if mark == "," else ","
        elif example and mark == "," and not certain and separator != ";":
            note(
                f"Read {example} in {name!r} with a decimal comma. If its commas set thousands "
                "apart, save it without them."
            )
        marks.append(mark)
    return marks


def _regular(section: Section, plain: list[bool], marks: list[str]) -> list[np.ndarray]:
    separator = section.dialect.separator
    if len(separator) > 1:
        raise ValueError("NumPy takes one character between cells")
    commas = "," in marks
    if commas and (separator == "," or "." in marks or not all(plain)):
        plain, commas = [p and mark == "." for p, mark in zip(plain, marks, strict=True)], False

    def with_points(batch: str) -> str:
        if ("#" in batch or "%" in batch) and re.search(r"\s[#%] ", batch):
            raise ValueError("there may be remarks")
        if commas and "." in batch:
            raise ValueError("not every comma is a decimal mark")
        return batch.replace(",", ".") if commas else batch

    batches = map(with_points, section.lines.batches(section.rows))
    parse = partial(
        np.loadtxt, comments=None, delimiter=separator.strip(" ") or None, quotechar='"'
    )
    if all(plain) and (section.lines.cells[section.rows] == len(plain)).all():
        # The cells have been counted, so a batch can be one line, which NumPy parses faster.
        columns, start = np.empty((len(plain), len(section.rows))), 0
        for batch in batches:
            values = parse([batch.replace("\n", separator)]).reshape(-1, len(plain))
            columns[:, start : start + len(values)] = values.T
            start += len(values)
        if start == len(section.rows):
            return list(columns)
        raise ValueError("a quotation mark is not closed")
    kinds = [(f"c{i}", float if is_plain else object) for i, is_plain in enumerate(plain)]
    lines = chain.from_iterable(batch.split("\n") for batch in batches)
    table: np.ndarray = parse(lines, kinds, ndmin=1)
    if len(table) != len(section.rows):
        raise ValueError("a quotation mark is not closed")
    return [table[name] for name, _ in kinds]


def _irregular(section: Section) -> tuple[list[np.ndarray], Indices]:
    """Strings, and the lines that are rows after all."""
    dialect, width = section.dialect, len(section.dialect.names)
    kept, rows, short = [], [], []
    cells = typed_rows(section, section.rows, pad=False)
    for line, row in zip(section.rows.tolist(), cells, strict=True):
        if not any(cell.strip("-=+_") for cell in row):  # a rule
            continue
        if any(map(str.strip, row[width:])) or (dialect.separator == " " and len(row) < width):
            raise InputError(
                f"line {line + 1:,} has {len(row)} cells, and the other rows have {width}. "
                "Write NaN for a value that is missing, and give every row the same columns"
            )
        short += [line + 1] * (len(row) < width)
        kept.append(line)
        rows.append((row + [""] * width)[:width])
    if short:
        note(f"Took the ends of {len(short):,} short rows for empty, from line {short[0]:,}.")
    return list(np.array(rows, dtype=object).reshape(-1, width).T), np.array(kept, dtype=int)
