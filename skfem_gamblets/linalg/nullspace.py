"""The fields that an operator maps to zero: constants, or rigid motions, on each body."""

from itertools import combinations

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Sparse
from .structure import floating_bodies

# The mean square of a motion's forces, over that of the diagonal's, below which they are rounding.
FORCELESS = 1e-15


def null_space(
    A: Sparse, components: Indices | None, points: Floats | None
) -> tuple[Sparse, Indices]:
    """A basis ``(n, k)``, and k unknowns that make A regular if they are held."""
    n, diagonal = A.shape[0], A.diagonal()
    if components is None:
        bodies = floating_bodies(A)
        on = np.flatnonzero(bodies)
        Z = sp.csr_array((np.ones(len(on)), (on, bodies[on] - 1)), (n, bodies.max()))
        stiffest = on[diagonal[on] == _largest(bodies, diagonal)[bodies[on]]]
        return Z, stiffest[np.unique(bodies[stiffest], return_index=True)[1]]
    count, bodies = connected_components(A, directed=False)
    blocks, supports = [], []
    order = np.argsort(bodies, kind="stable")
    for on in np.split(order, np.cumsum(np.bincount(bodies, minlength=count))[:-1]):
        motions = _rigid_motions(components[on], None if points is None else points[:, on])
        forces = (A if count == 1 else A[on][:, on]) @ motions / diagonal[on, None]
        _, sizes, mixes = la.svd(forces, full_matrices=False)
        free = motions @ mixes[sizes**2 < FORCELESS].T
        blocks.append(free)
        pivots = la.qr(free.T * np.sqrt(diagonal[on]), mode="r", pivoting=True)[1]
        supports.append(on[pivots[: free.shape[1]]])
    return sp.csr_array(sp.block_diag(blocks, format="csr"))[np.argsort(order)], np.hstack(supports)


def _largest(labels: Indices, values: Floats) -> Floats:
    largest = np.zeros(labels.max() + 1)
    np.maximum.at(largest, labels, values)
    return largest


def _rigid_motions(components: Indices, points: Floats | None) -> Floats:
    """Orthonormal columns that span the translations and the rotations."""
    count = components.max() + 1
    motions = [1.0 * (components == i) for i in range(count)]
    if points is not None:
        x = points - points.mean(axis=1, keepdims=True)
        x /= abs(x).max() or 1.0
        for i, j in combinations(range(min(count, len(x))), 2):
            motions.append(motions[i] * x[j] - motions[j] * x[i])
    return la.orth(np.column_stack(motions))
