"""The coarsening of algebraic multigrid: which unknowns stay, and how the others follow them."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from .._typing import Indices, Mask, Sparse
from .structure import compact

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


def coarser_grids(
    A: Sparse,
    components: Indices | None = None,
    symmetric: bool = True,
    patches: Indices | None = None,
    fewest: float = 0,
    strength: float = STRENGTH,
) -> Iterator[tuple[Sparse, Indices, Sparse]]:
    """For each coarser grid: the prolongation P, the finer unknown behind each one, and P'AP.

    The `components` of a system are coarsened apart. So are the `patches`, which are as in
    `_coarsen`, and which stay as they are once they have only the `fewest` unknowns.
    """
    patches = np.full(A.shape[0], -1) if patches is None else patches
    while True:
        guide = A if symmetric else (A + A.T) / 2
        guide = guide if components is None else _uncoupled(guide, components)
        small = (patches >= 0) & (np.bincount(patches + 1)[patches + 1] <= fewest)
        if (found := _coarsen(guide, patches, small, strength)) is None:
            return
        P, coarse = found
        A, patches = P.T.tocsr() @ (A @ P), patches[coarse]
        components = None if components is None else components[coarse]
        yield P, coarse, A


def _uncoupled(A: Sparse, components: Indices) -> Sparse:
    """A without its couplings between components."""
    A = A.copy()
    A.data[np.repeat(components, np.diff(A.indptr)) != components[A.indices]] = 0
    A.eliminate_zeros()
    return A


def _coarsen(
    A: Sparse, patches: Indices, kept: Mask, strength: float
) -> tuple[Sparse, Indices] | None:
    """Ruge and Stüben's prolongation, and the fine unknown behind each coarse one.

    Unknowns whose label in `patches` is not negative interpolate only from others of that label.
    So each patch is represented on every grid, and the other coarse functions vanish on it.
    Returns None if the grid cannot be made coarser.
    """
    from pyamg.classical.interpolate import classical_interpolation
    from pyamg.classical.split import RS
    from pyamg.strength import classical_strength_of_connection

    A = compact(A)
    guide = _along_patches(A, patches)
    strong = classical_strength_of_connection(guide, strength, norm="min")
    linked = np.diff(A.indptr) > 1
    coarse, thorough = (RS(strong, second_pass).astype(bool) for second_pass in (False, True))
    if thorough.sum() <= SECOND_PASS * coarse.sum():
        coarse = thorough
    coarse |= kept
    coarse |= linked & (strong @ coarse == 0)  # nothing to interpolate from
    if 0 < coarse.sum() <= STALLED * len(coarse):
        P = classical_interpolation(guide, strong, coarse.astype(np.intc))
        width = np.diff(P.indptr).astype(float)
        products = width @ np.diff(np.append(0, np.cumsum(width[A.indices]))[A.indptr])
        if np.isfinite(P.data).all() and products <= MAX_FILL * A.nnz:
            return compact(P), np.flatnonzero(coarse)
    return _aggregate(A, patches) if linked.any() else None


def _aggregate(A: Sparse, patches: Indices) -> tuple[Sparse, Indices] | None:
    """Constants on small groups. They never fill in, and suffice where all is well connected."""
    from pyamg.aggregation import standard_aggregation

    links = A.tocoo()
    alike = patches[links.row] == patches[links.col]
    pairs = sp.csr_array((links.data[alike], (links.row[alike], links.col[alike])), A.shape)
    groups, roots = standard_aggregation(compact(pairs))
    alone = np.flatnonzero((np.diff(groups.indptr) == 0) & (np.diff(A.indptr) > 1))
    P = sp.hstack([groups[:, : len(roots)], sp.eye_array(A.shape[0], format="csc")[:, alone]])
    if not 0 < P.shape[1] <= STALLED * P.shape[0]:
        return None
    return compact(sp.csr_array(P, dtype=float)), np.concatenate([roots, alone])


def _along_patches(A: Sparse, patches: Indices) -> Sparse:
    """A, with the rows of the patches cut down to a Laplacian on their own patch."""
    pinned = patches >= 0
    if not pinned.any():
        return A
    rows = A[np.flatnonzero(pinned)].tocoo()
    i, j = np.flatnonzero(pinned)[rows.row], rows.col
    kept = (patches[i] == patches[j]) & (i != j) & (rows.data < 0)
    along = sp.csr_array((rows.data[kept], (i[kept], j[kept])), shape=A.shape)
    sums = -along.sum(axis=1)
    diagonal = np.where(pinned & (sums == 0), 1.0, sums)
    others = A.copy()
    others.data[np.repeat(pinned, np.diff(A.indptr))] = 0
    return compact(others + (along + sp.diags_array(diagonal)))
