"""What the estimators need to know of a mesh, a graph or a bare matrix."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Indices, Mask, Sparse
from ..hierarchy.vectors import Vectors
from .boundary import Boundary

#: What messages call the statement of the source.
SOURCE = "the source"


@dataclass(frozen=True, eq=False)
class Physics:
    """The source and the boundary's fluxes, as far as the user has stated them.

    Attributes
    ----------
    source
        The source's load vector, or None.
    wall_loads
        ``(walls, n)`` the load vector of each wall.
    exchange
        The part of the stiffness that is due to Robin conditions.
    inflow, transfer
        The flow into each facet of a wall is inflow - transfer times the facet's mean value.
    """

    source: Floats | None
    wall_loads: Sparse
    exchange: Sparse
    inflow: Floats
    transfer: Floats

    def loads(self, walls: tuple[str, ...], statements: Collection[str]) -> Floats:
        """The load vector of some of the `statements`, if the walls have these names."""
        loads = np.array([name in statements for name in walls], dtype=float) @ self.wall_loads
        return loads + self.source if self.source is not None and SOURCE in statements else loads


@dataclass(frozen=True, eq=False)
class Materials:
    """The parts of an operator that each get an unknown factor.

    Attributes
    ----------
    labels
        What the user calls each material. The first is the reference: the largest, whose factor
        is 1.
    matrices
        Each material's ``(n, n)`` part of the stiffness. What they leave of it does not scale.
    cells
        The number of each cell's material.
    """

    labels: tuple[Hashable, ...]
    matrices: tuple[Sparse, ...]
    cells: Indices

    def mapped(self, change: Callable[[Sparse], Sparse]) -> "Materials":
        """The same parts on other unknowns."""
        return replace(self, matrices=tuple(map(change, self.matrices)))


@dataclass(frozen=True, eq=False)
class Discretization:
    """An operator on n unknowns, with no Dirichlet condition imposed on it.

    Each component of a vector field has unknowns, links and boundary facets of its own. Only the
    stiffness couples them.

    Attributes
    ----------
    stiffness
        ``(n, n)``, positive semidefinite if it is `symmetric`.
    volumes
        ``(n,)`` positive shares of the domain: the mass matrix's diagonal, scaled cell by cell
        to the cell's volume. Ones on a graph.
    loads
        ``(n,)`` load vector of the source f = 1. It equals `volumes` for first-order elements.
    links
        ``(n, n)`` symmetric pattern of the unknowns that touch. Its values mean nothing.
    points
        ``(dim, n)`` positions of the unknowns, if they have any.
    dimension
        Of the domain: 2 for a surface in space. None for a graph or a bare matrix.
    boundary
        None if there is none, or if it is not known.
    order
        The paper's s: the operator has order 2s.
    flux
        Maps ``(n,)`` values to the flux -a grad u, ``(cells, dim)``, with a last axis for
        the components of a vector field.
    tensors
        Maps a displacement to its strain and stress, as named ``(cells, k)`` arrays.
    components
        ``(n,)`` the component of each unknown, from 0. None for a scalar field.
    symmetric
        Whether the stiffness is.
    materials
        The parts of the stiffness whose factors are to be fitted, if any.
    has_source, walls
        Whether the source is stated, and the name of each stated condition on the boundary.
    physics
        What those statements say.
    """

    stiffness: Sparse
    volumes: Floats
    loads: Floats
    links: Sparse
    points: Floats | None = None
    dimension: int | None = None
    boundary: Boundary | None = None
    order: int = 1
    flux: Callable[[Floats], Floats] | None = None
    components: Indices | None = None
    symmetric: bool = True
    materials: Materials | None = None
    tensors: Callable[[Floats], dict[str, Floats]] | None = None
    has_source: bool = False
    walls: tuple[str, ...] = ()
    physics: Physics | None = None

    @property
    def width(self) -> int:
        """The number of components."""
        return 1 if self.components is None else int(self.components.max()) + 1

    @property
    def statements(self) -> tuple[str, ...]:
        """The names of all that is stated."""
        return (SOURCE,) * self.has_source + self.walls

    @property
    def vectors(self) -> Vectors | None:
        """What tells the rigid motions of a vector field."""
        return None if self.components is None else Vectors(self.components, self.points)

    @property
    def on_boundary(self) -> Mask:
        """``(n,)``, true for the unknowns that lie on the boundary."""
        mask = np.zeros(len(self.volumes), dtype=bool)
        if self.boundary is not None:
            mask[self.boundary.incidence.indices] = True
        return mask

    def restrict(self, free: Indices) -> "Discretization":
        """The operator on the unknowns `free`, with the others held at zero."""
        return Discretization(
            self.stiffness[free][:, free],
            self.volumes[free],
            self.loads[free],
            self.links[free][:, free],
            points=None if self.points is None else self.points[:, free],
            dimension=self.dimension,
            boundary=self.boundary and self.boundary.restrict(free),
            order=self.order,
            components=None if self.components is None else self.components[free],
            symmetric=self.symmetric,
            materials=self.materials and self.materials.mapped(lambda part: part[free][:, free]),
            has_source=self.has_source,
            walls=self.walls,
        )
