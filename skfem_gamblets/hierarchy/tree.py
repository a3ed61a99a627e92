"""A hierarchy on some of the unknowns, for sums over its cells and smooth ways back."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse


class Tree:
    """Nested cells of n items, from a single root on level 0 down to the items themselves.

    Parameters
    ----------
    labels
        Nested labels, coarse first. The items of each cell must be consecutive.
    links
        ``(n, n)`` pattern of the items that touch.

    Attributes
    ----------
    starts
        For each level, the first item of each cell, and n at the end.
    parents
        For each level, the cell of the level above that holds each cell; empty for the root.
    """

    def __init__(self, labels: Sequence[Indices], links: Sparse) -> None:
        n = links.shape[0]
        self.starts: list[Indices] = [np.array([0, n])]
        for level in labels:
            starts = np.concatenate([[0], np.flatnonzero(level[1:] != level[:-1]) + 1, [n]])
            if len(self.starts[-1]) < len(starts) <= n:
                self.starts.append(starts)
        self.starts += [np.arange(n + 1)] * (n > 1)
        self.sizes = [len(starts) - 1 for starts in self.starts]
        self.depth = len(self.starts) - 1
        self.parents: list[Indices] = [np.zeros(0, dtype=int)]
        self._firsts: list[Indices] = []
        for coarse, fine in zip(self.starts, self.starts[1:], strict=False):
            self._firsts.append(np.searchsorted(fine, coarse))
            self.parents.append(np.repeat(np.arange(len(coarse) - 1), np.diff(self._firsts[-1])))
        self._links = links

    def level_of(self, count: float) -> int:
        """The level whose number of cells is nearest to `count`, by their ratio."""
        return int(abs(np.log(np.divide(self.sizes, count))).argmin())

    def sums(self, values: Floats) -> list[Floats]:
        """For each level, the sum of the items' values in each cell."""
        sums = [values]
        for level in range(self.depth, 0, -1):
            sums.append(self.gather(sums[-1], level))
        return sums[::-1]

    def gather(self, values: Floats, level: int) -> Floats:
        """The sums of values on `level` in the cells of the level above."""
        return np.add.reduceat(values, self._firsts[level - 1][:-1])

    def children(self, level: int) -> Sparse:
        """`gather` as a matrix."""
        size = self.sizes[level]
        return sp.csr_array((np.ones(size), np.arange(size), self._firsts[level - 1]))

    def spread(self, values: Floats, level: int) -> Floats:
        """The value of each item's cell on `level`."""
        return np.repeat(values, np.diff(self.starts[level]))

    @cached_property
    def neighbours(self) -> list[Sparse]:
        """For each level, ones for the pairs of cells that touch or are the same."""
        links = self._links
        graphs = [_pattern(links) + sp.eye_array(links.shape[0], dtype=np.float32, format="csr")]
        for level in range(self.depth, 0, -1):
            fine, size = graphs[-1], self.sizes[level - 1]
            rows = fine.indptr[self._firsts[level - 1]]
            columns = self.parents[level].astype(rows.dtype)[fine.indices]
            graphs.append(sp.csr_array((fine.data.copy(), columns, rows), (size, size)))
            graphs[-1].sum_duplicates()
        return [_pattern(graph) for graph in reversed(graphs)]

    def blur(self, values: Floats, level: int) -> Floats:
        """The mean of each cell's value and its neighbours'."""
        graph = self.neighbours[level]
        return graph @ values / np.diff(graph.indptr)

    def interpolate(self, values: Floats, level: int, target: int | None = None) -> Floats:
        """Smooth values on the level `target`, the items by default, from those on `level`."""
        for k in range(level + 1, (self.depth if target is None else target) + 1):
            values = self.blur(values[self.parents[k]], k)
        return values

    def interpolation(self, level: int) -> Sparse:
        """The matrix of `interpolate`, from the level above to this one."""
        graph = self.neighbours[level]
        means = sp.diags_array(1 / np.diff(graph.indptr)) @ graph
        return sp.csr_array(means @ self.children(level).T)

    def bumps(self, level: int, cells: Indices) -> tuple[int, Sparse]:
        """A finer level, and on it the smoothed indicators of some cells, as rows.

        Those of all the cells of a level sum to 1.
        """
        entries = np.ones(len(cells)), cells, np.arange(len(cells) + 1)
        rows, target = (
            sp.csr_array(entries, (len(cells), self.sizes[level])),
            min(level + 2, self.depth),
        )
        if level < self.depth:
            wide = rows @ self.neighbours[level]
            wide.data /= np.diff(self.neighbours[level].indptr)[wide.indices]
            rows = (rows + wide) / 2
        for k in range(level + 1, target + 1):
            graph = self.neighbours[k]
            rows = rows @ self.children(k) @ graph
            rows.data /= np.diff(graph.indptr)[rows.indices]
        return target, rows


def _pattern(M: Sparse) -> Sparse:
    return sp.csr_array((np.ones(M.nnz, dtype=np.float32), M.indices, M.indptr), M.shape)
