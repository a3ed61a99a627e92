"""Conjugate gradients to a tolerance on the energy, for one right-hand side or many."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from .._typing import Floats, Sparse
from ..errors import ConvergenceError, InputError
from .krylov import conjugate_gradients, dot
from .threads import each

# The error in the energy norm, relative to the solution, as the preconditioner estimates it.
TOLERANCE = 1e-8
# Usual problems take 20 to 80 steps, and meshes of slivers several hundred.
MAX_STEPS = 2000
# An energy that has fallen by this factor is mostly the rounding of the subtractions.
CANCELLATION = 1e-12


def minimize_energy(
    A: Sparse,
    b: Floats | float,
    x: Floats,
    precondition: Callable[[Floats], Floats],
    steps: int = MAX_STEPS,
    tolerance: float = TOLERANCE,
) -> Floats:
    """Minimise x'Ax - 2 b'x from the start `x`, which is overwritten.

    `precondition` may change the residual in place, by a part that it maps to zero.
    """
    r, directions = b - A @ x, list[Floats]()

    def times(p: Floats) -> Floats:
        directions[:] = [p]
        return A @ p

    energy = start = -dot(x, r + b)  # the minimum is +-x'Ax, with one of b and the start zero
    for _, error, gain in islice(conjugate_gradients(times, x, r, precondition), steps):
        energy -= gain
        if abs(error) <= tolerance**2 * max(abs(energy), CANCELLATION * start):
            return x
    if any(dot(p, A @ p) < -CANCELLATION * dot(p * p, A.diagonal()) for p in directions):
        raise InputError(
            "The matrix is not positive semidefinite: it gives a field negative energy. "
            "Check that the conductivity or the edge weights are positive."
        )
    raise ConvergenceError(
        f"Conjugate gradients did not converge on {len(x):,} unknowns. The matrix is singular or "
        "very ill-conditioned: look for degenerate cells, and for a conductivity near zero."
    )


def by_column(solve: Callable[[Floats], Floats], columns: Floats, size: int) -> Floats:
    """`solve` for each column. SciPy's sparse products release the GIL, so threads help."""
    return np.column_stack(list(each(solve, list(columns.T), size)))
