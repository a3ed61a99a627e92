"""Which unknown each of the user's values belongs to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Mask, Sparse


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A map from items (points, or cells) to unknowns, of which an item may be one of many copies.

    Attributes
    ----------
    index
        Each item's unknown; -1 if it has none.
    size
        The number of unknowns.
    ghosts
        The items whose values are second-hand. They count only if there is no other copy.
    """

    index: Indices
    size: int
    ghosts: Mask

    @classmethod
    def distinct(cls, size: int) -> "Unknowns":
        """For items of which none is a copy."""
        return cls(np.arange(size), size, np.zeros(size, dtype=bool))

    @cached_property
    def _sum(self) -> Sparse:
        items = np.flatnonzero(self.index >= 0)
        owned = np.bincount(self.index[items], ~self.ghosts[items], self.size) > 0
        items = items[~(self.ghosts[items] & owned[self.index[items]])]
        entries = np.ones(len(items)), (self.index[items], items)
        return sp.csr_array(entries, shape=(self.size, len(self.index)))

    def of(self, items: Indices) -> Indices:
        """The unknowns of some items."""
        return np.setdiff1d(self.index[items], [-1])

    def gather(self, values: Floats) -> Floats:
        """The mean of each unknown's copies in ``(items, k)`` values; NaN if all are missing."""
        seen = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            means = self._sum @ np.where(seen, values, 0) / (self._sum @ seen)
            # A second pass removes the rounding, so that equal copies give their own value.
            rest = np.where(seen, values - means[self.index], 0)
            return np.where(np.isinf(means), means, means + self._sum @ rest / (self._sum @ seen))

    def samples(self, values: Floats) -> Floats:
        """How many independent values each mean is made of: copies that agree count once."""
        seen = ~np.isnan(values)
        differ = self._sum @ (seen & (values != self.gather(values)[self.index])) > 0
        return np.where(differ, self._sum @ seen, 1.0)

    def scatter(self, values: Floats, elsewhere: Floats | float) -> Floats:
        """``(items, k)`` from the unknowns' values, with `elsewhere` at the items of none."""
        return np.where(self.index[:, None] >= 0, values[self.index], elsewhere)
