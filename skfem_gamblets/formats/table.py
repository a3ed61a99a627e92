"""A table in memory: rows in parts, each of one quantity at one time, and parts in steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyvista as pv

from .._typing import Indices, Mask
from ..grids.copies import occurrences, place_numbers


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows under one header, in the order of their file.

    Attributes
    ----------
    columns
        Numbers, or else strings, by name.
    header
        The names as they were typed. That of a column without one is empty.
    typed
        Gives the cells of some rows as they were typed.
    axes
        The columns of x, y and z. None stands for zeros.
    placed
        Whether each row has all its coordinates.
    """

    columns: dict[str, np.ndarray]
    header: list[str]
    typed: Callable[[Indices], list[list[str]]]
    axes: Sequence[str | None] = ()
    placed: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))


@dataclass(frozen=True, eq=False)
class Part:
    """The rows of a sheet that are of one quantity at one time.

    Attributes
    ----------
    fields
        The columns that become arrays.
    locate
        Gives a data set with a point for each of some rows.
    suffix
        What the names of its arrays end in, to tell them from those of other quantities.
    title
        What the heading of its block calls it, if the blocks are of several quantities.
    """

    sheet: Sheet
    rows: Indices
    fields: list[str]
    locate: Callable[[Indices], pv.DataSet]
    time: float
    suffix: str
    title: str

    @property
    def placed(self) -> Indices:
        """The rows that have all their coordinates."""
        return self.rows[self.sheet.placed[self.rows]]


@dataclass(frozen=True, eq=False)
class Table:
    """For each set of points, the parts of each step; and the time of each step."""

    meshes: list[list[list[Part]]]
    times: list[float]

    @cached_property
    def axes(self) -> list[str]:
        """The columns of coordinates."""
        return [name for part in self._kinds for name in part.sheet.axes if name]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """By the name of each array, the column that it is from; and the other columns."""
        return {
            name + part.suffix * (name in part.fields): values
            for part in self._kinds
            for name, values in part.sheet.columns.items()
        }

    @cached_property
    def split_columns(self) -> dict[str, list[str]]:
        """For each column, the names of its arrays if it holds several quantities, or else none."""
        found: dict[str, list[str]] = {}
        for part in self._kinds:
            for name in part.sheet.columns:
                arrays = found.setdefault(name, [])
                arrays += [name + part.suffix] if part.suffix and name in part.fields else []
        return found

    def arrays(self, mesh: int) -> list[str]:
        """The names of the arrays on a set of points."""
        parts = {part.suffix: part for parts in self.meshes[mesh] for part in parts if part.fields}
        return [name + part.suffix for part in parts.values() for name in part.fields]

    def parts(self, step: int, arrays: Sequence[str]) -> list[Part]:
        """Those of a step, on the first set of points that has one of these arrays."""
        has = [not set(self.arrays(i)).isdisjoint(arrays) for i in range(len(self.meshes))]
        return self.meshes[int(np.argmax(has))][step]

    @cached_property
    def _kinds(self) -> list[Part]:
        """A part of each quantity."""
        parts = (part for steps in self.meshes for parts in steps for part in parts)
        return list(
            {
                (part.sheet, part.suffix): part for part in parts if part.fields or not part.suffix
            }.values()
        )


def as_dataset(parts: Sequence[Part]) -> pv.DataSet:
    """The points of a step, with an array for each field of each part: NaN where it has none."""
    dataset, points = locate(parts)
    for part, at in zip(parts, points, strict=True):
        rows = part.placed
        for name in part.fields:
            column = part.sheet.columns[name][rows]
            column = column.astype(str) if column.dtype == object else column
            values = np.full(
                dataset.n_points, np.nan if column.dtype == float else "", column.dtype
            )
            values[at] = column
            dataset.point_data.set_array(values, name + part.suffix)
    return dataset


def locate(parts: Sequence[Part]) -> tuple[pv.DataSet, list[Indices]]:
    """The points of a step; and for each part, the point of each of its placed rows."""
    first, *others = (part.locate(part.placed) for part in parts)
    if all(np.array_equal(first.points, other.points) for other in others):
        return first, [np.arange(first.n_points)] * len(parts)
    each = [np.asarray(dataset.points) for dataset in (first, *others)]
    again = np.concatenate([occurrences(place_numbers(x.T)) for x in each])
    x = np.vstack(each)
    _, firsts, places = np.unique(place_numbers([*x.T, again]), True, True)
    cloud = pv.PolyData()
    cloud.points = x[np.sort(firsts)]
    points = np.argsort(np.argsort(firsts))[places]
    return cloud, np.split(points, np.cumsum([len(own) for own in each])[:-1])
