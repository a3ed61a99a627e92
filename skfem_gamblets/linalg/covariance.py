"""The covariance of a Gaussian field, which is applied and never formed."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse

#: Sparse or dense matrices whose product F is a square root: F z is a draw, for standard normal z.
Root = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Covariance:
    """That of `size` values which are a sum of independent parts, each given by its root.

    Examples
    --------
    >>> shared = Covariance(2, ((np.ones((2, 1)),),))
    >>> (shared + Covariance.independent(np.array([1.0, 2.0]))).deviation(np.ones(2))
    3.0
    """

    size: int
    roots: tuple[Root, ...] = ()

    @classmethod
    def independent(cls, deviations: Floats) -> "Covariance":
        on = np.flatnonzero(deviations)
        root = sp.csr_array((deviations[on], (on, np.arange(len(on)))), (len(deviations), len(on)))
        return cls(len(deviations), ((root,),) if on.size else ())

    def __add__(self, other: "Covariance") -> "Covariance":
        return Covariance(self.size, self.roots + other.roots)

    def mapped(self, S: Sparse) -> "Covariance":
        """That of S times the values."""
        return Covariance(S.shape[0], tuple((_product(S, F), *rest) for F, *rest in self.roots))

    def scaled(self, factor: Any) -> "Covariance":
        """That of the values times a number, or times one for each."""
        return self.mapped(sp.diags_array(np.broadcast_to(factor * 1.0, self.size), format="csr"))

    def placed(self, rows: Indices, size: int) -> "Covariance":
        """That of a longer vector, which has these values in some `rows`."""
        columns = np.arange(len(rows))
        return self.mapped(sp.csr_array((np.ones(len(rows)), (rows, columns)), (size, len(rows))))

    def deviation(self, weights: Floats) -> float:
        """The standard deviation of a weighted sum of the values."""
        return float(np.hypot.reduce([0, *(_norm(reduce(matmul, F, weights)) for F in self.roots)]))

    def draws(self, numbers: Iterable[int], seed: int) -> Floats:
        """Draws as columns. One with the same number and seed is always the same."""
        generators = [np.random.default_rng([seed, number]) for number in numbers]
        total: Any = None
        for root in self.roots:
            z = np.column_stack([rng.standard_normal(root[-1].shape[1]) for rng in generators])
            for factor in reversed(root):
                z = factor @ z
            total = z if total is None else total + z
        return np.zeros((self.size, len(generators))) if total is None else total


def _product(S: Sparse, F: Any) -> Any:
    return sp.csr_array(S @ F) if sp.issparse(F) else S @ F


def _norm(v: Floats) -> float:
    """It neither overflows nor underflows."""
    largest = abs(v).max(initial=0)
    return float(largest and largest * np.linalg.norm(v / largest))
