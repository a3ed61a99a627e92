"""Conservative flows: the reactions of the discrete equation, and not its gradient at the wall.

A u is the load of the source plus that of the inward flux. At the boundary the two are told apart
by what is stated, or else by the source nearby. So the flows balance the source exactly. This is
the consistent boundary flux of Gresho, Lee, Sani, Maslanik and Eaton (1987).
"""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask, Sparse
from .boundary import EDGE_ANGLE
from .discretization import SOURCE, Discretization

# A facet shows its own flux if the nodes that it shares with no other face hold this much of it.
OWN_AREA = 0.1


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
    known
        The unknowns whose values are given. Inside the mesh, their reactions count as sources.
    refuted
        The statements that do not hold. What they were about is taken from the field.
    factors
        Those of the operator's materials, if they were fitted.
    """

    def __init__(
        self,
        operator: Discretization,
        known: Indices,
        refuted: Collection[str] = (),
        factors: Floats | None = None,
    ) -> None:
        physics, edge, A = operator.physics, operator.boundary, operator.stiffness
        if factors is not None and operator.materials:
            for factor, part in zip(factors, operator.materials.matrices, strict=True):
                A = A + (factor - 1) * part
        self._operator = operator
        self._A = A - physics.exchange if physics and physics.exchange.nnz else A
        self._is_inner = ~operator.on_boundary
        self._is_inner[known] = False
        #: The stated source's load vector, if it holds.
        self.stated = physics.source if physics and SOURCE not in refuted else None
        holds = np.array([name not in refuted for name in operator.walls] + [False])
        self._is_stated = holds[edge.wall_numbers] if edge else holds[:0]

    def source(self, u: Floats) -> Floats:
        """Its load vector."""
        reactions = self._A @ u
        reactions = np.where(self._operator.on_boundary, self._extension @ reactions, reactions)
        if self.stated is None:
            return reactions
        return np.where(self._is_inner | self._operator.on_boundary, self.stated, reactions)

    def outflow(self, chosen: Mask) -> Affine:
        """Through the `chosen` facets of the boundary."""
        operator, edge, physics = self._operator, self._operator.boundary, self._operator.physics
        if edge is None:
            return Affine(np.zeros(len(self._is_inner)), 0.0)
        test = self._test_function(chosen)
        if self.stated is None:
            flow = Affine((test @ self._extension - test) @ self._A, 0.0)
        else:
            flow = Affine(-test @ self._A, float(test @ self.stated))
        if physics is None or not operator.walls:
            return flow
        # A stated flux counts where it is chosen, and is no part of the other facets' reactions.
        counts = self._is_stated * (chosen - edge.shares @ test)
        return flow.plus(Affine(counts * physics.transfer @ edge.shares, -counts @ physics.inflow))

    def net_source(self, shares: Floats, counted: Mask, stated: float | None) -> Affine:
        """What a part of the mesh makes, less what it absorbs, in the `counted` component.

        It holds these `shares` of the unknowns' volumes, and this much of any `stated` source.
        """
        is_outer, own = self._operator.on_boundary, shares * counted
        absorbed = (counted @ self._A) * shares
        if self.stated is None or stated is None:
            return Affine((own * ~is_outer + own @ self._extension) @ self._A - absorbed, 0.0)
        held = own * ~(self._is_inner | is_outer)
        return Affine(held @ self._A - absorbed, stated - float(held @ self.stated))

    def _test_function(self, chosen: Mask) -> Floats:
        """The share of each unknown's reaction that leaves through the chosen facets.

        Facets share a node's reaction by their areas. Where faces meet at an edge, each first
        takes the flux that its other nodes show.
        """
        edge, n = self._operator.boundary, len(self._is_inner)
        assert edge is not None
        edge, chosen = edge[np.flatnonzero(~self._is_stated)], chosen[~self._is_stated]
        if not chosen.any():
            return np.zeros(n)
        areas, pairs = edge.areas @ edge.incidence, edge.incidence.tocoo()
        test = (edge.areas * chosen) @ edge.incidence / np.where(areas > 0, areas, 1)
        some = np.zeros(n, dtype=int)
        some[pairs.col] = pairs.row
        cosines = (edge.normals[:, pairs.row] * edge.normals[:, some[pairs.col]]).sum(axis=0)
        is_plain = np.bincount(pairs.col, abs(cosines) < np.cos(EDGE_ANGLE), n) == 0
        own = edge.incidence @ (is_plain * (edge.areas @ edge.shares))
        scale = edge.areas / np.where(own > OWN_AREA * edge.areas, own, np.inf)
        test += is_plain * ((scale * (chosen - edge.shares @ test)) @ edge.incidence)
        if self.stated is not None:  # what the field leaves of the stated source must get out
            body = connected_components(self._operator.links, directed=False)[1]
            opening, wanted = (
                np.bincount(body[edge.firsts], edge.areas * mask, body.max() + 1)
                for mask in (True, chosen)
            )
            rest = (areas == 0) & (self._is_inner | self._operator.on_boundary)
            test += rest * (wanted / np.where(opening > 0, opening, 1))[body]
        return test

    @cached_property
    def _extension(self) -> Sparse:
        """Takes the loads inside to those on the boundary of the same density, by least squares."""
        links, loads = abs(self._operator.links).sign(), self._operator.loads
        outer, inner = np.flatnonzero(self._operator.on_boundary), loads * self._is_inner
        near = links[outer]
        is_alone = near @ abs(inner) < OWN_AREA * self._operator.volumes[outer]
        near = sp.csr_array((near + sp.diags_array(1.0 * is_alone) @ near @ links).sign())
        squares = near @ inner**2
        scale = loads[outer] / np.where(squares > 0, squares, np.inf)
        placed = sp.csr_array((scale, (outer, np.arange(len(outer)))), (len(loads), len(outer)))
        return sp.csr_array(placed @ near @ sp.diags_array(inner))
