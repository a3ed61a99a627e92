"""What a partition needs to know of the unknowns of a scikit-fem basis."""

from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Mask, Sparse
from ..errors import InputError

if TYPE_CHECKING:
    from skfem import CellBasis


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
    """The pattern of the unknowns that share a cell."""
    dofs = basis.element_dofs
    starts = np.arange(0, dofs.size + 1, len(dofs))
    entries = np.ones(dofs.size, dtype=bool), dofs.T.ravel(), starts
    incidence = sp.csr_array(entries, shape=(dofs.shape[1], basis.N))
    return incidence.T.tocsr() @ incidence


def boundary_unknowns(basis: "CellBasis") -> Mask:
    """True for the unknowns on the mesh's boundary."""
    boundary = np.zeros(basis.N, dtype=bool)
    boundary[basis.get_dofs().flatten()] = True
    return boundary
