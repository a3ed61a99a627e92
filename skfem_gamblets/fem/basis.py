"""The operator -div(a grad .) on a scikit-fem basis."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from skfem import BilinearForm, CellBasis, DiscreteField, ElementH1, MappingAffine
from skfem.helpers import dot, grad, mul
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefQuad, RefTri, RefWedge

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError
from ..hierarchy.unknowns import (
    area_vectors,
    outer_sides,
    unknown_links,
    unknown_volumes,
)
from ..linalg.structure import sparse_rows
from .boundary import Boundary
from .conductivity import Conductivity, at_quadrature_points
from .corners import corner_points, side_points
from .discretization import Discretization
from .materials import Labels
from .revolution import revolved_basis, revolved_boundary

# A cell is flat when its volume is rounding error beside that of its bounding cube.
FLAT_CELL = 1e-14
# The entries of element matrices that are assembled at once; they take about 50 bytes each.
BATCH_ENTRIES = 5_000_000


def discretize_basis(
    basis: CellBasis, a: Conductivity, labels: Labels | None = None, axisymmetric: bool = False
) -> Discretization:
    """Assemble the operator, and all else that the estimators ask of the mesh."""
    geometry, basis = discretize_geometry(basis, axisymmetric), with_true_weights(basis)
    conductivity = at_quadrature_points(a, basis)
    body = revolved_basis(basis) if axisymmetric else basis
    weighted = conductivity * (body.dx / basis.dx) if axisymmetric else conductivity
    if isinstance(basis.mapping, MappingAffine) and basis.Nbfun == basis.mesh.dim() + 1:
        basis, weighted = _at_centroids(basis, weighted)
    matrix = partial(_stiffness, basis, weighted)
    return replace(
        geometry,
        stiffness=matrix(),
        flux=partial(_flux, body, conductivity),
        materials=labels and labels.split(body.dx.sum(axis=1), matrix),
    )


def discretize_geometry(basis: CellBasis, axisymmetric: bool = False) -> Discretization:
    """All but the operator, which is left empty."""
    points, basis = basis.doflocs, with_true_weights(basis)
    check_cells(basis)
    if not axisymmetric:
        return _geometry(basis, points)
    geometry = _geometry(revolved_basis(basis), points)
    edge = geometry.boundary
    return replace(geometry, boundary=edge and revolved_boundary(edge, points[0]))


@BilinearForm
def _diffusion(u: DiscreteField, v: DiscreteField, w: Any) -> Floats:
    return dot(apply_conductivity(w.a, grad(u)), grad(v))


def _stiffness(basis: CellBasis, conductivity: Floats, cells: Mask | None = None) -> Sparse:
    """The matrix of some cells. It is assembled in batches, to bound the form's memory."""
    chosen = np.arange(basis.nelems) if cells is None else np.flatnonzero(cells)
    numbers = np.arange(basis.nelems) if basis.tind is None else basis.tind
    a = np.broadcast_to(conductivity, (*conductivity.shape[:-2], *basis.dx.shape))
    A = sp.csr_array((basis.N, basis.N))
    for at in np.array_split(chosen, 1 + len(chosen) * basis.Nbfun**2 // BATCH_ENTRIES):
        is_whole = len(at) == basis.nelems
        part = basis if is_whole else _requadrature(basis, basis.X, basis.W, numbers[at])
        A = A + sp.csr_array(_diffusion.assemble(part, a=a[..., at, :]))
    return sp.csr_array(A + A.T) / 2


def cell_means(values: Floats, basis: CellBasis) -> Floats:
    """From values at the quadrature points, which are the last axis."""
    return (values * basis.dx).sum(axis=-1) / basis.dx.sum(axis=-1)


def with_true_weights(basis: CellBasis) -> CellBasis:
    """The basis, with a quadrature whose weights add up to the cell's volume."""
    if basis.mesh.refdom is RefWedge and not np.isclose(basis.W.sum(), 1 / 2):
        return _requadrature(basis, *_wedge_quadrature())
    return basis


def _geometry(basis: CellBasis, points: Floats) -> Discretization:
    return Discretization(
        sp.csr_array((basis.N, basis.N)),
        unknown_volumes(basis),
        _loads(basis),
        unknown_links(basis),
        points=points,
        dimension=basis.mesh.dim(),
        boundary=_boundary(basis),
    )


def _requadrature(
    basis: CellBasis, X: Floats, W: Floats, cells: Indices | None = None
) -> CellBasis:
    cells = basis.tind if cells is None else cells
    options = {"elements": cells, "dofs": basis.dofs, "disable_doflocs": True}
    return CellBasis(basis.mesh, basis.elem, basis.mapping, quadrature=(X, W), **options)


def _wedge_quadrature() -> tuple[Floats, Floats]:
    """A triangle's rule times a line's. The weights of scikit-fem's own miss half the volume."""
    (X, W), (Z, V) = get_quadrature(RefTri, 2), get_quadrature(RefLine, 2)
    return np.vstack([np.repeat(X, len(V), axis=1), np.tile(Z, len(W))]), np.outer(W, V).ravel()


def _at_centroids(basis: CellBasis, conductivity: Floats) -> tuple[CellBasis, Floats]:
    """Linear elements have one gradient a cell: one point and the mean conductivity are exact."""
    centroid = basis.elem.refdom.p.mean(axis=1, keepdims=True)
    single = _requadrature(basis, centroid, basis.W.sum(keepdims=True))
    if conductivity.shape[-1] > 1:
        conductivity = np.average(conductivity, axis=-1, weights=basis.W, keepdims=True)
    return single, conductivity


def apply_conductivity(conductivity: Floats, gradient: Floats) -> Floats:
    """a grad u, for a number or a tensor at each quadrature point."""
    return conductivity * gradient if conductivity.ndim == 2 else mul(conductivity, gradient)


def _flux(basis: CellBasis, conductivity: Floats, u: Floats) -> Floats:
    """The mean of -a grad u over each cell."""
    return cell_means(-apply_conductivity(conductivity, basis.interpolate(u).grad), basis).T


def check_cells(basis: CellBasis) -> None:
    """Raise `InputError` if some have no volume."""
    corners = corner_points(basis)
    width = np.max([np.ptp(x[corners], axis=0) for x in basis.mesh.p], axis=0)
    flat = ~(basis.dx.sum(axis=1) > FLAT_CELL * width ** basis.mesh.dim())
    if flat.any():
        raise InputError(
            f"{flat.sum()} cells have zero volume (the first is cell {flat.argmax()}): "
            "remove them, or mesh again."
        )


def _loads(basis: CellBasis) -> Floats:
    loads = np.array([np.einsum("cq,cq->c", v, basis.dx) for v, *_ in basis.basis])
    return np.bincount(basis.element_dofs.ravel(), loads.ravel(), basis.N).astype(float)


def _boundary(basis: CellBasis) -> Boundary | None:
    incidences: list[Sparse] = []
    shares: list[Sparse] = []
    corners: list[Sparse] = []
    vectors: list[Floats] = []
    for side in outer_sides(basis):
        means = _side_means(basis.elem, side.corners, side.functions)
        incidences.append(sparse_rows(side.unknowns.T, 1.0, basis.N))
        shares.append(sparse_rows(side.unknowns.T, means, basis.N))
        corners.append(sparse_rows(side.vertices.T, 1.0, basis.mesh.nvertices))
        vectors.append(area_vectors(basis.mesh.p[:, side_points(basis, side)]))
    normals = np.hstack(vectors)
    areas = np.linalg.norm(normals, axis=0)
    real = np.flatnonzero(areas > 0)  # a cell may have one side collapsed
    if not real.size:
        return None
    incidence, share, corner = (
        sp.vstack(parts, format="csr")[real] for parts in (incidences, shares, corners)
    )
    return Boundary(incidence, areas[real], normals[:, real] / areas[real], share, corner)


def _side_means(element: ElementH1, side: list[int], local: Indices) -> Floats:
    """The means of the shape functions `local` over a side of the reference cell."""
    if len(side) == 1:
        return np.ones(len(local))
    shape = {2: RefLine, 3: RefTri, 4: RefQuad}[len(side)]
    Y, weights = get_quadrature(shape, max(element.maxdeg, 2))
    corners = element.refdom.p[:, side]
    X = corners[:, :1] + (corners[:, [1, -1][: len(Y)]] - corners[:, :1]) @ Y
    return np.array([np.average(element.lbasis(X, i)[0], weights=weights) for i in local])
