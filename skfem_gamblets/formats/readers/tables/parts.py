"""Sort a table's rows into parts, each of one quantity at one time, and those into steps."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...._typing import Indices
from ....errors import InputError
from ....grids.copies import count_places
from ...table import Part, Sheet, Table
from ..notes import listed, note
from .columns import is_flag
from .coordinates import find_coordinates
from .geometry import Geometry, cell_centres, stated_geometry
from .headings import Blocks, titles
from .keys import as_suffixes, as_times, find_keys, numbered, passes


@dataclass(frozen=True, eq=False)
class Located:
    """A section's rows, with their blocks and their places."""

    sheet: Sheet
    blocks: Blocks
    geometry: Geometry
    is_guess: bool

    @classmethod
    def of(
        cls, sheet: Sheet, blocks: Blocks, chosen: Sequence[str] | None, dimension: int | None
    ) -> "Located":
        """`chosen` and `dimension` are as for `find_coordinates`."""
        columns = dict(sheet.columns)
        for axis in "xyz":
            if axis not in map(str.lower, columns) and (at := blocks.stated(axis)) is not None:
                columns[axis] = blocks.each_row(at)
        columns |= cell_centres(columns)
        geometry = stated_geometry(columns, blocks.headings[0]) if chosen is None else None
        is_guess = chosen is None and geometry is None and not any(sheet.header)
        if geometry is None:
            block = blocks.each_row(np.arange(len(blocks.sizes)))
            geometry = Geometry.of(columns, find_coordinates(columns, chosen, dimension, block))
        _note_coordinates(geometry, columns)
        placed = np.logical_and.reduce([np.isfinite(along) for along in geometry.x])
        if not placed.all():
            note(f"Left out the rows that lack a coordinate: {np.count_nonzero(~placed):,}.")
        return cls(replace(sheet, axes=geometry.axes, placed=placed), blocks, geometry, is_guess)


def _note_coordinates(geometry: Geometry, columns: dict[str, np.ndarray]) -> None:
    named = {name: x for name, x in zip(geometry.axes, geometry.x, strict=True) if name}
    varying = [name for name, x in named.items() if np.fmin.reduce(x) < np.fmax.reduce(x)]
    names = ", ".join(repr(name) if "," in name else name for name in varying or named)
    scaled = any(x is not columns[name] for name, x in named.items())
    how = ", as the centres of bins of the stated widths" * scaled
    note(f"The coordinates are the columns {names}{how}{', round an axis' * bool(geometry.turn)}.")
    if geometry.is_section:
        note("There is one angle, so x is the radius. For a body of revolution add --axisymmetric.")


def arrange(sections: Sequence[Located]) -> Table:
    """Quantities on the same points are the fields of a step. Others are kept apart."""
    parts = [
        part
        for section, own in zip(sections, _titles(sections), strict=True)
        for part in _parts(section, own)
    ]
    quantities: defaultdict[str, list[Part]] = defaultdict(list)
    for part in parts:
        quantities[part.suffix].append(part)
    meshes: list[list[list[Part]]] = []
    for series in quantities.values():
        mesh = next((mesh for mesh in meshes if _share_points(mesh[0][0], series[0])), None)
        if mesh is None:
            meshes.append(mesh := [])
        mesh.append(series)
    steps = [_by_time(mesh) for mesh in meshes]
    keys = list(dict.fromkeys(key for own in steps for key in own))
    # Where a set of points lacks a step, it is there without fields.
    bare = [[replace(mesh[0][0], fields=[])] for mesh in meshes]
    return Table(
        [[own.get(key, empty) for key in keys] for own, empty in zip(steps, bare, strict=True)],
        [time for time, _ in keys],
    )


def _by_time(quantities: list[list[Part]]) -> dict[tuple[float, int], list[Part]]:
    """By their time, and by how often their quantity has had that time, as after a restart."""
    steps: defaultdict[tuple[float, int], list[Part]] = defaultdict(list)
    for series in quantities:
        seen: defaultdict[float, int] = defaultdict(int)
        for part in series:
            seen[part.time] += 1
            steps[part.time, seen[part.time]].append(part)
    return steps


def _titles(sections: Sequence[Located]) -> list[list[str]]:
    """For each block of each section, the name of its quantity. It is empty if there is but one."""
    blocks = [section.blocks for section in sections]
    untitled = [[""] * len(own.sizes) for own in blocks]
    if len(sections) == 1:
        own, x = blocks[0], sections[0].geometry.x
        if len(own.sizes) == 1 or (own.times is not None and np.diff(own.times).all()):
            return untitled
        header = _tokens(" ".join(sections[0].sheet.header))
        is_headed = header and all(header <= _tokens(heading) for heading in own.headings)
        times = [] if own.times is None else [own.each_row(own.times)]
        if not is_headed and not passes(own, [*x, *times]).any():
            return untitled
    headings = [heading for own in blocks for heading in own.headings]
    texts = [i for i, heading in enumerate(headings) if heading.strip() or not i]
    found = titles([headings[i] for i in texts]) if len(texts) > 1 else None
    if found is None and len(sections) == 1:
        return untitled
    if found is None:
        return [[str(i)] * len(own.sizes) for i, own in enumerate(blocks, 1)]
    note(f"Its blocks are kept apart as fields, whose names end in {listed(found)}.")
    each = iter(np.repeat(found, np.diff(texts, append=len(headings))).tolist())
    return [[next(each) for _ in own.headings] for own in blocks]


