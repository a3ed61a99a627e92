"""What the exact and the localized transform have in common."""

from collections.abc import Sequence
from typing import Protocol

from numpy.typing import ArrayLike

from .._typing import Floats
from ..hierarchy import Hierarchy


class Transform(Protocol):
    """A gamblet decomposition. Levels run from 1 to q; fields are ``(n,)`` or ``(n, k)``."""

    hierarchy: Hierarchy

    def project(self, u: ArrayLike, level: int) -> Floats:
        """The field of least energy that has the measurements of `u` on `level`."""

    def transform(self, u: ArrayLike) -> list[Floats]:
        """The coefficients of `u`, one array a level, coarse first."""

    def inverse(self, coefficients: Sequence[ArrayLike]) -> Floats:
        """The field that has these coefficients."""

    def solve(self, b: ArrayLike) -> Floats:
        """The solution of A u = b."""

    def psi(self, level: int, i: int) -> Floats:
        """The gamblet whose measurement is 1 in cell `i` of `level` and 0 in the others."""

    def chi(self, level: int, i: int) -> Floats:
        """Wavelet `i` of `level`."""
