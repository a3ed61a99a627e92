"""The variance of the rough sources: a sum over the cells of all levels, learnt from the data."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._typing import Floats, Indices
from ...hierarchy.labels import parents, renumber

# A cell that holds no degree of freedom yet gains variance only if its residual power is
# 1 + SURPRISE times what the model expects: 3.6 deviations. The more it holds, the less it takes.
SURPRISE = 12.0
# A cell that starts to gain does so from this share of the variance that it inherits.
SEED = 0.05
# Limits on one step's factor. The root's are the tighter, so that a strong source in a few cells
# goes to those cells, and does not raise the variance everywhere.
ROOT_GROWTH = 30.0
CELL_GROWTH = 1000.0
ROOT_DECLINE = 0.1


class Tree:
    """The hierarchy on the unknowns of the domain or of one face, under a single root.

    Its variances are a list with an array for each level, the root first.
    """

    def __init__(self, labels: Sequence[Indices]) -> None:
        n = len(labels[0])
        levels: list[Indices] = [np.zeros(n, dtype=int)]
        for level in map(renumber, labels):
            if levels[-1].max() < level.max() < n - 1:
                levels.append(level)
        levels += [np.arange(n)] * (n > 1)
        self._parents = [parents(coarse, fine) for coarse, fine in pairwise(levels)]

    def uniform(self, variance: float) -> list[Floats]:
        """The same variance everywhere."""
        return [np.array([variance]), *(np.zeros(len(parent)) for parent in self._parents)]

    def total(self, cells: Sequence[Floats]) -> Floats:
        """The variance at each unknown: the sum over the cells that hold it."""
        return self.fold(np.add, cells)

    def fold(self, combine: np.ufunc, cells: Sequence[Floats]) -> Floats:
        """For each unknown, combine the values of the cells that hold it."""
        values = cells[0]
        for parent, own in zip(self._parents, cells[1:], strict=True):
            values = combine(values[parent], own)
        return values

    def learn(
        self,
        cells: Sequence[Floats],
        power: Floats,
        expected: Floats,
        idle: float,
        least: float,
        gain: float,
    ) -> list[Floats]:
        """One step towards the variances of highest evidence.

        The evidence grows with a cell's variance while the `power` of the multiplier in it
        exceeds what the model has `expected`, so each variance is multiplied by that ratio.

        Parameters
        ----------
        idle
            The ratio that noise alone gives when the root's variance is far too high.
        least
            The fewest degrees of freedom that the root keeps.
        gain
            The exponent of each factor: 1 for a whole step.
        """
        P, S, freedom = map(self.sums, (power, expected, self.total(cells) * expected))
        if not S[0][0] > 0:
            return list(cells)
        limits = [s * (1 + SURPRISE / (1 + g)) + 1e-300 for s, g in zip(S, freedom, strict=True)]
        # The root leaves to the cells their excess, on the level that the data just resolve.
        k = sum(len(level) <= freedom[0][0] for level in S[1:])
        ratio = (np.minimum(P[k], limits[k]) if k else P[0]).sum() / S[0]
        factor = np.clip((ratio - idle) / (1 - idle), ROOT_DECLINE, ROOT_GROWTH) ** gain
        learnt = [np.maximum(cells[0] * factor, least / S[0])]
        inherited = cells[0]
        for k, parent in enumerate(self._parents, start=1):
            inherited = inherited[parent]
            ratio = np.minimum(P[k] / limits[k], CELL_GROWTH)
            learnt.append(np.maximum(cells[k], SEED * inherited * (ratio > 1)) * ratio**gain)
            inherited += cells[k]
        return learnt

    def sums(self, values: Floats) -> list[Floats]:
        """The sum of the unknowns' values in each cell of each level."""
        sums = [values]
        for parent in reversed(self._parents):
            sums.append(np.bincount(parent, sums[-1]).astype(float))
        return sums[::-1]
