"""Least energy for given measurements, by conjugate gradients within the kernel of Phi.

The preconditioner is the multilevel K, constrained exactly: K - K Phi' S^-1 Phi K, where
S = Phi K Phi'. On the kernel of Phi it is at least as good as K is for A itself, whatever the
shapes of the cells and the conductivity in them. S would be dense if K kept all its functions.
But the measurements already pin those that are much wider than a cell, so K does without them.
"""

from functools import partial

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Mask, Sparse
from ..errors import ConvergenceError
from .bpx import Multilevel
from .cg import MAX_STEPS, by_column, minimize_energy
from .direct import factorize
from .structure import bandwidth, can_be_factorized

# A function is left out if undoing its measurements costs over 1 / loss of building it from
# narrower ones. That multiplies the condition number by up to the loss. The first loss for which
# S is cheap is tried; the last leaves S diagonal.
LOSSES = (4.0, 32.0, 1000.0, np.inf)
# If this loss leaves the unit vectors alone, they are used: each step is then four times cheaper.
PLAIN_LOSS = 1000.0
# The LU of S, at about bandwidth^3, costs as much as the iteration at this times n sqrt(loss).
ITERATION_COST = 500
# After so many steps with a higher loss, the costly LU of the first is the better bet.
PATIENCE = 300
# A function that meets more cells than this borders S, where it would fill a dense block of it.
WIDE = 64


class IterativeMinimizer:
    """Minimises v'Av subject to Phi v = m."""

    def __init__(self, A: Sparse, Phi: Sparse, multilevel: Multilevel) -> None:
        self._A, self._Phi, self._multilevel = A, Phi, multilevel
        functions = _Functions(Phi, multilevel)
        plain = len(functions.select(PLAIN_LOSS)) == A.shape[0]
        for loss in [PLAIN_LOSS] if plain else LOSSES:
            C, d, S = functions.matrices(loss)
            if bandwidth(S) ** 3 <= ITERATION_COST * A.shape[0] * np.sqrt(loss):
                break
        self._preconditioner = _Preconditioner(multilevel, C, d, S)
        self._steps = MAX_STEPS if loss == LOSSES[0] else PATIENCE

    def __call__(self, measurements: Floats, tolerance: float) -> Floats:
        """The minimisers ``(n, k)`` for ``(cells, k)`` measurements, to this relative error."""
        try:
            return by_column(partial(self._minimize, tolerance), measurements, self._A.shape[0])
        except ConvergenceError:
            if self._steps == MAX_STEPS:
                raise
        C, d, S = _Functions(self._Phi, self._multilevel).matrices(LOSSES[0])
        if can_be_factorized(S):
            self._preconditioner = _Preconditioner(self._multilevel, C, d, S)
        self._steps = MAX_STEPS
        return self(measurements, tolerance)

    def _minimize(self, tolerance: float, measurements: Floats) -> Floats:
        K = self._preconditioner
        v = minimize_energy(self._A, 0.0, K.lift(measurements), K, self._steps, tolerance)
        return v + K.lift(measurements - self._Phi @ v)  # undoes rounding's drift


class _Functions:
    """The multilevel functions as the measurements see them: C = Phi Q."""

    def __init__(self, Phi: Sparse, multilevel: Multilevel) -> None:
        self._multilevel = multilevel
        self._squares = [P.power(2).T for P in multilevel.prolongations]
        measured, self._undoing = [Phi.tocsc()], []
        # The diagonal of S is each cell's compliance: a measurement m costs m^2 / compliance.
        compliance = Phi.power(2) @ multilevel.inverse[multilevel.levels[0]]
        for P, level in zip(multilevel.prolongations, multilevel.levels[1:], strict=True):
            C, d = measured[-1] @ P, multilevel.inverse[level]
            cell, function = C.tocoo().coords
            own = C.data**2 * d[function]
            added = np.bincount(cell, own, len(compliance))
            others = compliance[cell] + (added[cell] - own)
            self._undoing.append(np.bincount(function, C.data**2 / others, len(d)))
            measured.append(C)
            compliance = compliance + added
        self._C = sp.hstack(measured, format="csc")

    def select(self, loss: float) -> Floats:
        """D^-1 with zeros for the functions that are left out, up to the last level in use."""
        levels, d = self._multilevel.levels, self._multilevel.inverse.copy()
        building, size = 1 / d[levels[0]], levels[0].stop
        for squares, undoing, level in zip(self._squares, self._undoing, levels[1:], strict=True):
            building = squares @ building
            d[level] *= undoing < building / loss
            building /= np.maximum(building * d[level], 1)
            size = level.stop if d[level].any() else size
        return d[:size]

    def matrices(self, loss: float) -> tuple[sp.csc_array, Floats, Sparse]:
        """C and D^-1 for a selection, and the part of S that its narrow functions make."""
        d = self.select(loss)
        C = _only_columns(self._C, d > 0)
        narrow = _only_columns(C, np.diff(C.indptr) <= WIDE)
        return C, d, narrow.tocsr() @ (sp.diags_array(d) @ narrow.T)


class _Preconditioner:
    """K - K Phi' S^-1 Phi K, for a selection of the functions."""

    def __init__(self, multilevel: Multilevel, C: sp.csc_array, d: Floats, S: Sparse) -> None:
        self._multilevel, self._d = multilevel, d
        self._forces, self._measure = C.T, (C @ sp.diags_array(d)).tocsr()
        wide = np.diff(C.indptr) > WIDE
        border = C[:, wide]
        self._factors = factorize(
            sp.block_array([[S, border], [border.T, sp.diags_array(-1 / d[wide])]])
        )

    def __call__(self, r: Floats) -> Floats:
        """Also takes the constraints' forces out of `r`, so that they cannot swamp the rest."""
        z = self._multilevel.restrict(r, len(self._d))
        z -= self._forces @ self._solve(self._measure @ z)
        r[:] = z[: len(r)]
        z *= self._d
        return self._multilevel.combine(z)

    def lift(self, measurements: Floats) -> Floats:
        """K Phi' S^-1 m: a field that has these measurements, and a moderate energy."""
        return self._multilevel.combine(self._d * (self._forces @ self._solve(measurements)))

    def _solve(self, b: Floats) -> Floats:
        padded = np.zeros(self._factors.shape[0])
        padded[: len(b)] = b
        return self._factors.solve(padded)[: len(b)]


def _only_columns(C: sp.csc_array, kept: Mask) -> sp.csc_array:
    """The first ``len(kept)`` columns of C, with those that are not kept set to zero."""
    counts = np.diff(C.indptr[: len(kept) + 1])
    entries = np.flatnonzero(np.repeat(kept, counts))
    starts = np.append(0, np.cumsum(counts * kept)).astype(C.indptr.dtype)
    return sp.csc_array((C.data[entries], C.indices[entries], starts), (C.shape[0], len(kept)))
