"""The passes up and down the levels: analysis, synthesis and Algorithm 2."""

from collections.abc import Sequence

import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...hierarchy import Hierarchy
from ...linalg.structure import body_means, floating_bodies
from .level import build_levels


class Ladder:
    """All the levels, coarse first, without the entries that are below `drop`."""

    def __init__(self, A: Sparse, hierarchy: Hierarchy, drop: float) -> None:
        self.levels = list(build_levels(A, hierarchy, drop))[::-1]
        self._measure = hierarchy.measurement(hierarchy.levels)
        self._unmeasure = sp.diags_array(1 / self._measure.diagonal(), format="csr")
        self.bodies = floating_bodies(A)

    def lift(self, measurements: Floats, level: int) -> Floats:
        """The combination of the gamblets of `level` that has these measurements."""
        for finer in self.levels[level:]:
            measurements = finer.R.T @ measurements
        return self._unmeasure @ measurements

    def analyse(self, u: Floats) -> list[Floats]:
        """The coefficients: on each level, what the coarser measurements do not predict."""
        coefficients, fine = [], self._measure @ u
        for level in reversed(self.levels):
            coarse = level.pi @ fine
            coefficients.append(level.W @ (fine - level.R.T @ coarse))
            fine = coarse
        return coefficients[::-1]

    def synthesise(self, coefficients: Sequence[Floats]) -> Floats:
        """The inverse of `analyse`."""
        measurements = coefficients[0]
        for level, c in zip(self.levels[1:], coefficients[1:], strict=True):
            measurements = level.R.T @ measurements + level.W.T @ c
        return self._unmeasure @ measurements

    def solve(self, b: Floats) -> Floats:
        """Algorithm 2: w^(k) = B^-1 W f^(k) and f^(k-1) = R f^(k); then u = w . chi."""
        coefficients, f = [], self._unmeasure @ self.centre(b)
        for level in reversed(self.levels):
            coefficients.append(level.factor.solve(level.W @ f))
            f = level.R @ f
        return self.centre(self.synthesise(coefficients[::-1]))

    def centre(self, u: Floats) -> Floats:
        """`u` without its mean on each floating body."""
        return u - body_means(self.bodies, u) if self.bodies.any() else u
