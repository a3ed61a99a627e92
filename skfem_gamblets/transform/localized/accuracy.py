"""How much may be dropped: a first guess, a measurement of its error, and a better guess."""

import numpy as np

from ..._typing import Sparse
from ...errors import ConvergenceError, InputError
from ...hierarchy import Hierarchy
from ..checks import ROUNDING
from .ladder import Ladder

# For diffusion at moderate contrast, the error is 100 to 1000 times the drop tolerance, whatever
# the size. Plates, slivers and high contrast need a second pass, which costs more than this margin.
FIRST_DROP = 1 / 2000
# A further pass aims at this fraction of tol, so that it is the last.
MARGIN = 0.3
# Errors above 1 are not proportional to the drop tolerance, and say only that it is too big.
BLIND_STEP = 1e-2
# Smaller entries are below the rounding of the others.
LEAST_DROP = 1e-16
# With nothing dropped, an error up to this is accepted whatever tol is: rounding alone leaves it.
ROUNDING_ERROR = 1e-7
# Enough to come within a third of the worst error; the estimate errs on the low side.
POWER_STEPS = 8
# An energy below this fraction of the diagonal's is that of a null vector.
NULL_ENERGY = 1e-14


def localize(A: Sparse, hierarchy: Hierarchy, tol: float) -> tuple[Ladder, float]:
    """Levels whose error is at most `tol`, and that error."""
    drop = max(FIRST_DROP * tol, LEAST_DROP)
    while True:
        with np.errstate(all="ignore"):  # too rough a factor overflows, and is then rejected
            try:
                ladder = Ladder(A, hierarchy, drop)
            except MemoryError:
                raise InputError(
                    f"at tol={tol:g}, the gamblets of this matrix have too many entries to store. "
                    "Raise tol, or use Gamblets, which stores none"
                ) from None
            error = worst_error(A, ladder)
        if error <= tol or (drop == LEAST_DROP and error <= ROUNDING_ERROR):
            return ladder, error
        if drop == LEAST_DROP:
            raise ConvergenceError(
                f"the matrix is too ill-conditioned for tol={tol:g}: rounding alone leaves an "
                f"error of {error:.1g}. Raise tol, lower the contrast, or use Gamblets"
            )
        del ladder
        drop = max(drop * (MARGIN * tol / error if error < 1 else BLIND_STEP), LEAST_DROP)


def worst_error(A: Sparse, ladder: Ladder) -> float:
    """The energy norm of I - M A by power iteration, where M is the gamblet solve.

    The levels are orthogonal for M^-1, so this also bounds the angles between them for A, and
    with those the error of every projection.
    """
    diagonal = A.diagonal()
    v = ladder.solve(np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(len(diagonal)))
    v = ladder.solve(A @ v)  # rids v of null vectors, which the first solve magnifies
    error = 0.0
    for step in range(POWER_STEPS + 1):
        load = A @ v
        energy = v @ load
        if not np.isfinite(energy):
            return np.inf
        size = diagonal @ v**2
        if energy < -ROUNDING * size:
            raise InputError(
                "the matrix is indefinite: it gives a field negative energy. Check that the "
                "conductivity or the edge weights are positive"
            )
        if energy <= NULL_ENERGY * size:
            return error if step or not A.nnz else np.inf
        if step:
            error = max(error, float(np.sqrt(energy)))
        v = ladder.centre(v - ladder.solve(load)) / np.sqrt(energy)
    return error
