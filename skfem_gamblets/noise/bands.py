"""Wavelets on the graph of the readings: differences of heat kernels, an octave apart."""

from collections.abc import Callable

import numpy as np
from scipy.special import ive

from .._typing import Floats, Sparse
from ..linalg.compiled import compiled
from ..linalg.kernels import Rows, rows_of

# Band j is exp(-t L) at time j less that at the next. The last band is what is left.
TIMES = np.array([0, 1, 3, 9, 27, 81])
COUNT = len(TIMES)
# Chebyshev polynomials of this degree give the widest kernel to a part in a thousand.
DEGREE = 32
# Random signs in all, and the most vectors of them, for Hutchinson's estimator of traces.
PROBED, MAX_PROBES = 12_000, 16
# The number of independent values in a band, over what a sharp band of that share would have.
OVERLAP = 0.6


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
        self._parts = parts = np.stack([self.split(z) for z in probes], axis=1)
        self.white = np.einsum("bpi,bpi->b", parts, parts) / probes.size + 1e-300
        self.share = np.einsum("bpi,pi->b", parts, probes) / probes.size
        self.freedom = OVERLAP * m * self.share**2 / self.white
        energies = np.array([np.mean(part.T * (laplacian @ part.T)) for part in parts])
        self.frequency = np.maximum(energies / self.white, 1e-12)

    def split(self, values: Floats, count: int = COUNT) -> Floats:
        """The first `count` bands of ``(m,)`` values, as rows. All of them sum to the values."""
        weights = _COEFFICIENTS[:count]
        weights = np.ascontiguousarray(weights[:, : np.flatnonzero(weights.any(axis=0))[-1] + 1])
        return _chebyshev(rows_of(self.laplacian), weights, np.ascontiguousarray(values))

    def leverage(self, smooth: Callable[[Floats], Floats]) -> Floats:
        """The share of white noise in each band that a linear smoother keeps."""
        kept = np.stack([self.split(smooth(z)) for z in self._probes], axis=1)
        shares = np.einsum("bpi,bpi->b", kept, self._parts) / self._probes.size / self.white
        return np.clip(shares, 0, 0.95)


def low_pass(laplacian: Sparse, values: Floats, band: int) -> Floats:
    """The sum of the bands from this one on: the heat kernel at ``TIMES[band]``."""
    weights = _COEFFICIENTS[band:].sum(axis=0)
    weights = weights[None, : np.flatnonzero(abs(weights) > 1e-9)[-1] + 1].copy()
    return _chebyshev(rows_of(laplacian), weights, np.ascontiguousarray(values))[0]


def _coefficients() -> Floats:
    k = np.arange(DEGREE + 1)
    heat = np.where(k > 0, 2, 1) * ive(k, TIMES[:, None])
    heat[heat < 1e-4] = 0
    heat /= heat.sum(axis=1, keepdims=True)
    return np.vstack([heat[:-1] - heat[1:], heat[-1:]])


_COEFFICIENTS = _coefficients()


@compiled
def _chebyshev(L: Rows, coefficients: Floats, x: Floats) -> Floats:
    """For each row c of coefficients, the sum of c[k] T_k(1 - L) x."""
    starts, columns, entries = L
    out = np.outer(coefficients[:, 0], x)
    last, before = x.copy(), np.zeros_like(x)
    for k in range(1, coefficients.shape[1]):
        factor = 1.0 if k == 1 else 2.0
        for i in range(len(x)):
            total = last[i]
            for e in range(starts[i], starts[i + 1]):
                total -= entries[e] * last[columns[e]]
            before[i] = factor * total - before[i]
        last, before = before, last
        for band in range(len(out)):
            c = coefficients[band, k]
            if c:
                for i in range(len(x)):
                    out[band, i] += c * last[i]
    return out
