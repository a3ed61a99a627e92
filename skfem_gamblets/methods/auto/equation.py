"""The equation for one choice of boundary conditions and materials: from sources to fields."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...linalg.factors import Factors
from ...linalg.multigrid import Multigrid
from .layout import Layout
from .prior import Dictionary

# A pinned value is held by a spring this much stiffer than its neighbours' pull. It then gives
# way by that share of the change over one cell.
PIN = 1e5
# Less inflow than this, beside the diagonal, is the error of a flow along the boundary.
LEAST_INFLOW = 1e-6


class Equation:
    """A u = f. A source on a `pinned` face is its Dirichlet value, and on any other its flux.

    Where a body floats, a uniform sink balances its sources.

    Parameters
    ----------
    factors
        Of the layout's materials, if they are not 1.

    Attributes
    ----------
    inlets
        For each region, the load on each of its unknowns from a source of density 1.
    null
        The fields that the equation leaves free, as columns.
    """

    def __init__(
        self, layout: Layout, pinned: frozenset[int], factors: Floats | None = None
    ) -> None:
        self.layout, self.pinned, self.factors = layout, pinned, factors
        operator, A = layout.operator, layout.matrix(factors)
        patches = np.full(A.shape[0], -1)
        for number in sorted(pinned, reverse=True):
            patches[layout.regions[number].nodes] = number
        diagonal = A.diagonal()
        springs = PIN * diagonal * (patches >= 0)
        self.inlets = [
            springs[region.nodes] * (patches[region.nodes] == number)
            if number in pinned
            else region.loads * (patches[region.nodes] < 0)
            for number, region in enumerate(layout.regions)
        ]
        if not operator.symmetric:  # Danckwerts's condition, without which an inflow is ill-posed
            inflow = -A.sum(axis=0) * ~layout.inner
            springs += np.where(inflow > LEAST_INFLOW * diagonal, inflow, 0)
        self.null, supports = layout.null_space(A, springs)
        springs[supports] += diagonal[supports]
        self.solver = Multigrid(
            A, springs, patches, operator.components, operator.symmetric, layout.dimension
        )
        self.sinks: Sparse = sp.csr_array(sp.diags_array(operator.volumes) @ self.null)
        self._nodes = np.concatenate([region.nodes for region in layout.regions])
        self._inlet = np.concatenate(self.inlets)

    def loads(self, dictionary: Dictionary, amplitudes: Floats) -> Floats:
        """The load vector of a sum of sources."""
        densities = dictionary.densities(amplitudes)
        return self.balanced(np.asarray(np.bincount(self._nodes, self._inlet * densities), float))

    def balanced(self, f: Floats) -> Floats:
        """f with the sinks that balance it."""
        return f - self.sinks @ self.sink_strengths(self.null.T @ f) if self.null.shape[1] else f

    @cached_property
    def sink_strengths(self) -> Factors:
        """Maps the work of loads on the `null` fields to the strengths of the sinks."""
        return Factors(self.null.T @ self.sinks)


class Equations:
    """The equations of a layout. Those that the latest fields needed are kept for the next."""

    KEPT = 3

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._kept: dict[frozenset[int], Equation] = {}

    def __call__(self, pinned: frozenset[int], factors: Floats | None = None) -> Equation:
        if factors is not None:
            return Equation(self.layout, pinned, factors)
        equation = self._kept.get(pinned) or Equation(self.layout, pinned)
        others = [item for item in list(self._kept.items()) if item[0] != pinned]
        self._kept = dict([*others[1 - self.KEPT :], (pinned, equation)])
        return equation
