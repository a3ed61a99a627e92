"""Rows that are no points, but the lines of a picture: a matrix of one quantity."""

import re
from collections.abc import Sequence

import numpy as np
import pyvista as pv

from ...._typing import Floats
from ....errors import InputError
from ....grids.copies import count_places
from ..contents import Contents
from ..notes import note
from .cells import as_numbers, is_empty, is_number
from .columns import is_time, named_axes
from .coordinates import SMOOTH, is_even
from .headings import Blocks

#: The name of the field of a matrix, which has none of its own.
VALUE = "value"
# A matrix has at least so many columns, as the smallest thermal sensors do, and so many rows.
_FEWEST_COLUMNS, _FEWEST_ROWS = 8, 4
# With so many columns, it need not be smooth to be one. Tables without a header have fewer.
_MANY_COLUMNS = 24
# Two lines are of different quantities if they differ by so many times what most neighbours do.
_APART = 4.0


def as_matrix(
    columns: Sequence[np.ndarray], header: Sequence[str], blocks: Blocks
) -> Contents | None:
    """A grid for each frame, if the columns are all alike. Its edges may hold the coordinates."""
    forms = {re.sub(r"\d+", "", name) for name in header[1:]}  # V1, V2 and so on have one
    if (
        len(columns) < _FEWEST_COLUMNS
        or len(forms) > 1
        or named_axes(header[:1])
        or is_time(header[0])
    ):
        return None
    sizes, beside, columns = blocks.sizes, columns[0], [_numbers(column) for column in columns]
    has_margin = bool(np.isnan(columns[0]).all())
    if has_margin:
        del columns[0]
        titled = [i for i, cell in enumerate(beside) if not is_empty(str(cell))]
        if len(sizes) == 1 and titled[:1] == [0] and 1 < len(titled) <= sizes[0] / _FEWEST_ROWS:
            sizes = np.diff(titled, append=sizes[0])  # each frame's name is beside its first row
    if len(beside) < _FEWEST_ROWS:
        return None
    values = np.column_stack(columns)
    frames = _frames(values, sizes, blocks)
    first = frames[0]
    top = int(len(first) > _FEWEST_ROWS and _is_scale(first[:, 1:]))
    x = first[0] if top else _scale_above(blocks.headings[0], values.shape[1] - 1)
    left = int(not has_margin and _is_scale(first[top:].T))
    is_wide = values.shape[1] >= _MANY_COLUMNS
    if (left and x is None and not is_wide) or not _are_alike(first[top:, left:], is_wide):
        return None
    if len({len(frame) for frame in frames}) > 1:
        raise InputError(
            f"it is a matrix whose frames have {min(sizes)} to {max(sizes)} rows. If it is cut "
            "off, remove the last frame; if it is a table of points, add --coordinates"
        )
    height, width = first[top:, left:].shape
    x = np.arange(width, dtype=float) if x is None else x[-width:]
    y = first[top:, 0] if left else np.arange(height, dtype=float)[::-1]
    if len(x) != width or not np.isfinite(x).all():
        x = np.arange(width, dtype=float)
    where = "Its first column holds y." if left else "Its first row is at the top."
    note(f"It is a matrix of values: a grid of {width} by {height}. {where}")
    if missing := np.count_nonzero(np.isnan(first[top:, left:])):
        note(f"Cells that hold no number are missing values: {missing:,} in its first frame.")
    times = blocks.times
    if times is None or len(times) != len(frames):
        times = np.arange(len(frames), dtype=float)
    return Contents(lambda step: grid_of(frames[step][top:, left:], x, y), times.tolist())


def grid_of(values: Floats, x: Floats, y: Floats) -> pv.DataSet:
    """A grid with a point for each value. A row of them runs along x."""
    across, down = np.argsort(x), np.argsort(y)
    grid = pv.RectilinearGrid(x[across], y[down], np.zeros(1))
    grid.point_data.set_array(values[np.ix_(down, across)].ravel(), VALUE)
    return grid


def _numbers(column: np.ndarray) -> Floats:
    """With NaN for each word."""
    if column.dtype == float:
        return column
    found = as_numbers([cell if is_number(cell) else "" for cell in column], ".")
    return np.full(len(column), np.nan) if isinstance(found, int) else found


def _frames(values: Floats, sizes: np.ndarray, blocks: Blocks) -> list[Floats]:
    """The blocks, unless they are pieces of one picture that stray empty lines have parted."""
    frames = np.split(values, np.cumsum(sizes)[:-1])
    if len(frames) == 1 or (sizes.min() < _FEWEST_ROWS and blocks.times is None):
        return [values]
    if len(sizes) > len(blocks.sizes) or any(map(str.strip, blocks.headings[1:])):
        return frames
    seam = _jumps(values[sizes[0] - 1 : sizes[0] + 1])[0]
    usual = np.median(_jumps(frames[0]))
    if sizes[0] != sizes[1]:
        return [values]
    apart = _jumps(np.array([frames[0].ravel(), frames[1].ravel()]))[0]
    return [values] if seam < min(2 * usual, apart / 2) else frames


def _jumps(lines: Floats) -> Floats:
    """The mean difference from each row to the next, where both have values."""
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(lines, axis=0))
    given = np.isfinite(steps)
    return np.where(given, steps, 0).sum(axis=1) / np.maximum(given.sum(axis=1), 1)


def _is_scale(lines: Floats) -> bool:
    """Whether the first row holds coordinates: it is in order, and unlike the rows below."""
    steps, jumps = np.diff(lines[0]), _jumps(lines)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    is_exact = is_even(lines[0]) and not is_even(lines[1])
    return bool(is_ordered and (is_exact or jumps[0] > _APART * jumps[1:].max()))


def _scale_above(heading: str, count: int) -> Floats | None:
    """The coordinates in the line above the rows, after any name of the corner."""
    cells = heading.strip().rpartition("\n")[2].split()
    x = as_numbers(cells[-count:], ".") if len(cells) >= count else 0
    return None if isinstance(x, int) or not (np.diff(x) > 0).all() else x


def _are_alike(values: Floats, is_wide: bool) -> bool:
    """Whether the first columns are values like the others, and not coordinates beside them."""
    across, finite = _jumps(values.T), values[np.isfinite(values)]
    if 2 * np.isnan(values).all(axis=0).sum() > len(across) or len(across) < _FEWEST_COLUMNS - 1:
        return False
    x, y = values.T[:2]
    lines = len(np.unique(x)), len(np.unique(y))
    is_lattice = min(lines) > 2 and count_places([x, y]) == len(x) > np.prod(lines) / 2
    if is_lattice or across[:3].max() > _APART * np.quantile(across[3:], 0.9) > 0:
        return False
    between_any = np.abs(finite - finite.mean()).mean() * 2**0.5
    is_isotropic = across.mean() < _APART**2 * _jumps(values).mean()
    return is_wide or bool(is_isotropic and across.max() < SMOOTH * between_any)
