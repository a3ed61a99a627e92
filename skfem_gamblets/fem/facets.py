"""Groups of a scikit-fem mesh's facets, as parts of the boundary and as interfaces."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from skfem import CellBasis

from .._typing import Indices, Mask, Sparse
from ..errors import InputError
from .physics import WHOLE_BOUNDARY


@dataclass(frozen=True, eq=False)
class Facets:
    """The facets of a basis's cells.

    Attributes
    ----------
    outer
        The mesh's number of each facet of the operator's boundary.
    """

    basis: CellBasis
    outer: Indices

    @classmethod
    def of(cls, basis: CellBasis, corners: Sparse) -> "Facets":
        """For a boundary with these `Boundary.corners`."""
        vertices = basis.mesh.facets
        on_boundary = np.bincount(corners.indices, minlength=corners.shape[1]) > 0
        near = np.flatnonzero(on_boundary[vertices].all(axis=0))
        entries = np.tile(np.arange(len(near)), len(vertices)), vertices[:, near].ravel()
        own = sp.csr_array(
            (np.ones(len(entries[0])), entries), (len(near), corners.shape[1])
        ).sign()
        shared = (own @ corners.T).tocoo()
        is_same = shared.data == np.diff(own.indptr)[shared.row]
        outer = np.zeros(corners.shape[0], dtype=int)
        outer[shared.col[is_same]] = near[shared.row[is_same]]
        return cls(basis, outer)

    def is_whole(self, group: Any) -> bool:
        """Whether the group is the whole boundary, by a name that the mesh does not define."""
        is_named = isinstance(group, str) and group == WHOLE_BOUNDARY
        return is_named and group not in (self.basis.mesh.boundaries or {})

    def find(self, group: Any) -> Indices:
        """The mesh's facets of a named boundary, round a named subdomain, or as scikit-fem
        selects them."""
        mesh = self.basis.mesh
        boundaries, subdomains = mesh.boundaries or {}, mesh.subdomains or {}
        if self.is_whole(group):
            return self.outer
        if isinstance(group, str) and group not in {**boundaries, **subdomains}:
            raise InputError(
                f"There is no boundary named {group!r}. The mesh has: "
                f"{', '.join([*boundaries, *subdomains, WHOLE_BOUNDARY])}. Name others with "
                "mesh.with_boundaries, before you make the basis."
            )
        try:
            is_subdomain = isinstance(group, str) and group not in boundaries
            facets = mesh.facets_around(group) if is_subdomain else mesh.normalize_facets(group)
            count = mesh.facets[0, facets].size
        except (ValueError, IndexError, TypeError, NotImplementedError) as error:
            raise InputError(f"{group!r} selects no facets: give a boundary's name.") from error
        if not count:
            raise InputError(f"The group {group!r} holds no facet: check how it was selected.")
        return facets

    def rows(self, facets: Indices) -> Indices:
        """The places in the operator's boundary of those facets that are on it."""
        return np.flatnonzero(np.isin(self.outer, facets))

    def are_inner(self, facets: Indices) -> Mask:
        """Whether each has a cell of the basis on both sides."""
        return self._is_used[self.basis.mesh.f2t[:, facets]].all(axis=0)

    def behind(self, facets: Indices) -> Mask:
        """The cells that the inner `facets` cut off, and from which a flow through them counts.

        That is the side that scikit-fem's orientation gives, or else the one that they enclose, or
        else the one with the lower x, y or z, whichever they face most.
        """
        mesh, inner = self.basis.mesh, self.are_inner(facets)
        joined = self.are_inner(np.arange(mesh.facets.shape[1]))
        joined[facets] = False
        entries = np.ones(joined.sum()), tuple(mesh.f2t[:, joined])
        part = connected_components(sp.csr_array(entries, (mesh.nelements,) * 2), directed=False)[1]
        cells, ori = mesh.f2t[:, facets][:, inner], getattr(facets, "ori", None)
        hub = np.bincount(part[cells].ravel()).argmax()
        flipped = part[cells[0]] != hub if ori is None else np.asarray(ori)[inner] == 1
        cells = np.where(flipped, cells[::-1], cells)
        sides = [np.isin(part, part[row]) for row in cells]
        if (sides[0] & sides[1]).any():
            raise InputError(
                "These facets do not cut the mesh in two, so no balance gives the flow through "
                "them. Give the whole interface, or the name of the subdomain on one side."
            )
        if ori is not None:
            return sides[0]
        is_open = [bool(side[self.cells].any()) for side in sides]
        if is_open[0] != is_open[1]:
            return sides[is_open.index(False)]
        centres = mesh.p[:, mesh.t[:, cells]].mean(axis=1)
        across = (centres[:, 1] - centres[:, 0]).sum(axis=1)
        return sides[int(across[abs(across).argmax()] < 0)]

    @property
    def cells(self) -> Indices:
        """The cell behind each facet of the operator's boundary."""
        first, second = self.basis.mesh.f2t[:, self.outer]
        return np.where(self._is_used[first], first, second)

    @property
    def _is_used(self) -> Mask:
        """For each cell, and for the -1 that stands for none, whether the basis has it."""
        used = np.zeros(self.basis.mesh.nelements + 1, dtype=bool)
        used[slice(-1) if self.basis.tind is None else self.basis.tind] = True
        return used
