"""Preconditioned conjugate gradients, and their use on many right-hand sides."""

from collections.abc import Callable

import numpy as np

from .._typing import Floats, Sparse
from ..errors import ConvergenceError, InputError
from .threads import each

# The error in the energy norm, relative to the solution, as the preconditioner estimates it.
TOLERANCE = 1e-8
# Usual problems take 20 to 80 steps, and meshes of slivers several hundred.
MAX_STEPS = 2000
# An energy that has fallen by this factor is mostly the rounding of the subtractions.
CANCELLATION = 1e-12


def conjugate_gradients(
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
    r = b - A @ x
    energy = start = -_dot(x, r + b)  # the minimum is +-x'Ax, with one of b and the start zero
    p = precondition(r)
    error = _dot(r, p)
    for _ in range(steps):
        if abs(error) <= tolerance**2 * max(abs(energy), CANCELLATION * start):
            return x
        q = A @ p
        curvature = _dot(p, q)
        if curvature < 0 and curvature < -CANCELLATION * _dot(p * p, A.diagonal()):
            raise InputError(
                "The matrix is not positive semidefinite: it gives a field negative energy. "
                "Check that the conductivity or the edge weights are positive."
            )
        if not (curvature > 0 and error > 0):
            break
        step = error / curvature
        x += step * p
        r -= step * q
        energy -= step * error
        z = precondition(r)
        error, previous = _dot(r, z), error
        p *= error / previous
        p += z
    raise ConvergenceError(
        f"Conjugate gradients did not converge on {len(x):,} unknowns. The matrix is singular or "
        "very ill-conditioned: look for degenerate cells, and for a conductivity near zero."
    )


def by_column(solve: Callable[[Floats], Floats], columns: Floats, size: int) -> Floats:
    """`solve` for each column. SciPy's sparse products release the GIL, so threads help."""
    return np.column_stack(list(each(solve, list(columns.T), size)))


def _dot(x: Floats, y: Floats) -> float:
    """Unlike the BLAS, this starts no threads, and rounds alike however many there are."""
    return float(np.einsum("i,i", x, y))
