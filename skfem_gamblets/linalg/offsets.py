"""The fields that cost nothing, such as constants and rigid motions, fitted by least squares."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Sparse
from .block_lu import Factors


class Offsets:
    """For readings with the precision W, of which the columns of `free` have a flat prior."""

    def __init__(self, free: Sparse, W: Sparse) -> None:
        self._free, self.pull = free, sp.csr_array(free.T @ W)
        if free.shape[1]:
            M = self.pull @ free
            diagonal = M.diagonal()  # 0 for a body without readings
            self._matrix = M + sp.diags_array(np.where(diagonal > 0, 1e-13 * diagonal, 1))
            self._factors = Factors(self._matrix)

    def covariance(self, v: Floats) -> Floats:
        """The offsets' covariance when all else is known, times v."""
        return self._factors(v) if len(v) else v

    def of(self, readings: Floats) -> Floats:
        """The offsets that fit the readings best."""
        return self.covariance(self.pull @ readings)

    def remove(self, readings: Floats) -> Floats:
        """The readings less those offsets."""
        return readings - self._free @ self.of(readings)

    def root(self) -> Sparse:
        """F such that F F' is that covariance. Bodies do not touch, so it has a block for each."""
        if not self._free.shape[1]:
            return sp.csr_array((0, 0))
        M = self._matrix
        if M.nnz == M.shape[0]:
            return sp.diags_array(M.diagonal() ** -0.5, format="csr")
        body = connected_components(M, directed=False)[1]
        order = np.argsort(body, kind="stable")
        blocks = [
            np.linalg.inv(np.linalg.cholesky(M[own][:, own].toarray())).T
            for own in np.split(order, np.cumsum(np.bincount(body))[:-1])
        ]
        return sp.csr_array(sp.block_diag(blocks, format="csr"))[np.argsort(order)]
