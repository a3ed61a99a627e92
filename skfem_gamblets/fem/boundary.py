"""The facets through which a flux may enter."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from .._typing import Floats, Indices, Sparse

# Facets that meet at a smaller angle are on one face. A circle needs eleven sides to count as one.
EDGE_ANGLE = np.radians(35)


@dataclass(frozen=True, eq=False)
class Boundary:
    """The outer facets of a mesh. A vector field has each once for every component, in turn.

    Attributes
    ----------
    incidence
        ``(facets, n)``, 1 where an unknown lies on a facet. For unknowns at cell centres, it
        marks the cell behind the facet.
    areas
        ``(facets,)``; 1 for the end points of a line.
    normals
        ``(dim, facets)`` unit vectors, of either sign. On a surface they are the conormals.
    shares
        ``(facets, n)`` mean of each shape function over each facet.
    corners
        ``(facets, points)``, 1 for the mesh's own points on each facet.
    resistances
        For unknowns at cell centres: the fall of the field from there to the facet, for a unit
        flux. None if the unknowns lie on the facets.
    fluxes
        Likewise, ``(facets, n)``: the flow out through each facet by its cell's gradient. The
        normals then point out.
    walls
        For each facet, its place among the discretization's `walls`, or -1 if its flux is not
        stated. None if there are no walls.
    """

    incidence: Sparse
    areas: Floats
    normals: Floats
    shares: Sparse
    corners: Sparse
    resistances: Floats | None = None
    fluxes: Sparse | None = None
    walls: Indices | None = None

    def __getitem__(self, facets: Indices) -> "Boundary":
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        parts["normals"] = self.normals.T
        parts = {name: part[facets] for name, part in parts.items() if part is not None}
        return Boundary(**parts | {"normals": parts["normals"].T})

    def mapped(self, P: Sparse) -> "Boundary":
        """On other unknowns, which the ``(n, k)`` matrix P takes to these."""
        return self._with_columns(lambda rows: rows @ P)

    def _with_columns(self, change: Callable[[Sparse], Sparse]) -> "Boundary":
        fluxes = None if self.fluxes is None else change(self.fluxes)
        return replace(
            self, incidence=change(self.incidence), shares=change(self.shares), fluxes=fluxes
        )

    def restrict(self, free: Indices) -> "Boundary | None":
        """The facets that have some of the unknowns `free`, on those unknowns."""
        part = self._with_columns(lambda rows: rows[:, free])
        kept = np.flatnonzero(np.diff(part.incidence.indptr))
        return part[kept] if kept.size else None

    @property
    def wall_numbers(self) -> Indices:
        """`walls`, written out if there are none."""
        return np.full(len(self.areas), -1) if self.walls is None else self.walls

    @property
    def firsts(self) -> Indices:
        """One unknown of each facet."""
        return self.incidence.indices[self.incidence.indptr[:-1]]
