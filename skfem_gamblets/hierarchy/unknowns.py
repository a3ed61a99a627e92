"""The volumes, links and boundary of the unknowns of a scikit-fem basis."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError

if TYPE_CHECKING:
    from skfem import CellBasis

# A table of this many leading bits fits the cache, and rules out nearly all the inner facets.
SIEVE_BITS = 21


class OuterSide(NamedTuple):
    """One side of the reference cell, and the cells in which it lies on the boundary.

    Attributes
    ----------
    corners, functions
        The reference cell's corners on it, in cyclic order, and the element's shape functions.
    vertices, unknowns
        ``(corners, cells)`` and ``(functions, cells)``: their numbers in each of those cells.
    """

    corners: list[int]
    functions: Indices
    vertices: Indices
    unknowns: Indices


def unknown_volumes(basis: "CellBasis") -> Floats:
    """The mass matrix's diagonal, scaled cell by cell to the cell's volume.

    Unlike row sums, it is positive at the vertices of second-order elements too.
    """
    if not hasattr(basis, "element_dofs") or np.ndim(basis.basis[0][0]) != 2:
        raise InputError("basis must be a scikit-fem Basis of a scalar element, such as P1 or Q2")
    diagonal = np.array([np.einsum("cq,cq,cq->c", phi, phi, basis.dx) for phi, *_ in basis.basis])
    cells = basis.dx.sum(axis=1)
    if not (cells > 0).all():
        raise InputError(f"cell {np.argmin(cells > 0)} has zero volume: remove it, or mesh again")
    shares = diagonal * (cells / diagonal.sum(axis=0))
    volumes = np.bincount(basis.element_dofs.ravel(), shares.ravel(), basis.N).astype(float)
    volumes[volumes == 0] = volumes.max()  # points of no cell: any positive value will do
    return volumes


def unknown_links(basis: "CellBasis") -> Sparse:
    """Ones for the unknowns that share a cell."""
    dofs = basis.element_dofs
    starts = np.arange(0, dofs.size + 1, len(dofs), dtype=dofs.dtype)
    entries = np.ones(dofs.size, dtype=bool), dofs.T.ravel(), starts
    incidence = sp.csr_array(entries, shape=(dofs.shape[1], basis.N))
    links = incidence.T.tocsr() @ incidence
    links.sort_indices()
    return sp.csr_array((np.ones(links.nnz, np.float32), links.indices, links.indptr), links.shape)


def boundary_unknowns(basis: "CellBasis") -> Mask:
    """True for the unknowns on the mesh's boundary."""
    boundary = np.zeros(basis.N, dtype=bool)
    for side in outer_sides(basis):
        boundary[side.unknowns] = True
    return boundary


def outer_sides(basis: "CellBasis") -> Iterator[OuterSide]:
    """The facets that belong to one cell. `Mesh.boundary_facets` is several times slower."""
    reference, vertices = basis.elem.refdom, cell_vertices(basis)
    sides = [list(dict.fromkeys(side)) for side in reference.facets]
    keys = vertex_keys(basis)
    for size in sorted({len(side) for side in sides}):
        alike = [side for side in sides if len(side) == size]
        lonely = _unpaired(np.hstack([keys[side].sum(axis=0) for side in alike]))
        which, cells = np.divmod(lonely, vertices.shape[1])
        for number, side in enumerate(alike):
            outer = cells[which == number]
            normal = area_vectors(reference.p[:, side, None])[:, 0]
            height = (basis.elem.doflocs - reference.p[:, side[0]]) @ normal
            local = np.flatnonzero(np.isclose(height, 0))
            unknowns = basis.element_dofs[np.ix_(local, outer)]
            yield OuterSide(side, local, vertices[np.ix_(side, outer)], unknowns)


def cell_vertices(basis: "CellBasis") -> Indices:
    """``(corners, cells)`` for the cells of the basis, which may be only some of the mesh's."""
    return basis.mesh.t if basis.tind is None else basis.mesh.t[:, basis.tind]


def vertex_keys(basis: "CellBasis") -> np.ndarray:
    """`cell_vertices` as random 64-bit words, whose sum names a set of vertices.

    Among ten million cells, the odds that a boundary facet shares its sum with another facet are
    under one in a million.
    """
    keys = np.random.default_rng(0).integers(2**64, size=basis.mesh.p.shape[1], dtype=np.uint64)
    return keys[np.ascontiguousarray(cell_vertices(basis))]


def area_vectors(x: Floats) -> Floats:
    """Normal times area, for corners ``(dim, corners, facets)`` in cyclic order."""
    if len(x) == 1:
        return np.ones((1, x.shape[2]))
    if len(x) == 2:
        return np.array([x[1, 1] - x[1, 0], x[0, 0] - x[0, 1]])
    return np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1], axis=0) / 2


def _unpaired(keys: np.ndarray) -> Indices:
    """The positions of the random 64-bit keys that occur once."""
    ordered = np.sort(keys)
    differs = np.concatenate([[True], ordered[1:] != ordered[:-1], [True]])
    single = ordered[differs[1:] & differs[:-1]]
    sieve = np.zeros(2**SIEVE_BITS, dtype=bool)
    sieve[single >> (64 - SIEVE_BITS)] = True
    candidates = np.flatnonzero(sieve[keys >> (64 - SIEVE_BITS)])
    return candidates[np.isin(keys[candidates], single)]
