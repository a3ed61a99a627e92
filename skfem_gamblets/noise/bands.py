"""Wavelets on the graph of the readings: differences of heat kernels, an octave apart."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebmul
from scipy.special import ive

from .._typing import Floats, Sparse
from ..linalg.compiled import compiled
from ..linalg.kernels import Rows, rows_of
from ..linalg.threads import side_by_side

# Band j is exp(-t L) at time j less that at the next. The last band is what is left.
TIMES = np.array([0, 1, 3, 9, 27, 81])
COUNT = len(TIMES)
# Chebyshev polynomials of this degree give the widest kernel to a part in a thousand.
DEGREE = 32
# Random signs in all, and the most vectors of them, for Hutchinson's estimator of traces.
PROBED, MAX_PROBES = 12_000, 16
# The number of independent values in a band, over what a sharp band of that share would have.
OVERLAP = 0.6
# The mean square of a band that a small graph does not have.
EMPTY = 1e-12
# So many rows stay in the cache while they are added to each band.
_BLOCK = 2048


class Bands:
    """The bands of a Laplacian whose spectrum lies in [0, 2], the finest first.

    Attributes
    ----------
    white
        The mean square of each band of unit white noise.
    share
        Each band's share of the frequencies. The shares sum to 1.
    freedom
        The number of independent values in each band.
    frequency
        The typical eigenvalue of the Laplacian in each band.
    """

    def __init__(self, laplacian: Sparse) -> None:
        self.laplacian, m = laplacian, laplacian.shape[0]
        shape = int(np.clip(PROBED // m, 1, MAX_PROBES)), m
        self._probes = probes = np.random.default_rng(0).choice([-1.0, 1.0], shape)
        both = np.stack([_filter(laplacian, _BOTH, z) for z in probes], axis=1)
        self._twice = both[:COUNT].copy()
        self.white, self.share = np.split(np.einsum("bpi,pi->b", both, probes) / probes.size, 2)
        self.white = np.maximum(self.white, EMPTY)
        self.freedom = OVERLAP * m * self.share**2 / self.white
        self.frequency = np.maximum(self._trace(lambda z: laplacian @ z), 1e-12)

    def split(self, values: Floats, count: int = COUNT) -> Floats:
        """The first `count` bands of ``(m,)`` values, as rows. All of them sum to the values."""
        return _filter(self.laplacian, _BANDS[:count], values)

    def leverage(self, smooth: Callable[[Floats], Floats]) -> Floats:
        """The share of white noise in each band that a linear smoother keeps."""
        return np.clip(self._trace(smooth), 0, 0.95)

    def _trace(self, operator: Callable[[Floats], Floats]) -> Floats:
        """trace(B M B) / trace(B B), for each band B and the operator M."""
        images = np.array([operator(z) for z in self._probes])
        return self._twice.reshape(COUNT, -1) @ images.ravel() / images.size / self.white


def low_pass(laplacian: Sparse, values: Floats, band: int) -> Floats:
    """The sum of the bands from this one on: the heat kernel at ``TIMES[band]``."""
    return _filter(laplacian, _BANDS[band:].sum(axis=0, keepdims=True), values)[0]


def _coefficients() -> tuple[Floats, Floats]:
    """In Chebyshev polynomials: the bands; and their squares above them."""
    k = np.arange(DEGREE + 1)
    heat = np.where(k > 0, 2, 1) * ive(k, TIMES[:, None])
    heat[heat < 1e-4] = 0
    heat /= heat.sum(axis=1, keepdims=True)
    bands = np.vstack([heat[:-1] - heat[1:], heat[-1:]])
    both = np.zeros((2 * COUNT, 2 * DEGREE + 1))
    for row, band in zip(both, bands, strict=False):
        square = chebmul(band, band)
        row[: len(square)] = square * (abs(square) > 1e-7)
    both[COUNT:, : DEGREE + 1] = bands
    return bands, both


_BANDS, _BOTH = _coefficients()


def _filter(laplacian: Sparse, coefficients: Floats, x: Floats) -> Floats:
    """For each row c of coefficients, the sum of c[k] T_k(1 - L) x."""
    degree = np.flatnonzero(abs(coefficients).max(axis=0) > 1e-9)[-1]
    L, out = rows_of(laplacian), np.outer(coefficients[:, 0], x)
    last, before = np.array(x, dtype=float), np.zeros(len(x))
    with side_by_side(len(x)) as both:
        for k in range(1, degree + 1):
            step = L, min(k, 2), coefficients[:, k].copy(), last, before, out
            both(_chebyshev_step, (*step, 0, len(x) // 2), (*step, len(x) // 2, len(x)))
            last, before = before, last
    return out


@compiled
def _chebyshev_step(
    L: Rows, factor: int, c: Floats, last: Floats, before: Floats, out: Floats, low: int, high: int
) -> None:
    """On the rows from `low` to `high`: the next polynomial over `before`, and added to `out`."""
    starts, columns, entries = L
    for first in range(low, high, _BLOCK):
        stop = min(first + _BLOCK, high)
        for i in range(np.uint64(first), np.uint64(stop)):
            total = last[i]
            for e in range(starts[i], starts[i + np.uint64(1)]):
                total -= entries[e] * last[columns[e]]
            before[i] = factor * total - before[i]
        for band in range(len(out)):
            if c[band]:
                row, new = out[band, first:stop], before[first:stop]
                for j in range(len(row)):
                    row[j] += c[band] * new[j]
