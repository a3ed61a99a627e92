"""How much of each coefficient to keep, from the power in windows round it."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..._typing import Floats, Indices, Sparse
from ...noise.robust import TINY

# The share of the kept windows that may hold only noise (Benjamini and Hochberg).
FALSE_DISCOVERIES = 0.1
# The noise's power is a mean over at least so many simulated coefficients.
SIMULATED = 150
# That mean counts as much as so many draws of the coefficient itself.
PRIOR_DRAWS = 8


class Windows:
    """Five windows round each coefficient of one level: itself, its siblings, one ring of cells,
    two rings, and the whole level.

    Parameters
    ----------
    cells
        The cell of the level above whose children each coefficient compares.
    neighbours
        Ones for the pairs of those cells that touch or are the same.
    """

    def __init__(self, cells: Indices, neighbours: Sparse) -> None:
        self._cells, self._neighbours = cells, neighbours
        self._totals = [self._sums(np.ones(len(cells)), window) for window in range(5)]
        # The second ring weighs its cells unequally, and is worth about 2.5 times the first.
        self._counts = [
            *self._totals[:3],
            np.minimum(2.5 * self._totals[2], len(cells)),
            self._totals[4],
        ]

    def noise(self, simulated: Floats, haar: Floats) -> Floats:
        """The noise's variance in each coefficient: its `haar` variance, times the factor that
        ``(coefficients, draws)`` of simulated noise show round it, or at it if that is more."""
        ratios, draws = np.mean(simulated**2, axis=1) / haar, simulated.shape[1]
        window = sum(np.median(count) * draws < SIMULATED for count in self._counts[:-1])
        pooled = self._mean(ratios, window)
        own = (draws * ratios + PRIOR_DRAWS * pooled) / (draws + PRIOR_DRAWS)
        return haar * np.maximum(pooled, own) + TINY

    def removed(self, squares: Floats) -> Floats:
        """The share to remove of coefficients with these ``(n, k)`` standardised squares.

        It is the product over the windows of Breiman's garrotte, threshold / mean square, where
        that is under 1. What a narrow window keeps does not count again in the wider ones. The
        thresholds are those of the first column.
        """
        shares = np.ones_like(squares)
        for window, count in enumerate(self._counts):
            means = np.column_stack([self._mean(v, window) for v in (squares * shares).T])
            limit = _threshold(means[:, 0], count)[:, None]
            shares *= limit / np.maximum(means, limit)
        return shares

    def _sums(self, values: Floats, window: int) -> Floats:
        if window in (0, 4):
            return np.full(len(values), values.sum()) if window else values
        sums = np.bincount(self._cells, values, self._neighbours.shape[0]).astype(float)
        for _ in range(window - 1):
            sums = self._neighbours @ sums
        return sums[self._cells]

    def _mean(self, values: Floats, window: int) -> Floats:
        return self._sums(values, window) / self._totals[window]


def _threshold(means: Floats, count: Floats) -> Floats:
    """The mean of `count` normal squares that controls the false discoveries among the `means`."""
    spread = 2 / (9 * count)  # Wilson and Hilferty: the cube root of such a mean is normal
    scores = (np.cbrt(means) - 1 + spread) / np.sqrt(spread)
    top, one = np.sort(scores[scores > 1])[::-1], min(np.median(count) / len(means), 1)
    levels = FALSE_DISCOVERIES * np.maximum(np.arange(len(top) + 1) / len(means), one)
    last = np.flatnonzero(np.append(True, ndtr(-top) <= levels[1:]))[-1]
    return (1 - spread - ndtri(levels[last]) * np.sqrt(spread)) ** 3
