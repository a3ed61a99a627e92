"""Open a table, or a bare NumPy array, as points with values."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyvista as pv

from ...._typing import Indices
from ....errors import InputError
from ....limits import check_readable, check_table
from ...table import Part, Sheet, as_dataset
from ..contents import Contents, MeshChoice
from ..notes import distinct_names, note
from .cells import as_numbers
from .dialect import without_remark
from .headings import Blocks
from .matrix import as_matrix
from .parts import Located, arrange
from .raster import as_raster
from .rows import read_columns, typed_rows
from .sections import Section, find_sections
from .text import START, first_lines, plain_text

# How the text formats of meshes start. They are mostly rows of numbers too.
_MESH = re.compile(
    rb"(?i)\s*(# vtk|<|\$MeshFormat|ply\s|\*(heading|node))|(?s:.*)\n\s*ZONE\b.*\bE\w* *="
)


def is_table(path: Path) -> bool:
    """Whether a file starts as text, most of which is rows of numbers."""
    with path.open("rb") as stream, suppress(InputError, UnicodeError):
        text = plain_text(stream.read(START))
        lines = [line for line in first_lines(text) if without_remark(line).strip()]
        rows = [line for line in lines if re.search(r"\d[\s,;|\"]+[-+.]?\d", line)]
        is_mostly_rows = len(rows) > 2 and 2 * sum(map(len, rows)) > sum(map(len, lines))
        return is_mostly_rows and not _MESH.match(text)
    return False


def open_table(
    path: Path, coordinates: Sequence[str] | None = None, dimension: int | None = None
) -> Contents:
    """`coordinates` names their columns, and `dimension` is that of a mesh that they lie on."""
    check_table(path.stat().st_size)
    text = plain_text(path.read_bytes())
    if raster := as_raster(text):
        if coordinates is not None:
            raise InputError("it is a grid, and has its own points. Leave out --coordinates")
        return raster
    if b"(across) by" in text:
        raise InputError(
            "it holds a tally as slices of a matrix. Have MCNP write it in columns, with OUT=COL"
        )
    try:
        sections = find_sections(text)
        sheets = [_sheet(section) for section in sections]
    except csv.Error as error:
        raise InputError(f"its quotation marks do not match ({error})") from error
    sheet, blocks, _ = sheets[0]
    may_be_matrix = len(sheets) == 1 and coordinates is None
    if may_be_matrix and (matrix := as_matrix([*sheet.columns.values()], sheet.header, blocks)):
        return matrix
    for section, (sheet, _, lines) in zip(sections, sheets, strict=True):
        _note_text(section, sheet, lines)
    table = arrange([Located.of(*found[:2], coordinates, dimension) for found in sheets])
    if len(table.times) == 1 and not any(table.split_columns.values()):
        _note_skipped(sections[0])
    choices = [
        MeshChoice(f"point set {i + 1}", table.arrays(i), partial(_step, steps))
        for i, steps in enumerate(table.meshes)
    ]
    return Contents(choices[0].read, table.times, table=table, meshes=choices)


def _step(steps: list[list[Part]], index: int) -> pv.DataSet:
    return as_dataset(steps[index])


def _sheet(section: Section) -> tuple[Sheet, Blocks, Indices]:
    """With the line of each row."""
    header = list(section.dialect.names)
    names = distinct_names([name or f"column_{i}" for i, name in enumerate(header, 1)], "column")
    columns, lines = read_columns(section, names)
    if not len(lines):
        raise InputError("it has no rows of numbers below its header")
    while not header[-1] and columns[-1].dtype == float and np.isnan(columns[-1]).all():
        del header[-1], columns[-1]  # each line ends with a separator
    blocks = Blocks.of(section, lines)
    blocks.check_sizes()
    typed = partial(_typed, section, lines)
    return Sheet(dict(zip(names, columns, strict=False)), header, typed), blocks, lines


def _typed(section: Section, lines: Indices, rows: Indices) -> list[list[str]]:
    return list(typed_rows(section, lines[rows]))


def _note_text(section: Section, sheet: Sheet, lines: Indices) -> None:
    """Tell of a word that spoils a column of numbers. A total among a key's bins is none."""
    for (name, cells), is_numeric in zip(
        sheet.columns.items(), section.dialect.numeric, strict=False
    ):
        if is_numeric and cells.dtype == object and cells[-1].strip().lower() != "total":
            row = as_numbers(cells.tolist(), ".")
            row = row if isinstance(row, int) else 0
            note(f"{name!r}: taken for text, as line {lines[row] + 1:,} has {cells[row][:30]!r}.")


def _note_skipped(section: Section) -> None:
    """Tell of text among and below the rows, where it turned out to be no heading."""
    lines = section.lines
    is_text = lines.cells > 0
    is_text[section.rows] = is_text[: section.rows[0]] = False
    others = np.flatnonzero(is_text)
    skipped = others[[bool(without_remark(line)) for line in lines.each(others)]]
    if len(skipped):
        note(
            f"Skipped {len(skipped):,} lines of text among the rows, from line {skipped[0] + 1:,}."
        )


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
