"""The exact gamblet transform, without ever forming a gamblet."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._typing import Floats, Sparse
from ..hierarchy import Hierarchy
from ..linalg.cg import TOLERANCE
from ..linalg.solve import Solver
from .checks import (
    check_coefficients,
    check_field,
    check_hierarchy,
    check_load,
    check_matrix,
    unit_vector,
)
from .protocol import Transform

# The energy of simulated noise is right to a percent if its transform has this relative error.
PROBE_TOLERANCE = 0.1


class Gamblets:
    """The exact gamblet transform of a symmetric positive semidefinite matrix.

    The projection u^(k) minimises v'Av among the fields v that have the measurements of u on
    level k, and the coefficients are c^(k) = W^(k) Phi^(k) (u - u^(k-1)). So each level costs one
    sparse solve. Its set-up is done on first use, and kept.

    Parameters
    ----------
    A
        ``(n, n)`` stiffness matrix or graph Laplacian. It may be singular.
    hierarchy
        Of the same n unknowns. A cell that joins a floating body to another body is split.

    Examples
    --------
    >>> A = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    >>> gamblets = Gamblets(A, Hierarchy.from_labels([[0, 0, 0, 0], [0, 0, 1, 1]]))
    >>> gamblets.project([1, 2, 3, 4], level=1)
    array([2., 3., 3., 2.])
    >>> gamblets.inverse(gamblets.transform([1, 2, 3, 4]))
    array([1., 2., 3., 4.])
    """

    def __init__(self, A: Any, hierarchy: Hierarchy) -> None:
        A = check_matrix(A)
        self.hierarchy, self._null = check_hierarchy(A, hierarchy)
        self._A, self._components = A, hierarchy.vectors.components if hierarchy.vectors else None
        self._solver, self._tolerance = Solver(A, self._components), TOLERANCE
        self._levels = [
            _Level(self._solver, self.hierarchy, k + 1) for k in range(self.hierarchy.levels)
        ]

    def __repr__(self) -> str:
        return f"Gamblets({self.hierarchy!r})"

    def project(self, u: ArrayLike, level: int) -> Floats:
        """The field of least energy that has the measurements of `u` on `level`."""
        u, on = check_field(u, self.hierarchy.sizes[-1]), self._level(level)
        return u.copy() if level == self.hierarchy.levels else on.lift(on.Phi @ u, self._tolerance)

    def transform(self, u: ArrayLike) -> list[Floats]:
        """The coefficients of `u` in the wavelets chi, one array a level, coarse first."""
        u = check_field(u, self.hierarchy.sizes[-1])
        coefficients = [self._levels[0].Phi @ u]
        for coarser, on in pairwise(self._levels):
            u = u - coarser.lift(coarser.Phi @ u, self._tolerance)
            coefficients.append(on.W @ (on.Phi @ u))
        return coefficients

    def inverse(self, coefficients: Sequence[ArrayLike]) -> Floats:
        """The field that has these coefficients."""
        arrays = check_coefficients(coefficients, self.hierarchy)
        u = self._levels[0].lift(arrays[0], self._tolerance)
        for on, c in zip(self._levels[1:], arrays[1:], strict=True):
            if c.any():
                u += on.lift(on.W.T @ c, self._tolerance)
        return u

    def solve(self, b: ArrayLike) -> Floats:
        """The solution of A u = b; on a floating body, the one whose values sum to zero."""
        load = check_load(b, self._null)
        u = self._held(load - self._null.part(load))
        return u - self._null.part(u)

    def psi(self, level: int, i: int) -> Floats:
        """The gamblet whose measurement is 1 in cell `i` of `level` and 0 in the others."""
        on = self._level(level)
        return on.lift(unit_vector(i, on.Phi.shape[0]))

    def chi(self, level: int, i: int) -> Floats:
        """Wavelet `i` of `level`: the combination of its gamblets in row `i` of W."""
        on = self._level(level)
        return on.lift(on.W.T @ unit_vector(i, on.W.shape[0]))

    @cached_property
    def _held(self) -> Solver:
        """The solver knows of floating constants, but a body that can turn needs a penalty."""
        if self._components is None or not self._null.penalty.any():
            return self._solver
        return Solver(self._A + sp.diags_array(self._null.penalty, format="csr"), self._components)

    def _level(self, level: int) -> "_Level":
        return self._levels[self.hierarchy.check_level(level) - 1]


def inexact(gamblets: Transform, tolerance: float) -> Transform:
    """The same gamblets and set-up, with iterations that stop at this relative error in energy."""
    if not isinstance(gamblets, Gamblets):
        return gamblets
    other = copy.copy(gamblets)
    other._tolerance = max(tolerance, TOLERANCE)
    return other


class _Level:
    """The matrices and the solver of one level, each built when first needed."""

    def __init__(self, solver: Solver, hierarchy: Hierarchy, level: int) -> None:
        self._solver, self._hierarchy, self._level = solver, hierarchy, level

    @cached_property
    def Phi(self) -> Sparse:
        return self._hierarchy.measurement(self._level)

    @cached_property
    def W(self) -> Sparse:
        return self._hierarchy.wavelets(self._level)

    @cached_property
    def _minimize(self) -> Callable[[Floats, float], Floats]:
        return self._solver.minimizer(self.Phi)

    def lift(self, measurements: Floats, tolerance: float = TOLERANCE) -> Floats:
        """The field of least energy that has these measurements."""
        if self._level == self._hierarchy.levels:
            return (measurements.T / np.sqrt(self._hierarchy.weights)).T
        fields = self._minimize(measurements.reshape(len(measurements), -1), tolerance)
        return fields.reshape(len(fields), *measurements.shape[1:])
