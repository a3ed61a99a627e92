"""Relaxation on one grid."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices
from . import kernels
from .direct import saddle_solver, side_by_side, stacked
from .grids import Grid

# Node by node, relaxation diverges where sources are strong (D W above this share of a a) and a
# node's weight is this many times below those around it, as that of a missing value is.
STRONG = 0.05
UNEVEN = 4.0
# Such nodes, and so many rings around them, are solved for together, unless they are too many.
RINGS = 2
MAX_TOGETHER = 100_000


class Smoother:
    """Gauss-Seidel for [[A, -D], [W, A]] x = b. `even` says that the finest W is uniform."""

    def __init__(self, grid: Grid, D: Floats, W: Floats, even: bool) -> None:
        self._grid, a = grid, grid.diagonal
        self._local = np.column_stack([a, D, W, 1 / (a * a + D * W)])
        self._together = nodes = np.zeros(0, dtype=int) if even else _unstable(grid, D, W)
        if nodes.size:
            self._local[nodes, 3] = 0
            self._rows = _matrix(grid, grid.couplings[2])[nodes]
            A = self._rows[:, nodes] + sp.diags_array(a[nodes])
            self._solve = saddle_solver(A, D[nodes], W[nodes])

    def __call__(self, b: Floats, x: Floats) -> None:
        """One sweep, in place."""
        self._solve_together(b, x)
        kernels.sweep(self._grid.couplings, self._local, b, x, self._grid.prolong, x[:0])
        self._solve_together(b, x)

    def restrict_residual(self, b: Floats, x: Floats, out: Floats) -> None:
        """Add the residual, on the next coarser grid, to `out`."""
        kernels.sweep(self._grid.couplings, self._local, b, x, self._grid.prolong, out)

    def _solve_together(self, b: Floats, x: Floats) -> None:
        nodes = self._together
        if nodes.size:
            x[nodes] = 0
            x[nodes] = side_by_side(self._solve(stacked(b[nodes] - self._rows @ x)))


def _matrix(grid: Grid, entries: Floats) -> sp.csr_array:
    starts, columns, _ = grid.couplings
    parts = entries, columns.view(np.int32), starts.view(np.int32)
    return sp.csr_array(parts, shape=(len(grid.diagonal),) * 2)


def _unstable(grid: Grid, D: Floats, W: Floats) -> Indices:
    a = grid.diagonal
    if not (D * W.max() > STRONG * a * a).any():
        return np.zeros(0, dtype=int)
    links = _matrix(grid, np.ones(len(grid.couplings[2])))
    count = np.maximum(np.diff(links.indptr), 1)
    around = links @ ((W + links @ W / count) / 2) / count
    chosen = (D * around > STRONG * a * a) & (around > UNEVEN * W)
    for _ in range(RINGS):
        chosen |= links @ chosen > 0
    return np.flatnonzero(chosen & (chosen.sum() <= MAX_TOGETHER))
