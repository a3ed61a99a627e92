"""The two kinds of fit on a mesh's patches: wide and adaptive, and Zienkiewicz and Zhu's."""

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse
from ..fem.cells import CellMesh
from ..fem.cells.samples import RawField, point_batches
from .kernels import Pattern, adaptive_fits, patch_sums
from .topology import cells_at_nodes, inner_vertices

# The highest degree is so far above the elements' own, which is 0 for cell values. A high degree
# lets a patch be wide, and so average the solution's scatter, without flattening it.
EXTRA_DEGREES = 4
# A patch has so many nodes, by dimension: four for each term of degree 5.
PATCH_NODES = {1: 24, 2: 84, 3: 224}
# Cell values scatter more, and a patch has this many for each term.
CELLS_PER_TERM = 10
# A first-order interpolant is off by about 1/8 of the second derivative along the edges, in the
# mean. Shifting the nodes by half of that gains three quarters of what an L2 projection would.
# Those on the boundary stay, because peaks are read there.
SHIFT = 1 / 16


class Patches:
    """Fits on a mesh. They reach across shared nodes only, so never across a crack."""

    def __init__(self, mesh: CellMesh) -> None:
        self._mesh, self._nodes = mesh, np.ascontiguousarray(mesh.points.T)
        self._order = max(block.element.order if block.element else 1 for block in mesh.blocks)
        self.cells_at = cells_at_nodes(mesh)
        self._links = sp.csr_array(self.cells_at @ self.cells_at.T)
        self._is_inner = inner_vertices(mesh)

    def slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """``(n, 3, columns)`` gradients of the fits to nodal values, and their variances."""
        mesh, nodes, width = self._mesh, self._nodes, values.shape[1]
        is_curved = len(mesh.frame) > mesh.dimension
        monomials = _monomials(mesh.dimension, self._order + EXTRA_DEGREES)
        found, variances = adaptive_fits(
            nodes,
            _pattern(self._links),
            _pattern(sp.eye_array(len(nodes), format="csr")),
            nodes,
            np.ones(len(nodes)),
            np.hstack([values, nodes] if is_curved else [values]).copy(),
            width,
            monomials,
            self._order,
            PATCH_NODES[mesh.dimension],
            True,
            SHIFT * self._is_inner * (self._order == 1),
        )
        if not is_curved:
            return found, variances
        # The fit is over a plane near the surface. That of the coordinates gives the chain rule.
        left, sizes, right = np.linalg.svd(found[:, :, width:])
        kept = slice(mesh.dimension)
        inverse = right[:, kept].swapaxes(1, 2) / sizes[:, None, kept]
        return inverse @ left[:, :, kept].swapaxes(1, 2) @ found[:, :, :width], variances

    def values(self, by_cell: Floats, centroids: Floats, volumes: Floats) -> Floats:
        """``(n, columns)`` values of the fits to ``(cells, columns)`` values."""
        monomials = _monomials(self._mesh.dimension, EXTRA_DEGREES)
        return adaptive_fits(
            self._nodes,
            _pattern(self._links),
            _pattern(self.cells_at),
            np.ascontiguousarray(centroids),
            volumes / volumes.max(),
            np.ascontiguousarray(by_cell),
            by_cell.shape[1],
            monomials,
            0,
            CELLS_PER_TERM * len(monomials),
            False,
            np.zeros(len(self._nodes)),
        )[0][:, 0]

    def zienkiewicz_zhu(self, raw: RawField, elsewhere: Floats, order: int | None = None) -> Floats:
        """Superconvergent patch recovery, with `elsewhere` at the nodes in no inner vertex's patch.

        Round each inner vertex, a polynomial of the elements' order is fitted at their optimal
        points. Every other node takes the mean of the patches that it is in.
        """
        cells, sites, values = [], [], []
        for batch in point_batches(self._mesh, order or self._order):
            cells.append(batch.cells.repeat(batch.dx.shape[1]))
            sites.append(batch.interpolate(self._nodes).reshape(-1, 3))
            values.append(raw(batch).reshape(batch.dx.size, -1))
        owners = np.concatenate(cells)
        samples_in = sp.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
        is_inner = self._is_inner
        centres = np.flatnonzero(is_inner)
        reach = self._links.sign() @ sp.diags_array(1.0 * ~is_inner) + sp.eye_array(len(is_inner))
        served = sp.csr_array(reach)[centres]
        served.eliminate_zeros()
        sums = patch_sums(
            self._nodes,
            centres,
            _pattern(served),
            _pattern(sp.csr_array(self.cells_at @ samples_in)),
            np.concatenate(sites),
            np.concatenate(values),
            _monomials(self._mesh.dimension, order or self._order),
        )
        counts = served.sum(axis=0)[:, None]
        return np.where(counts > 0, sums / counts.clip(1), elsewhere)


def _monomials(dimension: int, degree: int) -> Indices:
    """In order of degree: the earlier monomial and the axis whose product each is, and its degree.

    >>> _monomials(2, 2).tolist()  # 1, x, y, xx, xy, yy
    [[0, 0, 0], [0, 0, 1], [0, 1, 1], [1, 0, 2], [1, 1, 2], [2, 1, 2]]
    """
    rows = [(0, 0, 0)]
    for parent, (_, last, own) in enumerate(rows):  # the list grows as it is read
        if own < degree:
            rows += [(parent, axis, own + 1) for axis in range(last, dimension)]
    return np.array(rows, dtype=np.int64)


def _pattern(matrix: Sparse) -> Pattern:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