def _tokens(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def _parts(section: Located, block_titles: list[str]) -> Iterator[Part]:
    """The parts of one section, by its blocks and then by its keys."""
    sheet, blocks, x = section.sheet, section.blocks, section.geometry.x
    title_numbers, names = numbered(np.array(block_titles, dtype=object))
    steps, times = _block_steps(blocks, x, title_numbers)
    step_of, ends_of_blocks = blocks.each_row(steps), np.cumsum(blocks.sizes)
    for title, rows in zip(names, _groups(blocks.each_row(title_numbers)), strict=True):
        placed = _as_slice(rows if sheet.placed.all() else rows[sheet.placed[rows]])
        columns = {k: v for k, v in sheet.columns.items() if k not in sheet.axes}
        of_steps, of_fields = find_keys(
            {name: values[placed] for name, values in columns.items()},
            [along[placed] for along in x],
            step_of[placed],
        )
        _note_keys(section, of_steps, of_fields)
        for name in of_steps:
            if columns[name].dtype == float and (lacking := np.isnan(columns[name][rows])).any():
                note(f"Left out the rows that lack their {name}: {np.count_nonzero(lacking):,}.")
                rows = rows[~lacking]
        keys = {name: numbered(columns[name][_as_slice(rows)]) for name in of_steps + of_fields}
        suffixes = {name: as_suffixes(name, keys[name][1]) for name in of_fields}
        own_times = as_times(keys[of_steps[0]][1]) if of_steps else None
        order = [step_of[_as_slice(rows)], *(numbers for numbers, _ in keys.values())]
        if own_times is not None:
            order[1] = np.argsort(np.argsort(own_times))[order[1]]
        fields = [k for k, v in columns.items() if k not in keys and _is_array(k, v)]
        for group in _groups(*order):
            first, row = group[0], rows[group[0]]
            ends = [title, *(suffixes[name][keys[name][0][first]] for name in of_fields)]
            time = (
                times[step_of[row]] if own_times is None else own_times[keys[of_steps[0]][0][first]]
            )
            locate = partial(
                section.geometry.dataset,
                heading=blocks.headings[ends_of_blocks.searchsorted(row, "right")],
            )
            suffix = "".join(f"_{end}" for end in ends if end)
            yield Part(sheet, rows[group], fields, locate, float(time), suffix, title)


def _is_array(name: str, values: np.ndarray) -> bool:
    """Of the columns of text, a flag is of use. VTK takes it if it is in ASCII."""
    return values.dtype == float or (is_flag(name) and "".join(values).isascii())


def _block_steps(
    blocks: Blocks, x: list[np.ndarray], title_numbers: Indices
) -> tuple[Indices, list[float]]:
    """The step of each block, and the time of each step. Blocks on other points share a step."""
    times = blocks.times
    if times is not None and np.diff(times).all():
        return np.arange(len(times)), times.tolist()
    runs = np.zeros(len(title_numbers), dtype=int)
    if times is not None:
        runs[1:] = np.cumsum(np.diff(times) != 0)
    if len(set(zip(runs, title_numbers, strict=True))) == len(runs):
        again = np.zeros_like(runs)
    else:
        again = passes(blocks, [*x, blocks.each_row(runs), blocks.each_row(title_numbers)])
    _, first, steps = np.unique(runs * len(runs) + again, return_index=True, return_inverse=True)
    if again.any():
        note("Its blocks repeat the same points, so each is a step.")
    return steps, (again if times is None else times)[first].astype(float).tolist()


def _note_keys(section: Located, of_steps: list[str], of_fields: list[str]) -> None:
    if section.is_guess and of_fields:
        axes = ",".join(name for name in section.sheet.axes if name)
        raise InputError(
            f"its rows repeat the places in {axes}, and differ in {listed(of_fields)}. Name the "
            f"columns in a header, or say which are the coordinates, as in --coordinates {axes}"
        )
    if of_steps:
        note(f"Each value of {' and '.join(of_steps)} is a step.")
    if of_fields:
        note(f"Each value of {' and '.join(of_fields)} has its own fields.")


def _groups(*keys: Indices) -> list[Indices]:
    """The positions at which the `keys` are all the same, in the order of the keys."""
    varying = [key for key in keys if key.any()]
    if not varying:
        return [np.arange(len(keys[0]))]
    code = varying[0]
    for key in varying[1:]:
        code = code * (key.max() + 1) + key
    order = np.arange(len(code))
    if (code[1:] < code[:-1]).any():
        code = code[order := np.argsort(code, kind="stable")]
    ends = [0, *(np.flatnonzero(code[1:] != code[:-1]) + 1).tolist(), len(code)]
    return [order[start:stop] for start, stop in pairwise(ends)]


def _as_slice(rows: Indices) -> Indices | slice:
    """So that a run of rows is not copied."""
    if not len(rows):
        raise InputError("none of the rows in a block has all its coordinates")
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


def _share_points(part: Part, other: Part) -> bool:
    """Whether each has most of the other's points."""
    a, b = (np.asarray(own.locate(own.placed).points) for own in (part, other))
    if np.array_equal(a, b):
        return True
    sizes = count_places(a.T), count_places(b.T)
    return 2 * (sum(sizes) - count_places(np.vstack([a, b]).T)) > max(sizes)
