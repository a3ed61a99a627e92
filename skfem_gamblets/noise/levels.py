"""The power of a residual on each scale: its second differences, and its pre-Haar coefficients."""

from functools import cached_property

import numpy as np

from .._typing import Floats, Indices, Mask
from .model import NoiseModel
from .robust import TINY, robust_variance
from .sites import FEW_ROWS, Sites
from .spectrum import structures

# Levels are used up to cells of so many readings a side.
WIDEST = 11
# Noise alone is taken for more than noise on about one level in exp(RARE).
RARE = 6


class Levels:
    """The scales of some sites, the finest first. Only the `chosen` sites count.

    Attributes
    ----------
    counts
        The number of independent values on each.
    members
        The number of readings in a cell of each.
    middle
        The last whose cells are up to about four readings wide.
    """

    def __init__(self, sites: Sites, chosen: Mask) -> None:
        tree, self._sites = sites.tree, sites
        self._numbers, seen = tree.sums(np.ones(len(sites))), tree.sums(chosen.astype(float))
        self._rows = np.flatnonzero(chosen) if chosen.any() else np.arange(len(sites))
        self._cells: dict[int, Indices] = {}
        counts = [len(self._rows) / 2]
        for k in range(tree.depth, 0, -1):
            own, whole = self._numbers[k], self._numbers[k - 1][tree.parents[k]]
            cells = np.flatnonzero((own < whole) & (seen[k] > own / 2))
            if len(cells) < FEW_ROWS or np.median(own[cells]) > WIDEST**sites.dimension:
                break
            self._cells[k] = cells
            counts.append(np.sum(1 - (own / whole)[cells]))
        self.counts = np.array(counts)
        self.members = np.array([1, *(len(sites) / tree.sizes[k] for k in self._cells)])
        self.middle = int(np.searchsorted(self.members, (WIDEST / 2) ** sites.dimension)) - 1

    def split(self, z: Floats) -> list[Floats]:
        """The second differences of z, and on each level its cells' means less their parents'.

        All are scaled to 1 for white noise.
        """
        tree, parts = self._sites.tree, [(self._sites.differences @ z)[self._rows]]
        sums = tree.sums(z)
        for k, cells in self._cells.items():
            parent = tree.parents[k][cells]
            own, whole = self._numbers[k][cells], self._numbers[k - 1][parent]
            departure = sums[k][cells] / own - sums[k - 1][parent] / whole
            parts.append(departure / np.sqrt(1 / own - 1 / whole))
        return parts

    def powers(self, z: Floats) -> Floats:
        """The robust variance of each part."""
        return np.array([robust_variance(part) for part in self.split(z)]) + TINY

    def moments(self, A: Floats, B: Floats) -> Floats:
        """The mean product of the parts of two sets of ``(m, draws)`` values."""
        products = [
            [np.mean(a * b) for a, b in zip(self.split(u), self.split(v), strict=True)]
            for u, v in zip(A.T, B.T, strict=True)
        ]
        return np.mean(products, axis=0) + TINY

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        """The power of each of a spectrum's structures on each scale, and its variance."""
        columns = [
            (np.mean([self.powers(v) for v in z.T], axis=0), np.mean(z**2))
            for z in structures(self._sites)
        ]
        powers, variances = map(np.array, zip(*columns, strict=True))
        return powers.T, variances


def exceeds_noise(noise: NoiseModel, residual: Floats) -> bool:
    """Whether the pre-Haar coefficients of a residual, singly or in blocks of neighbours, exceed
    Laurent and Massart's bound for chi-squared."""
    levels = Levels(noise.sites, np.ones(len(residual), dtype=bool))
    draws = noise.draws(noise.sites.white.shape[1])
    parts, powers = levels.split(residual / noise.size), levels.moments(draws, draws)
    for part, power in zip(parts[1:], powers[1:], strict=True):
        means, width = part**2 / power, 1
        while len(means):
            x = (np.log(len(means)) + RARE) / width
            if means.max() > 1.1 * (1 + 2 * np.sqrt(x) + 2 * x):
                return True
            means, width = means[: len(means) // 4 * 4].reshape(-1, 4).mean(axis=1), 4 * width
    return False
