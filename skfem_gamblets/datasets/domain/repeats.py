"""Points that are in one place: which are copies of one node, and which are kept apart."""

from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pyvista as pv
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._typing import Floats, Indices
from ...grids.cells import DUPLICATE, Body, ghost_bits
from ...grids.groups import CLOUD, PARTITION

#: Why repeated points are merged, or that they are not.
Rule: TypeAlias = Literal[
    "asked", "refused", "rows", "cells", "seam", "cut", "pieces", "agree", "apart"
]

# Copies of a point differ by no more than six printed digits do, relative to the mesh's size,
ROUNDING = 1e-5
# and by far less than the shortest distance within the cells around them.
LOCAL = 1e-3
# A point is compared with this many others, besides those exactly in its place.
NEIGHBOURS = 3

_NOTES: dict[Rule, str] = {
    "asked": "Merged {} repeated points, as asked.",
    "refused": "Kept {} repeated points apart, as asked.",
    "rows": "Took the mean of the values in one place: {} points are repeated.",
    "cells": "Merged {} repeated points: the file is written cell by cell.",
    "seam": "Merged {} repeated points: they are a seam of the structured grid.",
    "cut": "Merged {} repeated points that flat cells joined, as in a slice or a clip.",
    "pieces": "Merged {} repeated points that partitions or blocks share.",
    "agree": "Merged {} repeated points: the parts that they join have equal values there.",
    "apart": "Kept {} repeated points apart, as a crack or a contact. Merging can be asked for.",
}


class Repeats:
    """The points of a body that coincide."""

    def __init__(self, dataset: pv.DataSet, body: Body) -> None:
        self._cells, self._nodes = body.incidence()
        self._n = n = dataset.n_points
        self._structured = isinstance(dataset, pv.StructuredGrid)
        self._haunted = (ghost_bits(dataset.cell_data, dataset.n_cells) & DUPLICATE).any()
        self._partition = None
        if PARTITION in dataset.cell_data:
            self._partition = np.zeros(n, dtype=int)
            self._partition[self._nodes] = dataset.cell_data[PARTITION][self._cells]
        self._place: Indices = np.arange(n)
        self._is_cloud, self._is_cut = (
            CLOUD in dataset.field_data,
            body.flat > 0 or body.is_collapsed,
        )
        if not isinstance(dataset, pv.ImageData | pv.RectilinearGrid):
            used: Indices = np.flatnonzero(np.bincount(self._nodes))
            if self._is_cloud or self._is_cut:
                used = np.flatnonzero(np.isfinite(body.points).all(axis=1))
            self._place = _places(body, used)
        self._repeated = np.flatnonzero(np.bincount(self._place)[self._place] > 1)

    def rule(self, merge: bool | None, fields: list[Floats]) -> Rule:
        """What to do, given the user's wish and the ``(n, k)`` point fields to be denoised."""
        if merge is not None:
            return "asked" if merge else "refused"
        if not self._repeated.size:
            return "apart"
        if self._is_cloud:
            return "rows"
        if self._structured:
            return "seam"
        if self._cell_by_cell:
            return "cells"
        if self._partition is not None or self._haunted:
            return "pieces"
        copies = [(field[self._repeated], field[self._place[self._repeated]]) for field in fields]
        if not all(_agree(*pair) for pair in copies):
            return "apart"
        if self._is_cut:
            return "cut"
        return "agree" if any(not _agree(own, own[:1]) for own, _ in copies) else "apart"

    def resolve(self, rule: Rule) -> tuple[Indices, list[str]]:
        """For each point, the first of those that it is merged with; and what was done."""
        first: Indices = np.arange(self._n)
        if rule in ("asked", "rows", "cells", "seam", "cut"):
            first = self._place
        elif rule in ("pieces", "agree"):
            first = self._across(self._parts if self._partition is None else self._partition)
        merged = np.count_nonzero(first != np.arange(self._n))
        kept = np.count_nonzero(self._place != np.arange(self._n)) - merged
        counts: list[tuple[Rule, int]] = [
            (rule, int(merged)),
            ("refused" if rule == "refused" else "apart", int(kept)),
        ]
        return first, [_NOTES[why].format(f"{count:,}") for why, count in counts if count]

    @cached_property
    def _parts(self) -> Indices:
        """For each point, a label of the connected part of the mesh that it is in."""
        together = np.flatnonzero(np.diff(self._cells) == 0)
        return _join(self._n, self._nodes[together], self._nodes[together + 1])

    @cached_property
    def _cell_by_cell(self) -> bool:
        """Whether there are more parts than cells in a part. A writer may subdivide its cells."""
        starts = np.flatnonzero(np.diff(self._cells, prepend=-1))
        sizes = np.bincount(self._parts[self._nodes[starts]])
        return bool(np.count_nonzero(sizes) >= sizes.max())

    def _across(self, piece: Indices) -> Indices:
        """Join copies in different pieces.

        A piece with a crack has two points in one place. Each joins the copy with which it has
        the most neighbouring places in common, so the crack stays open.
        """
        repeated, place, n = self._repeated, self._place, self._n
        ones = np.ones(len(self._nodes))
        cells_of = sp.csr_array((ones, (self._nodes, self._cells)))[repeated]
        around = (cells_of @ sp.csr_array((ones, (self._cells, place[self._nodes])))).sign()
        at = sp.csr_array((ones[: len(repeated)], (np.arange(len(repeated)), place[repeated])))
        i, j = (at @ at.T).tocoo().coords
        apart = piece[repeated[i]] != piece[repeated[j]]
        i, j = i[apart], j[apart]
        common = around[i].multiply(around[j]).sum(axis=1)
        i, j = repeated[i].astype(np.int64), repeated[j].astype(np.int64)
        order = np.lexsort((-common, piece[j], i))
        i, j = i[order], j[order]
        best = (np.diff(i, prepend=-1) != 0) | (np.diff(piece[j], prepend=-1) != 0)
        i, j = i[best], j[best]
        mutual = np.isin(i * n + j, j * n + i)
        return _join(n, i[mutual], j[mutual])


