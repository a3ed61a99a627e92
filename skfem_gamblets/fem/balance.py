"""Conservative flows: the reactions of the discrete equation, and not its gradient at the wall.

A u is the load of the source plus that of the inward flux. At the boundary the two are told apart
by what is stated, or else by the source nearby. So the flows balance the source exactly. This is
the consistent boundary flux of Gresho, Lee, Sani, Maslanik and Eaton (1987).

A finite volume may have several outer facets. Each first gets the flux of the cell's gradient, and
only what that leaves of the reaction is shared out.
"""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask, Sparse
from .boundary import EDGE_ANGLE, Boundary
from .discretization import SOURCE, Discretization

# A facet shows its own flux if the nodes that it shares with no other face hold this much of it.
OWN_AREA = 0.1
# The claim on a shared node's reaction of a facet that has shown its flux, beside one that has not.
YIELDING = 1e-6
# The source on the boundary is that of the nearest unknowns inside, up to so many links away.
FARTHEST = 5


class Affine(NamedTuple):
    """The function ``weights @ u + constant`` of a field."""

    weights: Floats
    constant: float

    def __call__(self, u: Floats) -> Any:
        return self.weights @ u + self.constant

    def plus(self, other: "Affine", factor: float = 1.0) -> "Affine":
        return Affine(
            self.weights + factor * other.weights, self.constant + factor * other.constant
        )


