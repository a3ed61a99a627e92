"""Where the readings lie: which are neighbours, and in which cells of the hierarchy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask, Sparse
from ..hierarchy.tree import Tree
from ..linalg.structure import compact
from .bands import Bands

# The median of so few differences hardly gives a size.
FEW_ROWS = 20
# Readings line up if this share of them are on lines of so many. A mean along a shorter line keeps
# more of the noise than the others do, and would pass for a ridge.
LINED_UP, LONG_LINE = 0.97, 12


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
    """

    links: Sparse
    points: Floats | None
    tree: Tree
    equations: Sparse
    inner: Mask
    dimension: int

    def __len__(self) -> int:
        return self.links.shape[0]

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """Each pair of neighbours, once."""
        rows = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.links.indptr))
        upper = rows < self.links.indices
        return rows[upper], self.links.indices[upper]

    @cached_property
    def telling(self) -> Mask:
        """The readings whose differences show the noise: the inner ones, if they are enough."""
        is_enough = self.inner.sum() > max(len(self) // 10, FEW_ROWS)
        return self.inner if is_enough else np.ones(len(self), dtype=bool)

    def laplacian(self, strengths: Floats | float) -> Sparse:
        """The graph Laplacian with Metropolis weights: those of a reading add up to at most 1."""
        i, j = self.edges
        strengths = np.broadcast_to(strengths, i.shape)
        if not (used := strengths > 0).all():
            i, j, strengths = i[used], j[used], strengths[used]
        degrees = np.bincount(i, strengths, len(self)) + np.bincount(j, strengths, len(self))
        weights = strengths / (np.maximum(degrees[i], degrees[j]) + 1e-300)
        upper = sp.csr_array((-weights, (i, j)), self.links.shape)
        both = upper + upper.T
        return compact(both - sp.diags_array(both.sum(axis=1)))

    @cached_property
    def plain_laplacian(self) -> Sparse:
        """The Laplacian that prefers no direction."""
        return self.laplacian(1.0)

    @cached_property
    def axial_lines(self) -> list[tuple[Sparse, Mask]]:
        """For each axis that the readings line up with, as on a grid: the Laplacian along it, and
        the readings that are on long lines."""
        if self.points is None or self.dimension == 1:
            return []
        (i, j), found = self.edges, []
        least = 0.99**2 * sum((x[i] - x[j]) ** 2 for x in self.points)
        for along in ((x[i] - x[j]) ** 2 > least for x in self.points):
            if len(self) / 2 < along.sum() < len(self):
                L = self.laplacian(1.0 * along)
                line = connected_components(L, directed=False)[1]
                is_long = np.bincount(line)[line] >= LONG_LINE
                found += [(L, is_long)] * bool(is_long.mean() > LINED_UP)
        return found

    @cached_property
    def bands(self) -> Bands:
        """The wavelets of the plain Laplacian."""
        return Bands(self.plain_laplacian)

    @cached_property
    def differences(self) -> Sparse:
        """Second differences that keep the size of white noise.

        The operator's own rows are blind to kinks at interfaces and to the tails of sources. The
        graph's stand in where those are not whole.
        """
        rows = sp.diags_array(1.0 * self.inner) @ self.equations
        return unit_rows(rows + sp.diags_array(1.0 * ~self.inner) @ self.plain_laplacian)


def unit_rows(M: Sparse) -> Sparse:
    """M with each row that is not empty scaled to length 1."""
    M = sp.csr_array(M)
    lengths = np.sqrt(M.power(2).sum(axis=1)) + np.finfo(float).tiny
    return sp.csr_array(
        (M.data / np.repeat(lengths, np.diff(M.indptr)), M.indices, M.indptr), M.shape
    )
