"""One pass through the loop of Algorithm 1, localized."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...hierarchy import Hierarchy
from .kernels import Rows, eliminate, interpolate, substitute

# A coarse stiffness drops entries this much smaller than R does. An entry at a distance of r
# cells carries r**2 times its size of a smooth field's energy, and they are the cheapest to keep.
STIFFNESS_DROP = 0.15
# An energy below this fraction of the fine diagonal that it was summed from is rounding error.
ROUNDING = 1e-14
# A matrix with more entries is refused. It takes 3 GB, and building it a few times that.
MAX_ENTRIES = 2**28


@dataclass(frozen=True, eq=False)
class DetailFactor:
    """An incomplete Cholesky factorization, S B S = U'U with S diagonal."""

    scale: Floats
    off_diagonal: Rows
    inverse_diagonal: Floats

    def solve(self, load: Floats) -> Floats:
        """The solution of B w = load, for one load or a column of each."""
        rows = np.ascontiguousarray(np.atleast_2d(load.T) * self.scale)
        substitute(self.off_diagonal, self.inverse_diagonal, rows)
        return (rows * self.scale).T.reshape(load.shape)


@dataclass(frozen=True, eq=False, repr=False)
class GambletLevel:
    """The sparse matrices of level k. On level 1, W is the identity, and pi and R have no rows.

    Attributes
    ----------
    A
        The stiffness matrix of the gamblets psi^(k).
    W
        The wavelets in terms of the gamblets: chi^(k) = W psi^(k).
    pi
        The coarser measurements in terms of these: phi^(k-1) = pi phi^(k).
    R
        The coarser gamblets in terms of these: psi^(k-1) = R psi^(k).
    factor
        Of `B`.
    """

    A: Sparse
    W: Sparse
    pi: Sparse
    R: sp.csc_array
    factor: DetailFactor

    @cached_property
    def B(self) -> Sparse:
        """W A W', the stiffness matrix of the wavelets."""
        return sp.csr_array(self.W @ self.A @ self.W.T)

    @property
    def entries(self) -> tuple[int, int, int]:
        """The number of stored entries in A, in the factor of B, and in R."""
        return self.A.nnz, len(self.factor.off_diagonal.data) + self.W.shape[0], self.R.nnz


def build_levels(A: Sparse, hierarchy: Hierarchy, drop: float) -> Iterator[GambletLevel]:
    """Levels q down to 1, without the entries that are below `drop` in units of energy."""
    constant = hierarchy.measurement(hierarchy.levels).diagonal()
    A = _scaled(A, 1 / constant)
    rounding = ROUNDING * A.diagonal()
    for k in range(hierarchy.levels, 0, -1):
        if k > 1:
            W, pi = hierarchy.wavelets(k), hierarchy.pi(k)
        else:
            W, pi = sp.eye_array(A.shape[0], format="csr"), sp.csr_array((0, A.shape[0]))
        level, A = _coarsen(A, W, pi, constant, rounding, drop)
        constant, rounding = pi @ constant, pi.power(2) @ rounding
        yield level


def _coarsen(
    A: Sparse, W: Sparse, pi: Sparse, constant: Floats, rounding: Floats, drop: float
) -> tuple[GambletLevel, Sparse]:
    """A level, and the stiffness matrix of the next coarser one.

    In the orthonormal basis [W; pi], A is [B C; C' pi A pi']. Eliminating the wavelets gives the
    factor of B, R' = pi' - W' B^-1 C, and R A R' as the Schur complement. A smooth field is nearly
    constant over a gamblet's support, so an error in the image of a constant would be large
    beside that field's energy. R and R A R' are therefore corrected to act on `constant`, the
    measurements of 1, as if nothing had been dropped from them.
    """
    m, n = W.shape
    haar = sp.vstack([W, pi], format="csr")
    upper = sp.triu(haar @ A @ haar.T, format="csr")
    floor = haar.power(2) @ rounding
    energies = np.maximum(abs(upper.diagonal()), floor)
    scale = 1 / np.sqrt(np.where(energies > 0, energies, 1.0))
    rows, inverse = eliminate(
        Rows.of(_scaled(upper, scale)),
        (floor * scale**2)[:m],
        drop,
        STIFFNESS_DROP * drop,
        MAX_ENTRIES,
    )
    eliminated = rows.matrix(n)
    factor = DetailFactor(scale[:m], Rows.of(eliminated[:m, :m]), inverse)

    coarse_constant = pi @ constant
    details = -factor.solve(W @ (A @ constant))
    couplings = _scaled(eliminated[m:, m:], 1 / scale[m:])
    couplings = couplings + couplings.T
    defect = pi @ (A @ (constant + W.T @ details)) - couplings @ coarse_constant
    coarse = sp.csr_array(couplings + sp.diags_array(defect / coarse_constant))

    kept = np.r_[details, coarse_constant] / scale
    X = interpolate(rows, inverse, kept, drop, MAX_ENTRIES).matrix(n - m)
    prolongation = sp.csr_array((sp.diags_array(scale) @ haar)[::-1].T) @ X
    prolongation.data /= scale[m:][prolongation.indices]
    return GambletLevel(A, W, pi, prolongation.T, factor), coarse


def _scaled(matrix: Sparse, scale: Floats) -> Sparse:
    """S matrix S, for the diagonal matrix S."""
    data = matrix.data * scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
