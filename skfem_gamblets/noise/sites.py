"""Where the readings lie: which are neighbours, and in which cells of the hierarchy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask, Sparse
from ..hierarchy.tree import Tree
from ..linalg.structure import compact
from .lines import line_rows
from .patches import patch_rows
from .planes import plane_rows
from .robust import TINY

# The median of fewer differences hardly gives a size.
FEW_ROWS = 20
# A local statistic is pooled over at least so many readings.
WINDOW = 100
# Simulated noise has about so many values in all,
SIMULATED = 20_000
# in at most so many draws.
MAX_DRAWS = 16


@dataclass(frozen=True, eq=False)
class Sites:
    """The graph and the tree of m readings.

    Attributes
    ----------
    links
        ``(m, m)`` symmetric pattern of the neighbours.
    points
        ``(dim, m)`` positions, if there are any.
    equations, inner
        ``(m, m)`` rows of the operator, and which of them are whole: they have a reading at
        each of their unknowns, and no flux through the boundary.
    volumes
        ``(m,)`` the share of the domain that each reading stands for.
    """

    links: Sparse
    points: Floats | None
    tree: Tree
    equations: Sparse
    inner: Mask
    dimension: int
    volumes: Floats

    def __len__(self) -> int:
        return self.links.shape[0]

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """Each pair of neighbours, once."""
        rows = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.links.indptr))
        upper = rows < self.links.indices
        return rows[upper], self.links.indices[upper]

    @property
    def largest_body(self) -> int:
        """The number of readings in the largest connected part."""
        return int(np.bincount(connected_components(self.links, directed=False)[1]).max())

    @cached_property
    def laplacian(self) -> Sparse:
        """The graph Laplacian with Metropolis weights. Its spectrum lies between 0 and 2."""
        i, j = self.edges
        degrees = np.bincount(i, minlength=len(self)) + np.bincount(j, minlength=len(self))
        upper = sp.csr_array((-1 / np.maximum(degrees[i], degrees[j]), (i, j)), self.links.shape)
        both = upper + upper.T
        return compact(both - sp.diags_array(both.sum(axis=1)))

    @cached_property
    def differences(self) -> Sparse:
        """Second differences, scaled to keep the size of white noise.

        The operator's own rows are blind to kinks at interfaces and to the tails of sources.
        Where those are not whole, a plane through the neighbours stands in.
        """
        at, ring = np.flatnonzero(~self.inner), self.tree.neighbours[-1]
        near = ring[at]
        too_few = 1.0 * (np.diff(near.indptr) < 3 * self.dimension)
        planes = plane_rows(near + (sp.diags_array(too_few) @ near) @ ring, at, self.points)
        placed = sp.eye_array(len(self), format="csc")[:, at] @ planes
        rows = sp.csr_array(sp.diags_array(1.0 * self.inner) @ self.equations + placed)
        lengths = np.sqrt(rows.power(2).sum(axis=1)) + np.finfo(float).tiny
        rows.data /= np.repeat(lengths, np.diff(rows.indptr))
        return compact(rows)

    @cached_property
    def line_differences(self) -> dict[int, list[Sparse]]:
        """By order and direction, on a sample of the mesh's lines."""
        x = self.points
        return {} if x is None or len(x) == 1 else line_rows(self.links, x)

    @cached_property
    def patch_differences(self) -> Sparse:
        """What polynomials leave on a sample of patches."""
        if self.points is None:
            return sp.csr_array((0, len(self)))
        return patch_rows(self.tree.neighbours[-1], self.points, self.dimension)

    @cached_property
    def white(self) -> Floats:
        """``(m, draws)`` white noise, the same on every call, to calibrate statistics with."""
        return self.normal(int(np.clip(SIMULATED // len(self), 1, MAX_DRAWS)), 0)

    @cached_property
    def white_powers(self) -> tuple[float, float]:
        """The power of white noise in fourth differences, and in a `patch` of second ones."""
        d = self.differences @ self.white
        fourth, patched = self.differences @ d, self.patch(d[:, 0])
        return float(np.mean(fourth**2)) + TINY, float(np.mean(patched**2))

    def normal(self, count: int, seed: int) -> Floats:
        """``(m, count)`` standard normal values that no user's seed gives."""
        return np.random.default_rng([seed, len(self)]).standard_normal((len(self), count))

    def blur(self, values: Floats) -> Floats:
        """The mean of each value and its neighbours."""
        return self.tree.blur(values, self.tree.depth)

    def patch(self, values: Floats) -> Floats:
        """A mean over two rings of neighbours."""
        return self.blur(self.blur(values))

    def smoothness(self, values: Floats) -> float:
        """The share of the steps' power that a `patch` keeps, over that for white noise."""
        i, j = self.edges
        own, white = (
            np.sum((mean[i] - mean[j]) ** 2) / np.sum((v[i] - v[j]) ** 2)
            for v, mean in ((v, self.patch(v)) for v in (values, self.white[:, 0]))
        )
        return float(own / white)

    def erode(self, chosen: Mask) -> Mask:
        """The `chosen` sites whose neighbours are all chosen too."""
        return self.blur((~chosen).astype(float)) == 0

    def pool(self, values: Floats) -> Floats:
        """A smooth mean over a window of about `WINDOW` readings round each."""
        tree, level = self.tree, self._window_level
        means = tree.sums(values)[level] / np.diff(tree.starts[level])
        return tree.interpolate(tree.blur(means, level), level)

    @cached_property
    def _window_level(self) -> int:
        reach = [len(self) * graph.nnz / graph.shape[0] ** 2 for graph in self.tree.neighbours]
        return max(sum(count >= WINDOW for count in reach) - 1, 0)
