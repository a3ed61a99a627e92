"""The equation for one choice of boundary conditions and materials: from sources to fields."""

import copy
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...linalg.block_lu import Factors
from ...linalg.multigrid import Grids, Multigrid
from ...linalg.offsets import Offsets
from .prior import Dictionary
from .regions import Layout, inflow

# A pinned face has a penalty Dirichlet condition, of so many times the diagonal. Its values are
# then off by the inverse of that times the change over one cell.
PIN = 1e5
# A node that has this share of its stiffness along its face can follow that face alone on coarse
# grids, even when the face is free. On a wall-graded mesh it must follow the inside.
ALONG_FACE = 0.1
NEGLIGIBLE = 1e-9


class Equation:
    """A u = f. A source on a `pinned` face is its Dirichlet value, and on any other its flux.

    Where a body floats, a uniform sink balances its sources. If the source in the domain is
    stated, the sink lies on the faces that are not.

    Parameters
    ----------
    factors
        Of the layout's materials, if they are not 1.
    grids
        Those of an equation with the same factors, and with these pinned faces or more.

    Attributes
    ----------
    inlets
        For each region, the load on each of its unknowns from a source of density 1.
    pins
        The penalty on each unknown of the pinned faces.
    stated
        The regions whose sources are known, and so in the lift. They take no others.
    null
        The fields that the equation leaves free, as columns.
    motions, anchors
        A vector field's rigid motions, and their fit at the pinned faces. The part of a load that
        only moves a body is taken out of it: coarse grids miss a rotation, and their error would
        pass for a cheap deformation.
    """

    def __init__(
        self,
        layout: Layout,
        pinned: frozenset[int],
        factors: Floats | None = None,
        grids: Grids | None = None,
    ) -> None:
        self.layout, self.pinned, self.factors = layout, pinned, factors
        operator, A = layout.operator, layout.matrix(factors)
        patches = np.full(A.shape[0], -1)
        for number in sorted(pinned, reverse=True):
            patches[layout.regions[number].nodes] = number
        diagonal = A.diagonal()
        self.pins, self.stated = PIN * diagonal * (patches >= 0), frozenset[int]()
        penalty = self.pins.copy()
        self.inlets = [
            penalty[region.nodes] * (patches[region.nodes] == number)
            if number in pinned
            else region.loads * (patches[region.nodes] < 0)
            for number, region in enumerate(layout.regions)
        ]
        if not operator.symmetric:  # Danckwerts's condition, without which an inflow is ill-posed
            penalty += inflow(A) * (self._areas(layout.stated_by(frozenset(operator.walls))) > 0)
        is_vector = operator.components is not None
        self.motions = layout.null[:, : None if pinned and is_vector else 0]
        self.anchors = Offsets(self.motions, sp.diags_array(penalty, format="csr"))
        self.null, supports = layout.null_space(A, penalty)
        penalty[supports] += diagonal[supports]
        grids = grids or Grids(
            A, patches, operator.components, operator.symmetric, layout.dimension
        )
        self.solver = Multigrid(grids, penalty)
        self.sinks: Sparse = sp.csr_array(sp.diags_array(operator.volumes) @ self.null)
        self._nodes = np.concatenate([region.nodes for region in layout.regions])
        self._inlet = np.concatenate(self.inlets)

    def stating(self, stated: frozenset[int]) -> "Equation":
        """The same equation without sources in some regions, which must not be pinned."""
        if not stated:
            return self
        other = copy.copy(self)
        other.stated = stated
        other.inlets = [inlet * (k not in stated) for k, inlet in enumerate(self.inlets)]
        other._inlet = np.concatenate(other.inlets)
        if stated - self.layout.faces:  # a body with no face left keeps its uniform sink
            volumes = self.layout.operator.volumes
            weights = self._areas(stated) + NEGLIGIBLE * volumes / volumes.sum()
            other.sinks = sp.csr_array(sp.diags_array(weights) @ self.null)
            vars(other).pop("sink_strengths", None)
        return other

    @property
    def unknown_faces(self) -> frozenset[int]:
        """The faces whose condition is not stated."""
        return self.layout.faces - self.stated

    def _areas(self, but: frozenset[int]) -> Floats:
        """Each unknown's area on all the faces but some."""
        areas = np.zeros(len(self.pins))
        for region in (self.layout.regions[number] for number in self.layout.faces - but):
            areas[region.nodes] += region.weights
        return areas

    def loads(self, dictionary: Dictionary, amplitudes: Floats) -> Floats:
        """The load vector of a sum of sources."""
        densities = dictionary.densities(amplitudes)
        return self.balanced(np.asarray(np.bincount(self._nodes, self._inlet * densities), float))

    def balanced(self, f: Floats) -> Floats:
        """f with the sinks that balance it, and without the part that only moves a body."""
        if self.null.shape[1]:
            f = f - self.sinks @ self.sink_strengths(self.null.T @ f)
        if self.motions.shape[1]:
            f = f - self.anchors.pull.T @ self.anchors.covariance(self.motions.T @ f)
        return f

    @cached_property
    def sink_strengths(self) -> Factors:
        """Maps the work of loads on the `null` fields to the strengths of the sinks."""
        return Factors(self.null.T @ self.sinks)


class Equations:
    """The equations of a layout. Those that the latest fields needed are kept for the next.

    Attributes
    ----------
    first
        The one with every face pinned.
    """

    KEPT = 2

    def __init__(self, layout: Layout) -> None:
        self.layout, self.first = layout, Equation(layout, layout.faces)
        self._kept: dict[frozenset[int], Equation] = {}

    def __call__(self, pinned: frozenset[int], factors: Floats | None = None) -> Equation:
        layout = self.layout
        if factors is not None:
            return Equation(layout, pinned, factors)
        if pinned == layout.faces:
            return self.first
        grids = None if self._graded - pinned else self.first.solver.grids
        equation = self._kept.get(pinned) or Equation(layout, pinned, None, grids)
        others = [item for item in list(self._kept.items()) if item[0] != pinned]
        self._kept = dict([*others[1 - self.KEPT :], (pinned, equation)])
        return equation

    @cached_property
    def _graded(self) -> set[int]:
        """The faces that need grids of their own when they are free."""
        layout, graded = self.layout, set()
        for number in layout.faces:
            nodes = layout.regions[number].nodes
            on = layout.A[nodes][:, nodes]
            if np.quantile(1 - on.sum(axis=1) / on.diagonal(), 0.1) < ALONG_FACE:
                graded.add(number)
        return graded
