"""Solves with a symmetric positive semidefinite matrix: directly if that is cheap."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .._typing import Floats, Indices, Sparse
from ..errors import ConvergenceError
from .bpx import Multilevel
from .cg import TOLERANCE, by_column, minimize_energy
from .constrained_cg import IterativeMinimizer
from .direct import DirectMinimizer, DirectSolver
from .structure import (
    DIRECT_UNKNOWNS,
    body_means,
    can_be_factorized,
    floating_bodies,
    is_cheap_to_factorize,
    shifted,
)

#: Takes loads; or measurements, and the relative error in energy at which an iteration may stop.
Solve = Callable[..., Floats]


class Solver:
    """Solves A x = b, and minimises x'Ax under constraints. Each set-up is done once, if needed.

    Small and narrow matrices are factorized. The others get conjugate gradients, and if those
    fail, the factorization after all where it fits in memory. Else `ConvergenceError` is raised.

    Attributes
    ----------
    bodies
        The floating body of each unknown, numbered from 1; 0 where it is held.

    Examples
    --------
    >>> import scipy.sparse as sp
    >>> Solver(sp.csr_array([[1.0, -1.0], [-1.0, 1.0]]))(np.array([2.0, -2.0]))
    array([ 1., -1.])
    """

    def __init__(self, A: Sparse, components: Indices | None = None) -> None:
        self.bodies, self._components = floating_bodies(A), components
        self._A = A if A.diagonal().all() else shifted(A, 0)

    def __call__(self, b: Floats) -> Floats:
        """x for ``(n,)`` or ``(n, k)`` loads. On a floating body, b and x lose their means."""
        loads = b.reshape(len(b), -1)
        x = self._solve(loads - body_means(self.bodies, loads))
        return (x - body_means(self.bodies, x)).reshape(b.shape)

    def minimizer(self, Phi: Sparse) -> Solve:
        """Maps ``(cells, k)`` measurements m to the fields of least energy with Phi v = m.

        The rows of Phi must be disjoint, and none may join a floating body to another body.
        """
        minimize = self._choose(
            partial(DirectMinimizer, self._A, Phi),
            lambda: IterativeMinimizer(self._A, Phi, self._multilevel),
            # SuperLU's ordering takes quadratic time in the length of a row.
            self._is_direct and np.diff(Phi.indptr).max() <= DIRECT_UNKNOWNS,
        )
        bodies, first = self.bodies, Phi.indices[Phi.indptr[:-1]]
        of_one = Phi.sum(axis=1)[:, None]
        cell = np.zeros(bodies.max() + 1, dtype=int)  # any one of each body's cells
        cell[bodies[first]] = np.arange(len(first))

        def lift(measurements: Floats, tolerance: float = TOLERANCE) -> Floats:
            """A large offset has no energy, but would take the digits of what has."""
            offsets = measurements[cell] / of_one[cell]
            offsets[0] = 0
            centred = measurements - of_one * offsets[bodies[first]]
            return minimize(centred, tolerance) + offsets[bodies]

        return lift

    @cached_property
    def _solve(self) -> Solve:
        def iterative() -> Solve:
            A, precondition = self._A, self._multilevel.precondition
            return partial(
                by_column,
                lambda b: minimize_energy(A, b, np.zeros_like(b), precondition),
                size=A.shape[0],
            )

        return self._choose(partial(DirectSolver, self._A, self.bodies), iterative, self._is_direct)

    @cached_property
    def _multilevel(self) -> Multilevel:
        return Multilevel(self._A, self._components)

    @cached_property
    def _is_direct(self) -> bool:
        return is_cheap_to_factorize(self._A)

    def _choose(
        self, direct: Callable[[], Solve], iterative: Callable[[], Solve], is_direct: bool
    ) -> Solve:
        return direct() if is_direct else _WithFallback(self._A, iterative(), direct)


class _WithFallback:
    """An iterative solve that a direct one replaces when it first fails."""

    def __init__(self, A: Sparse, solve: Solve, direct: Callable[[], Solve]) -> None:
        self._A, self._solve, self._direct = A, solve, direct

    def __call__(self, b: Floats, *tolerance: float) -> Floats:
        try:
            return self._solve(b, *tolerance)
        except ConvergenceError:
            if not can_be_factorized(self._A):
                raise
        self._solve = self._direct()
        return self._solve(b)
