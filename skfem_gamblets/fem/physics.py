"""What the user states of the physics: the source, and the flux through parts of the boundary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse
from ..errors import InputError
from .boundary import Boundary
from .discretization import Discretization, Physics

#: The group that every mesh has. In a condition, it is all of the boundary that has no other.
WHOLE_BOUNDARY = "boundary"


class Wall(NamedTuple):
    """A group of facets with the inward flux a du/dn = inflow - transfer u.

    Attributes
    ----------
    facets
        Their numbers in the boundary of one component. None for all that have no other condition.
    inflow, transfer
        Arrays that broadcast to ``(facets, components)``, for all the facets of that boundary.
    """

    group: str
    kind: str
    facets: Indices | None
    inflow: Floats
    transfer: Floats

    @classmethod
    def neumann(cls, group: str, facets: Indices | None, flux: Floats) -> "Wall":
        return cls(group, "Neumann", facets, flux, np.zeros(1))

    @classmethod
    def robin(cls, group: str, facets: Indices | None, h: Floats, ambient: Floats) -> "Wall":
        if (h < 0).any():
            raise InputError(
                f"The transfer coefficient on {group!r} is negative. Give h >= 0 and the ambient "
                "value, for the outward flux h (u - ambient)."
            )
        return cls(group, "Robin", facets, h * ambient, h)

    @property
    def name(self) -> str:
        return f"the {self.kind} condition on {self.group!r}"


def with_physics(
    operator: Discretization, source: Floats | None, walls: Sequence[Wall], known: Indices
) -> Discretization:
    """The operator with a `source`, as its load vector, and with conditions on some `walls`.

    The values of the `known` unknowns are given, so their facets take no other condition.
    """
    if source is None and not walls:
        return operator
    edge, n = operator.boundary, len(operator.volumes)
    loads, exchange = sp.csr_array((0, n)), sp.csr_array((n, n))
    inflow = transfer = np.zeros(0 if edge is None else len(edge.areas))
    if walls:
        if edge is None:
            raise InputError(f"The mesh has no boundary, so leave out {walls[0].name}.")
        numbers = _assign(edge, walls, known, operator.width)
        inflow, transfer = inflow.copy(), transfer.copy()
        for number, wall in enumerate(walls):
            on, shape = numbers == number, (len(numbers) // operator.width, operator.width)
            inflow[on] = np.broadcast_to(wall.inflow, shape).ravel()[on]
            transfer[on] = np.broadcast_to(wall.transfer, shape).ravel()[on]
        in_series = 1 + transfer * (0 if edge.resistances is None else edge.resistances)
        inflow, transfer = edge.areas * inflow / in_series, edge.areas * transfer / in_series
        exchange = _facet_mass(edge, transfer, operator.dimension or 2)
        loads = sp.csr_array(inflow * (numbers == np.arange(len(walls))[:, None])) @ edge.shares
        edge = replace(edge, walls=numbers)
    return replace(
        operator,
        stiffness=operator.stiffness + exchange if exchange.nnz else operator.stiffness,
        boundary=edge,
        has_source=source is not None,
        walls=tuple(wall.name for wall in walls),
        physics=Physics(source, loads, exchange, inflow, transfer),
    )


def _assign(edge: Boundary, walls: Sequence[Wall], known: Indices, width: int) -> Indices:
    """The wall of each facet, or -1. A component that has known values keeps those."""
    is_free = np.ones(edge.incidence.shape[1])
    is_free[known] = 0
    is_held = (edge.incidence @ is_free == 0).reshape(-1, width)
    numbers, areas = np.full(len(is_held), -1), edge.areas[::width]
    rest = [number for number, wall in enumerate(walls) if wall.facets is None]
    if len(rest) > 1:
        raise _two_conditions(walls[rest[0]].name, walls[rest[1]].name)
    for number, wall in enumerate(walls):
        if (on := wall.facets) is None or not on.size:
            continue
        if (other := numbers[on].max()) >= 0:
            raise _two_conditions(walls[other].name, wall.name)
        if 2 * areas[on] @ is_held[on].all(axis=1) > areas[on].sum():
            raise _two_conditions("dirichlet", wall.name)
        numbers[on] = number
    if rest:
        if is_held.all():
            raise _two_conditions("dirichlet", walls[rest[0]].name)
        numbers[numbers < 0] = rest[0]
    return np.where(is_held, -1, numbers[:, None]).ravel()


def _two_conditions(one: str, other: str) -> InputError:
    return InputError(
        f"A part of the boundary has two conditions: {one}, and {other}. Give it only one."
    )


def _facet_mass(edge: Boundary, weights: Floats, dimension: int) -> Sparse:
    """The sum over the facets of a weight times the mean of u v.

    That mean is the product of the means, plus a covariance. On a first-order facet the covariance
    is a fixed share of that of the nodal values. On a second-order one, the nodes are a quadrature.
    """
    on = np.flatnonzero(weights)
    edge, weights = edge[on], weights[on]
    mass = edge.shares.T @ sp.diags_array(weights) @ edge.shares
    if edge.resistances is None and on.size:
        counts, rule = np.diff(edge.incidence.indptr), abs(edge.shares)
        is_bilinear = (counts == 4) & (dimension == 3)
        share = np.select([counts == dimension, is_bilinear], [1 / (counts + 1), 1 / 3], 1.0)
        weights = weights * share / rule.sum(axis=1)
        cross = rule.T @ sp.diags_array(weights) @ edge.shares
        means = edge.shares.T @ sp.diags_array(weights * rule.sum(axis=1)) @ edge.shares
        mass = mass + sp.diags_array(weights @ rule) - cross - cross.T + means
    return sp.csr_array(mass + mass.T) / 2