class Balance:
    """The source and the flows that a field implies.

    Parameters
    ----------
    field
        Flows are linear in it, but for how faces share the reaction of a corner.
    known
        The unknowns whose values are given. Inside the mesh, their reactions count as sources.
    refuted
        The statements that do not hold. What they were about is taken from the field.
    factors
        Those of the operator's materials, if they were fitted.

    Attributes
    ----------
    stated
        The stated source's load vector, if it holds.
    """

    def __init__(
        self,
        operator: Discretization,
        field: Floats,
        known: Indices,
        refuted: Collection[str] = (),
        factors: Floats | None = None,
    ) -> None:
        physics, edge, A = operator.physics, operator.boundary, operator.stiffness
        if factors is not None and operator.materials:
            for factor, part in zip(factors, operator.materials.matrices, strict=True):
                A = A + (factor - 1) * part
        self._operator, self._field, self._whole = operator, field, A
        self._A = A - physics.exchange if physics and physics.exchange.nnz else A
        self._is_free = np.ones(A.shape[0], dtype=bool)
        self._is_free[known] = False
        self._is_outer = np.zeros(A.shape[0], dtype=bool)
        self.stated = physics.source if physics and SOURCE not in refuted else None
        if edge is None:
            self._is_stated = self._is_open = np.zeros(0, dtype=bool)
            return
        holds = np.array([name not in refuted for name in operator.walls] + [False])
        self._is_stated = holds[edge.wall_numbers]
        self._is_open = ~self._is_stated & ~_are_sides_of_a_sheet(edge)
        self._is_outer = self._is_open @ _touched(edge) > 0
        self._fluxes = sp.csr_array(edge.incidence.shape)
        if edge.fluxes is not None:
            scales = 1.0 * self._is_open
            if factors is not None and operator.materials:
                cells = operator.materials.cells  # a facet with an unknown of its own has no flux
                scales *= factors[cells[np.minimum(edge.firsts // operator.width, len(cells) - 1)]]
            self._fluxes = sp.csr_array(sp.diags_array(scales) @ edge.fluxes)
            self._A = self._A + edge.shares.T @ self._fluxes

    def source(self) -> Floats:
        """Its load vector."""
        reactions = self._reactions
        reactions = np.where(self._is_outer, self._extension @ reactions, reactions)
        if self.stated is None:
            return reactions
        return np.where(self._is_free | self._is_outer, self.stated, reactions)

    def outflow(self, chosen: Mask) -> Affine:
        """Through the `chosen` facets of the boundary."""
        edge, physics = self._operator.boundary, self._operator.physics
        if edge is None:
            return Affine(np.zeros(len(self._is_free)), 0.0)
        test = self._test_function(edge[np.flatnonzero(self._is_open)], chosen[self._is_open])
        if self.stated is None:
            flow = self._tested(test @ self._extension - test)
        else:
            flow = self._tested(-test).plus(Affine(0 * test, float(test @ self.stated)))
        flow = flow.plus(Affine(chosen @ self._fluxes, 0.0))
        if physics is None or not self._is_stated.any():
            return flow
        flow = flow.plus(self._through_walls(chosen.astype(float)))
        transfer = physics.transfer * self._is_stated
        if self.stated is not None and transfer @ chosen:
            flow = flow.plus(self._leftover(edge, transfer, chosen))
        return flow

    def net_source(self, shares: Floats, counted: Mask, stated: float | None) -> Affine:
        """What a part of the mesh makes, less what it absorbs, in the `counted` component.

        It holds these `shares` of the unknowns' volumes, and this much of any `stated` source.
        """
        own, absorbed = shares * counted, (counted @ self._whole) * shares
        if physics := self._operator.physics:
            absorbed -= (counted @ physics.exchange) * shares
        if self.stated is None or stated is None:
            made = self._tested(own * ~self._is_outer + own @ self._extension)
            return made.plus(Affine(absorbed, 0.0), -1)
        held = own * ~(self._is_free | self._is_outer)
        return self._tested(held).plus(Affine(-absorbed, stated - float(held @ self.stated)))

    @cached_property
    def _reactions(self) -> Floats:
        """A u, less the loads of the fluxes that are stated or that gradients show."""
        edge, physics, u = self._operator.boundary, self._operator.physics, self._field
        if edge is None or physics is None or not self._is_stated.any():
            return self._A @ u
        inflow = self._is_stated * (physics.inflow - physics.transfer * (edge.shares @ u))
        return self._A @ u - inflow @ edge.shares

    def _tested(self, test: Floats) -> Affine:
        """``test @ _reactions``, as a function of the field."""
        edge, own = self._operator.boundary, Affine(test @ self._A, 0.0)
        if edge is None or not self._is_stated.any():
            return own
        return own.plus(self._through_walls(edge.shares @ test))

    def _through_walls(self, weights: Floats) -> Affine:
        """A weighted sum of the outflows of the stated facets."""
        edge, physics = self._operator.boundary, self._operator.physics
        assert edge is not None
        assert physics is not None
        weights = weights * self._is_stated
        return Affine(weights * physics.transfer @ edge.shares, float(-weights @ physics.inflow))

    def _leftover(self, edge: Boundary, transfer: Floats, chosen: Mask) -> Affine:
        """On a body that has only stated walls, the mesh's error leaves by its Robin walls."""
        assert self.stated is not None
        body, size = self._bodies[edge.firsts], self._bodies.max() + 1
        whole, part, unstated = (
            np.bincount(body, weights, size)
            for weights in (transfer, transfer * chosen, self._is_open)
        )
        test = (part / np.where((whole > 0) & (unstated == 0), whole, np.inf))[self._bodies]
        test *= self._is_free | self._is_outer
        return self._tested(-test).plus(Affine(0 * test, float(test @ self.stated)))

    def _test_function(self, edge: Boundary, chosen: Mask) -> Floats:
        """The share of each unknown's reaction that leaves through the chosen facets of `edge`.

        Where faces meet, each first takes the flux that its other nodes show. The rest goes to the
        facets that have no other nodes, or else by that flux: a singular corner is the clamp's.
        """
        n, pairs = len(self._is_free), (touched := _touched(edge)).tocoo()
        if not chosen.any():
            return np.zeros(n)
        is_held, some = edge.incidence @ self._is_free == 0, np.zeros(n, dtype=int)
        some[pairs.col] = pairs.row
        cosines = (edge.normals[:, pairs.row] * edge.normals[:, some[pairs.col]]).sum(axis=0)
        differ = (abs(cosines) < np.cos(EDGE_ANGLE)) | (
            is_held[pairs.row] != is_held[some[pairs.col]]
        )
        is_plain = np.bincount(pairs.col, differ, n) == 0
        own = edge.incidence @ (is_plain * (edge.areas @ edge.shares))
        has_shown = (own > OWN_AREA * edge.areas) & (edge.fluxes is None)
        scale = edge.areas / np.where(has_shown, own, np.inf)
        shown = abs(edge.incidence @ (is_plain * np.nan_to_num(self._reactions - self.source())))
        shown *= scale / ((shown * scale).max() or 1.0)
        claims = np.where(has_shown, YIELDING * (shown + YIELDING), edge.areas / edge.areas.max())
        total = claims @ touched
        test = (claims * chosen) @ touched / np.where(total > 0, total, 1)
        test += is_plain * ((scale * (chosen - edge.shares @ test)) @ edge.incidence)
        if self.stated is not None:  # what the field leaves of the stated source must get out
            opening, wanted = (
                np.bincount(self._bodies[edge.firsts], edge.areas * mask, self._bodies.max() + 1)
                for mask in (True, chosen)
            )
            rest = (total == 0) & (self._is_free | self._is_outer)
            test += rest * (wanted / np.where(opening > 0, opening, 1))[self._bodies]
        return test

    @cached_property
    def _bodies(self) -> Indices:
        return connected_components(self._operator.links, directed=False)[1]

    @cached_property
    def _extension(self) -> Sparse:
        """Takes the loads inside to those on the open boundary of the same density, by least
        squares."""
        links, loads = abs(self._operator.links).sign(), self._operator.loads
        outer, inner = np.flatnonzero(self._is_outer), loads * (self._is_free & ~self._is_outer)
        near = links[outer]
        for _ in range(FARTHEST - 1):
            is_alone = near @ abs(inner) < OWN_AREA * self._operator.volumes[outer]
            near = sp.csr_array((near + sp.diags_array(1.0 * is_alone) @ near @ links).sign())
        squares = near @ inner**2
        scale = loads[outer] / np.where(squares > 0, squares, np.inf)
        placed = sp.csr_array((scale, (outer, np.arange(len(outer)))), (len(loads), len(outer)))
        return sp.csr_array(placed @ near @ sp.diags_array(inner))


def _touched(edge: Boundary) -> Sparse:
    """The unknowns that each facet's flux loads. Behind a skewed finite volume there are more."""
    return sp.csr_array((abs(edge.shares) + edge.incidence).sign())


def _are_sides_of_a_sheet(edge: Boundary) -> Mask:
    """Those on opposite sides of one finite volume, whose flux looks like a source."""
    if edge.fluxes is None:
        return np.zeros(len(edge.areas), dtype=bool)
    i, j = (edge.incidence @ edge.incidence.T).tocoo().coords
    is_opposite = (edge.normals[:, i] * edge.normals[:, j]).sum(axis=0) < -np.cos(EDGE_ANGLE)
    return np.bincount(i, is_opposite, len(edge.areas)) > 0
