"""The localized gamblet transform, and the gamblet solve."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, cg

from ..._typing import Floats
from ...errors import ConvergenceError, InputError
from ...hierarchy import Hierarchy
from ..checks import (
    check_coefficients,
    check_field,
    check_hierarchy,
    check_load,
    check_matrix,
    unit_vector,
)
from .accuracy import localize
from .level import GambletLevel

# With its own matrix, the solver gains a factor tol in each step. The rest is for other matrices.
MAX_STEPS = 500


class LocalizedGamblets:
    """The gamblet transform with explicit sparse matrices: the paper's Algorithm 1.

    Gamblets decay exponentially, so their small entries can be left out, and time and memory are
    near-linear. The set-up costs more than that of `Gamblets`, and each use less. The
    measurements stay exact, and so does the round trip. The levels are orthogonal to within `tol`.

    Parameters
    ----------
    A, hierarchy
        As for `Gamblets`.
    tol
        The relative error allowed in the energy norm of projections and solves. The set-up
        measures it, and keeps more entries until it is met.

    Attributes
    ----------
    error : float
        The error that was measured: the worst found for a solve, which bounds the projections'.

    Examples
    --------
    >>> A = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    >>> gamblets = LocalizedGamblets(A, Hierarchy.from_labels([[0, 0, 0, 0], [0, 0, 1, 1]]))
    >>> gamblets.level(1).A.toarray()
    array([[0.4]])
    >>> gamblets.solve([1, 1, 1, 1])
    array([2., 3., 3., 2.])
    """

    def __init__(self, A: Any, hierarchy: Hierarchy, tol: float = 1e-3) -> None:
        self.tol = _check_tolerance(tol, "tol")
        A = check_matrix(A)
        self.hierarchy, self._null = check_hierarchy(A, hierarchy)
        self._n = A.shape[0]
        self._ladder, self.error = localize(A, self.hierarchy, self.tol)

    def __repr__(self) -> str:
        rows: list[tuple[Any, ...]] = [
            ("level", "gamblets", "wavelets", "entries of A", "of B's factor", "of R")
        ]
        for k, level in enumerate(self._ladder.levels, start=1):
            rows.append((k, *(f"{count:,}" for count in (*level.W.shape[::-1], *level.entries))))
        table = ("{:>5}{:>11}{:>11}{:>14}{:>15}{:>13}".format(*row) for row in rows)
        return "\n".join([f"LocalizedGamblets(tol={self.tol:g}), error {self.error:.1e}", *table])

    def level(self, level: int) -> GambletLevel:
        """The sparse matrices of a level, as the attributes A, B, R, W and pi."""
        return self._ladder.levels[self.hierarchy.check_level(level) - 1]

    def project(self, u: ArrayLike, level: int) -> Floats:
        """The field of least energy that has the measurements of `u` on `level`."""
        u = check_field(u, self._n)
        if self.hierarchy.check_level(level) == self.hierarchy.levels:
            return u.copy()
        return self._ladder.lift(self.hierarchy.measurement(level) @ u, level)

    def transform(self, u: ArrayLike) -> list[Floats]:
        """The coefficients of `u` in the wavelets chi, one array a level, coarse first."""
        return self._ladder.analyse(check_field(u, self._n))

    def inverse(self, coefficients: Sequence[ArrayLike]) -> Floats:
        """The field that has these coefficients."""
        return self._ladder.synthesise(check_coefficients(coefficients, self.hierarchy))

    def psi(self, level: int, i: int) -> Floats:
        """The gamblet whose measurement is 1 in cell `i` of `level` and 0 in the others."""
        return self._ladder.lift(unit_vector(i, self.level(level).W.shape[1]), level)

    def chi(self, level: int, i: int) -> Floats:
        """Wavelet `i` of `level`: the combination of its gamblets in row `i` of W."""
        W = self.level(level).W
        return self._ladder.lift(W.T @ unit_vector(i, W.shape[0]), level)

    def solve(self, b: ArrayLike) -> Floats:
        """The solution of A u = b to within `tol`, by one pass of the paper's Algorithm 2.

        On a floating body, it is the solution whose values sum to zero.
        """
        load = check_load(b, self._null)
        u = self._ladder.solve(load - self._null.part(load))
        return u - self._null.part(u)

    def solve_by_level(self, b: ArrayLike) -> list[Floats]:
        """The parts v^(k) = u^(k) - u^(k-1) of the solution, coarse first. They sum to `solve`."""
        ladder = self._ladder
        coefficients = ladder.analyse(self.solve(b))
        return [ladder.lift(self.level(k).W.T @ w, k) for k, w in enumerate(coefficients, start=1)]

    def aspreconditioner(self) -> LinearOperator:
        """Algorithm 2 as the ``M`` of SciPy's iterative solvers. It is symmetric and positive."""
        apply = self._ladder.solve
        return LinearOperator((self._n, self._n), apply, apply, apply, float, apply)

    def solver(self, rtol: float = 1e-10) -> Callable[[Any, ArrayLike], Floats]:
        """Preconditioned conjugate gradients, for ``skfem.solve(A, b, solver=...)``.

        The matrix may differ from that of the set-up, at the price of more steps. A residual
        that does not fall by `rtol` raises `ConvergenceError`.
        """
        rtol = _check_tolerance(rtol, "rtol")

        def solve(A: Any, b: ArrayLike) -> Floats:
            if np.shape(A) != (self._n, self._n):
                raise InputError(
                    f"the matrix has shape {np.shape(A)}, but the gamblets have {self._n} "
                    "unknowns. Build them from the matrix that skfem.condense returns"
                )
            b = check_field(b, self._n, "b")
            if b.ndim == 2:
                return np.column_stack([solve(A, load) for load in b.T])
            with np.errstate(all="ignore"):
                u, failed = cg(A, b, rtol=rtol, maxiter=MAX_STEPS, M=self.aspreconditioner())
            if failed:
                raise ConvergenceError(
                    f"the residual did not fall by {rtol:g} in {MAX_STEPS} steps. Check that the "
                    "system has a solution, and that the gamblets were built for its matrix"
                )
            return u

        return solve


def _check_tolerance(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be a number between 0 and 1, such as 1e-3; got {value!r}")
    return float(value)
