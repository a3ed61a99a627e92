"""Solve A x = b for a symmetric positive semidefinite A."""

from .._typing import Floats, Sparse
from .direct import factorize
from .structure import shifted


class Solver:
    """Solves A x = b, set up once."""

    def __init__(self, A: Sparse) -> None:
        self._A = A
        self._factors = factorize(shifted(A, 1e-13))

    def __call__(self, b: Floats) -> Floats:
        x = self._factors.solve(b)
        return x + self._factors.solve(b - self._A @ x)
