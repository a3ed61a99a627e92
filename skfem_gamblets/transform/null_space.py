"""The fields that have no energy: constants, or rigid motions, of the bodies that nothing holds."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.linalg import orth
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Sparse
from ..hierarchy import Hierarchy
from ..hierarchy.vectors import Vectors
from ..linalg.nullspace import null_space
from ..linalg.offsets import Offsets
from ..linalg.structure import floating_bodies

# A load whose resultant is below this share of its size is balanced, up to rounding in A u.
IMBALANCE = 1e-6
# A level whose means see less than this share of a rigid motion would magnify noise into it.
SEEN = 0.1


class NullSpace:
    """That of the matrix of a scalar field, or of one with these `vectors`."""

    def __init__(self, A: Sparse, vectors: Vectors | None) -> None:
        self._A, self._vectors = A, vectors
        components, points = (vectors.components, vectors.points) if vectors else (None, None)
        self._Z, self._supports = null_space(A, components, points)

    def part(self, values: Floats, weights: Floats | None = None) -> Floats:
        """The weighted least-squares fit to ``(n,)`` or ``(n, k)`` values."""
        W = sp.diags_array(np.ones(len(values)) if weights is None else weights, format="csr")
        return self._Z @ Offsets(self._Z, W).of(values)

    def is_balanced(self, load: Floats) -> bool:
        """Whether A u = load has a solution."""
        return bool((abs(self._Z.T @ load) <= IMBALANCE * (abs(self._Z.T) @ abs(load))).all())

    @cached_property
    def penalty(self) -> Floats:
        """A diagonal that makes A regular. It does not change the solution for a balanced load."""
        penalty = np.zeros(self._A.shape[0])
        penalty[self._supports] = self._A.diagonal()[self._supports]
        return penalty

    def measured_by(self, hierarchy: Hierarchy) -> Hierarchy:
        """The hierarchy, refined until the measurements of every level determine the `part`.

        Each body gets cells of its own, from the first level whose means show it turning.
        """
        if self._vectors is None:
            bodies = floating_bodies(self._A)
            return hierarchy.split(bodies) if np.ptp(bodies) else hierarchy
        if not self._Z.shape[1]:
            return hierarchy
        count, bodies = connected_components(self._A, directed=False)
        hierarchy = hierarchy.split(bodies)
        labels = [level.copy() for level in hierarchy.labels]
        for body in (np.flatnonzero(bodies == number) for number in range(count)):
            rows, weights = self._Z[body], hierarchy.weights[body]
            if rows.nnz:
                Z = rows[:, np.unique(rows.indices)].toarray()
                first = next(k for k, at in enumerate(labels) if _seen(Z, at[body], weights) > SEEN)
                for level in labels[:first]:
                    level[body] = labels[first][body] + level.max() + 1
        return Hierarchy(labels, hierarchy.weights, hierarchy.vectors)


def _seen(Z: Floats, labels: Indices, weights: Floats) -> float:
    """The least share, in L2, of any combination of the motions Z that the cells' means keep."""
    cells = np.unique(labels, return_inverse=True)[1]
    shares = np.sqrt(weights / np.bincount(cells, weights)[cells])
    Q = orth(np.sqrt(weights)[:, None] * Z)
    means = np.column_stack([np.bincount(cells, shares * motion) for motion in Q.T])
    return float(np.sqrt(abs(np.linalg.eigvalsh(means.T @ means)[0])))
