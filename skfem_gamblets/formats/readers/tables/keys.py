"""What tells apart the rows that share a place: their blocks, or key columns such as a time."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...._typing import Floats, Indices
from ....grids.copies import count_places, disagreement, occurrences, place_numbers
from .cells import is_empty, is_number
from .columns import bare, is_flag, is_time
from .headings import Blocks, as_suffix

# A key's values are at this share of the places, if rows are still repeated; and if none is.
_COMPLETE, _PATCHY = 0.9, 0.5
# A step has at least so many points, which a mesh needs; and if they move, so many.
_FEWEST_POINTS, _FEWEST_MOVING = 3, 10
# So many rows are enough to see that a column has too many values to be a key.
_SAMPLE = 2000
# What counts readings of the same quantity.
_REPLICATE = re.compile(
    r"(run|rep(eat|licate|lica|etition)?|trial|seed|sample|reading|shot)([\W_].*)?"
)


def numbered(values: np.ndarray) -> tuple[Indices, np.ndarray]:
    """For each value, its number among the distinct ones; and those. Text keeps its order."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    if values.dtype == object:
        seen: dict[str, int] = {}
        numbers = np.array([seen.setdefault(cell.strip(), len(seen)) for cell in values[starts]])
        levels = np.array(list(seen), dtype=object)
    else:
        levels, numbers = np.unique(values[starts], return_inverse=True)
    return np.repeat(numbers, np.diff(starts, append=len(values))), levels


def passes(blocks: Blocks, x: Sequence[np.ndarray]) -> Indices:
    """For each block, how often most of its places have been in blocks before it."""
    count = len(blocks.sizes)
    if count == 1 or count_places(x) == len(x[0]):
        return np.zeros(count, dtype=int)
    places, block = place_numbers(x), blocks.each_row(np.arange(count))
    size = blocks.sizes[0]
    if (blocks.sizes == size).all() and (places.reshape(count, size) == places[:size]).all():
        return np.arange(count)
    first = np.flatnonzero(occurrences(place_numbers([places, block])) == 0)
    earlier = np.bincount(block[first], occurrences(places[first])) / np.bincount(block[first])
    return np.ceil(earlier - 0.5).astype(int)


def find_keys(
    columns: Mapping[str, np.ndarray], x: Sequence[np.ndarray], steps: Indices
) -> tuple[list[str], list[str]]:
    """The `columns` that tell steps apart, and those that tell quantities apart.

    A key has few values, each of which is found at most places. `steps` are those of the blocks.
    """
    rows = len(steps)
    if count_places([*x, steps]) == rows:
        return [name for name in columns if _is_frame(name, columns[name], x, steps)][:1], []
    places = place_numbers([*x, steps])
    copies, count = int(np.bincount(places).max()), int(places.max()) + 1
    measured = [name for name, values in columns.items() if values.dtype == float]
    of_steps: list[str] = []
    of_fields: list[str] = []
    for name in sorted(columns, key=lambda name: (not is_time(name), _is_replicate(name))):
        values = columns[name]
        most = rows // _FEWEST_POINTS if is_time(name) else 2 * copies
        if count == rows or (measured == [name] and not is_time(name)) or is_flag(name):
            continue
        if len(set(values[:: 1 + rows // _SAMPLE].tolist())) > most:
            continue
        numbers, levels = numbered(values)
        finer = count_places([places, numbers])
        if finer == count or len(levels) > most:
            continue
        # Names that leave no row repeated are a key, however few places they share.
        needed = _COMPLETE if finer < rows else 0 if values.dtype == object else _PATCHY
        if finer < needed * count * len(levels) and not is_time(name):
            continue
        others = (columns[other] for other in measured if other != name)
        if _is_replicate(name) and not any(disagreement(np.array(x).T, v, places) for v in others):
            continue
        is_bins = values.dtype == object and any(map(is_number, levels))  # and their total
        is_step = _is_replicate(name) or (is_time(name) and not is_bins)
        (of_steps if is_step else of_fields).append(name)
        measured = [other for other in measured if other != name]
        count = finer
        if count < rows:
            places = place_numbers([places, numbers])
    return of_steps, of_fields


def _is_replicate(name: str) -> bool:
    return bool(_REPLICATE.fullmatch(bare(name)))


def _is_frame(name: str, values: np.ndarray, x: Sequence[np.ndarray], steps: Indices) -> bool:
    """Whether it is the time of points that move: at each, about as many are spread as widely."""
    if not is_time(name) or steps.any():
        return False
    numbers = numbered(values)[0]
    sizes = np.bincount(numbers)
    if len(sizes) < 2 or sizes.min() < max(_FEWEST_MOVING, _COMPLETE * sizes.max()):
        return False
    return all(np.ptp(along[numbers == 0]) >= np.ptp(along) / 2 for along in x)


def as_times(levels: np.ndarray) -> Floats:
    """Numbers stay. ISO dates become seconds from the earliest, and other text is counted."""
    if levels.dtype != object:
        return levels
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?Z?", level) for level in levels):
        with suppress(ValueError):
            dates = np.array([level.rstrip("Z") for level in levels], dtype="datetime64[us]")
            return (dates - dates.min()) / np.timedelta64(1, "s")
    return np.arange(len(levels), dtype=float)


def as_suffixes(name: str, levels: np.ndarray) -> list[str]:
    """What each of a key's values adds to the names of fields. Numbers come with the key's name.

    >>> as_suffixes("Energy", np.array(["1.000E+00", "Total"], dtype=object))
    ['Energy_1', 'Energy_Total']
    """
    cells = [
        str(level).replace(",", ".") if is_number(str(level)) else str(level) for level in levels
    ]
    numbers = [re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", cell, re.I) for cell in cells]
    texts = [
        f"{float(cell):.15g}" if number else "none" if is_empty(cell) else cell
        for cell, number in zip(cells, numbers, strict=True)
    ]
    key = re.sub(r"\s*[(\[].*", "", name) + " " if any(numbers) else ""
    found = [as_suffix(key + text) for text in texts]
    return found if len(set(found)) == len(found) else [f"{s}_{i}" for i, s in enumerate(found, 1)]
