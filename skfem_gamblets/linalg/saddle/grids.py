"""The coarse grids of an operator, some of whose unknowns are pinned by a penalty."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from pyamg.classical.interpolate import classical_interpolation
from pyamg.classical.split import RS
from pyamg.strength import classical_strength_of_connection

from ..._typing import Floats, Indices, Sparse
from ..structure import compact
from .kernels import Rows, rows_of

# The usual threshold of 1/4, moved off the ratios that occur exactly on regular grids, where
# rounding would decide.
STRENGTH = 0.2471
PASS2 = 1
# A grid that keeps more of its unknowns than this is not worth its cost.
STALLED = 0.9


@dataclass(frozen=True, eq=False)
class Grid:
    """A + diag(pins) on one grid, the sources there, and the maps to the next coarser grid."""

    diagonal: Floats
    couplings: Rows
    inlet: Rows
    outlet: Rows
    reach: Sparse
    prolong: Rows
    lump: Sparse


class Grids:
    """Ruge-Stüben grids for A + diag(pins).

    Pinned unknowns interpolate only from others of their patch. So each patch is represented on
    every grid, and the coarse functions of the free unknowns vanish on it.

    Parameters
    ----------
    A
        Symmetric and positive semidefinite.
    pins
        ``(n,)`` penalties, each zero or much larger than A's diagonal.
    patches
        ``(n,)`` labels of the pinned unknowns; -1 for the others.
    inlet
        ``(n, m)`` sources, to be carried to every grid.
    coarsest
        The size at which to stop.

    Attributes
    ----------
    levels
        The grids that are relaxed, fine first. There is at least one.
    matrix, inlet
        On the grid below them, which is solved directly.
    """

    def __init__(
        self, A: Sparse, pins: Floats, patches: Indices, inlet: Sparse, coarsest: int
    ) -> None:
        self.levels: list[Grid] = []
        while not self.levels or A.shape[0] > coarsest:
            n = A.shape[0]
            P, coarse = sp.eye_array(n, format="csr"), np.ones(n, dtype=bool)
            if n > coarsest:
                found = _interpolation(compact(A), patches)
                if 0 < found[1].sum() <= STALLED * n:
                    P, coarse = found
            R, outlet, diagonal = P.T.tocsr(), inlet.T.tocsr(), A.diagonal()
            reach = abs(outlet) @ sp.diags_array(abs(inlet).sum(axis=1))
            couplings = rows_of(A - sp.diags_array(diagonal))
            sources = rows_of(inlet), rows_of(outlet), reach
            self.levels.append(Grid(diagonal + pins, couplings, *sources, rows_of(P), abs(R)))
            A, pins, patches, inlet = R @ (A @ P), R @ pins, patches[coarse], R @ inlet
            if coarse.all():
                break
        self.matrix, self.inlet = A + sp.diags_array(pins), inlet


def _interpolation(A: Sparse, patches: Indices) -> tuple[Sparse, np.ndarray]:
    """The prolongation, and which unknowns stay on the coarse grid."""
    guide = _along_patches(A, patches)
    strong = classical_strength_of_connection(guide, STRENGTH, norm="min")
    coarse = RS(strong, second_pass=bool(PASS2)).astype(bool)
    coarse |= (strong @ coarse == 0) & (np.diff(A.indptr) > 1)  # nothing to interpolate from
    P = classical_interpolation(guide, strong, coarse.astype(np.intc))
    return compact(P), coarse


def _along_patches(A: Sparse, patches: Indices) -> Sparse:
    """A, with the rows of pinned unknowns cut down to a Laplacian on their own patch."""
    pinned = patches >= 0
    if not pinned.any():
        return A
    rows = A[np.flatnonzero(pinned)].tocoo()
    i, j = np.flatnonzero(pinned)[rows.row], rows.col
    kept = (patches[i] == patches[j]) & (i != j) & (rows.data < 0)
    along = sp.csr_array((rows.data[kept], (i[kept], j[kept])), shape=A.shape)
    sums = -along.sum(axis=1)
    diagonal = np.where(pinned & (sums == 0), 1.0, sums)
    return compact(sp.diags_array(1.0 * ~pinned) @ A + along + sp.diags_array(diagonal))
