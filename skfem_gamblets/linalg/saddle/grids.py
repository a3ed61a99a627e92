"""The coarse grids of an operator, some of whose unknowns are pinned by a penalty."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from pyamg.aggregation import standard_aggregation
from pyamg.classical.interpolate import classical_interpolation
from pyamg.classical.split import RS
from pyamg.strength import classical_strength_of_connection

from ..._typing import Floats, Indices, Sparse
from ..structure import compact
from .kernels import Rows, rows_of

# A coupling is strong from this share of its row's strongest. The diagonal ones of stretched
# quadrilaterals, 1/4, must be weak. No regular grid has this ratio, for rounding to decide.
STRENGTH = 0.3713
# The second pass of the splitting improves the cycle. It is kept if it adds few coarse unknowns,
# as in a plane; in space it would triple the cost.
SECOND_PASS = 1.6
# Meshes need fewer products than this, per entry of A, to form the coarse matrix. Graphs with hubs
# or shortcuts can need thousands.
MAX_FILL = 40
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
            found = _coarsen(compact(A), patches) if n > coarsest else None
            P, coarse = found or (sp.eye_array(n, format="csr"), np.arange(n))
            R, outlet, diagonal = P.T.tocsr(), inlet.T.tocsr(), A.diagonal()
            reach = abs(outlet) @ sp.diags_array(abs(inlet).sum(axis=1))
            couplings = rows_of(A - sp.diags_array(diagonal))
            sources = rows_of(inlet), rows_of(outlet), reach
            self.levels.append(Grid(diagonal + pins, couplings, *sources, rows_of(P), abs(R)))
            A, pins, patches, inlet = R @ (A @ P), R @ pins, patches[coarse], R @ inlet
            if found is None:
                break
        self.matrix, self.inlet = A + sp.diags_array(pins), inlet


def _coarsen(A: Sparse, patches: Indices) -> tuple[Sparse, Indices] | None:
    """The prolongation, and a fine unknown for each coarse one. None if it is not worth it."""
    guide = _along_patches(A, patches)
    strong = classical_strength_of_connection(guide, STRENGTH, norm="min")
    linked = np.diff(A.indptr) > 1
    coarse, thorough = (RS(strong, second_pass).astype(bool) for second_pass in (False, True))
    if thorough.sum() <= SECOND_PASS * coarse.sum():
        coarse = thorough
    coarse |= linked & (strong @ coarse == 0)  # nothing to interpolate from
    if 0 < coarse.sum() <= STALLED * len(coarse):
        P = classical_interpolation(guide, strong, coarse.astype(np.intc))
        width = np.diff(P.indptr).astype(float)
        if np.isfinite(P.data).all() and width @ (abs(A).sign() @ width) <= MAX_FILL * A.nnz:
            return P, np.flatnonzero(coarse)
    return _pair(A, patches) if linked.any() else None


def _pair(A: Sparse, patches: Indices) -> tuple[Sparse, Indices] | None:
    """Constants on small groups. They never fill in, and suffice where all is well connected."""
    links = A.tocoo()
    alike = patches[links.row] == patches[links.col]
    pairs = sp.csr_array((links.data[alike], (links.row[alike], links.col[alike])), A.shape)
    groups, roots = standard_aggregation(compact(pairs))
    alone = np.flatnonzero((np.diff(groups.indptr) == 0) & (np.diff(A.indptr) > 1))
    P = sp.hstack([groups[:, : len(roots)], sp.eye_array(A.shape[0], format="csc")[:, alone]])
    if not 0 < P.shape[1] <= STALLED * P.shape[0]:
        return None
    return sp.csr_array(P, dtype=float), np.concatenate([roots, alone])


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
