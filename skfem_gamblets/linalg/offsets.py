"""The fields that cost nothing, such as constants and rigid motions, fitted by least squares."""

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Sparse
from .block_lu import Factors


class Offsets:
    """For readings with the precision W, of which the columns of `free` have a flat prior."""

    def __init__(self, free: Sparse, W: Sparse) -> None:
        self._free, self.pull = free, sp.csr_array(free.T @ W)
        if free.shape[1]:
            M = self.pull @ free
            diagonal = M.diagonal()  # 0 for a body without readings
            self._factors = Factors(M + sp.diags_array(np.where(diagonal > 0, 1e-13 * diagonal, 1)))

    def covariance(self, v: Floats) -> Floats:
        """The offsets' covariance when all else is known, times v."""
        return self._factors(v) if len(v) else v

    def of(self, readings: Floats) -> Floats:
        """The offsets that fit the readings best."""
        return self.covariance(self.pull @ readings)

    def remove(self, readings: Floats) -> Floats:
        """The readings less those offsets."""
        return readings - self._free @ self.of(readings)

    def variance(self, rows: Sparse) -> Floats:
        """That of ``rows @ offsets``, when all else is known."""
        count, variance = self._free.shape[1], np.zeros(rows.shape[0])
        if count:
            # Bodies do not touch, so one solve serves the k-th offset of each.
            place = np.zeros(count, dtype=int)
            place[rows.indices] = np.arange(rows.nnz) - np.repeat(
                rows.indptr[:-1], np.diff(rows.indptr)
            )
            for k in range(place.max() + 1):
                chosen = 1.0 * (place == k)
                variance += (rows @ chosen) * (rows @ self.covariance(chosen))
        return variance
