"""Ever wider basis functions that follow a matrix, from classical algebraic multigrid.

With the functions of all levels as the columns of Q, and their energies on the diagonal of D,
K = Q D^-1 Q' is close to the inverse of A: the additive, or BPX, preconditioner.
"""

from itertools import pairwise

import numpy as np

from .._typing import Floats, Indices, Mask, Sparse
from .coarsening import coarser_grids

# Meshes stay under this many times the entries of A on all levels together. Graphs that exceed
# it are so well connected that they need no wide functions.
MAX_COMPLEXITY = 8
# With no smoother to make up for them, the diagonal couplings of stretched hexahedra, which reach
# half of the strongest, must count as weak.
STRENGTH = 0.55
# An energy below this share of the diagonal that it was summed from is a rounded zero.
ROUNDING = 1e-14
# And one below minus this share is not.
NEGATIVE = 1e-11


class Multilevel:
    """The basis functions, the unit vectors first and the widest last.

    Attributes
    ----------
    prolongations
        The functions of each level but the first, in terms of those of the level before.
    inverse
        The diagonal of D^-1; 0 for a function that has no energy.
    indefinite
        Whether some function has negative energy.
    levels
        Where each level lies in a vector over all the functions.
    """

    def __init__(self, A: Sparse, components: Indices | None = None) -> None:
        self.prolongations: list[Sparse] = []
        summed = A.diagonal()
        inverses = [1 / summed]
        self.indefinite = False
        budget, grids = MAX_COMPLEXITY * A.nnz, coarser_grids(A, components, strength=STRENGTH)
        while (budget := budget - A.nnz) > 0 and (grid := next(grids, None)):
            P, _, A = grid
            summed = P.power(2).T @ summed
            self.indefinite |= bool((A.diagonal() < -NEGATIVE * summed).any())
            self.prolongations.append(P)
            inverses.append(_invert(A.diagonal(), A.diagonal() > ROUNDING * summed))
        self.inverse = np.concatenate(inverses)
        ends = np.cumsum([0, *map(len, inverses)])
        self.levels = [slice(start, end) for start, end in pairwise(ends)]
        self._steps = [
            (P, P.T, *pair)
            for P, pair in zip(self.prolongations, pairwise(self.levels), strict=True)
        ]

    def restrict(self, r: Floats, size: int) -> Floats:
        """Q'r, for the levels that make up the first `size` functions."""
        z = np.empty(size)
        z[: len(r)] = r
        for _, R, fine, coarse in self._steps:
            if coarse.stop <= size:
                z[coarse] = R @ z[fine]
        return z

    def combine(self, z: Floats) -> Floats:
        """Q z, for the coefficients `z` of the first few levels. They are overwritten."""
        for P, _, fine, coarse in reversed(self._steps):
            if coarse.stop <= len(z):
                z[fine] += P @ z[coarse]
        return z[self.levels[0]]

    def precondition(self, r: Floats) -> Floats:
        """K r."""
        return self.combine(self.inverse * self.restrict(r, len(self.inverse)))


def _invert(energies: Floats, positive: Mask) -> Floats:
    return np.divide(1, energies, out=np.zeros_like(energies), where=positive)