def _agree(values: Floats, others: Floats) -> bool:
    """Whether they are equal but for the rounding of two ways to compute them."""
    finite = values[np.isfinite(values)]
    rounding = 1e-7 * np.ptp(finite) + 1e-14 * abs(finite).max() if finite.size else 0
    return np.allclose(values, others, rtol=0, atol=rounding, equal_nan=True)


def _places(body: Body, used: Indices) -> Indices:
    """For each point, the first of the `used` points that are in its place."""
    n, x = len(body.points), body.points[used]
    order = np.lexsort(x.T)
    new = np.r_[True, np.diff(x[order], axis=0).any(axis=1)]
    distinct = used[order[new]]
    pairs = [(used[order], distinct[np.cumsum(new) - 1])]

    x = body.points[distinct]
    tree = KDTree(x, balanced_tree=False, compact_nodes=False)
    reach = ROUNDING * np.ptp(x, axis=0).max()
    gaps, others = tree.query(x, range(2, NEIGHBOURS + 2), distance_upper_bound=reach)
    near, rank = np.nonzero(np.isfinite(gaps))
    if near.size:
        size = np.full(n, np.inf)
        np.minimum.at(size, pairs[0][1], _shortest(body)[pairs[0][0]])
        i, j = distinct[near], distinct[others[near, rank]]
        close = gaps[near, rank] < LOCAL * np.minimum(size[i], size[j])
        pairs.append((i[close], j[close]))
    return _join(n, *map(np.concatenate, zip(*pairs, strict=True)))


def _shortest(body: Body) -> Floats:
    """For each point, the shortest positive distance to another point of one of its cells."""
    shortest = np.full(len(body.points), np.inf)
    for block in body.blocks:
        x = body.points[block.nodes]
        for shift in range(1, x.shape[1]):
            lengths = np.linalg.norm(x - np.roll(x, shift, axis=1), axis=2)
            np.minimum.at(shortest, block.nodes, np.where(lengths > 0, lengths, np.inf))
    return shortest


def _join(n: int, left: Indices, right: Indices) -> Indices:
    """For each of n items, the first that the pairs connect it with."""
    graph = sp.csr_array((np.ones(len(left), dtype=bool), (left, right)), shape=(n, n))
    labels = connected_components(graph, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]
