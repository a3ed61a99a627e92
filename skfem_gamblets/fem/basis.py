"""The operator -div(a grad .) on a scikit-fem basis."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from skfem import BilinearForm, CellBasis, ElementH1
from skfem.helpers import dot, mul

from .._typing import Floats, Indices, Sparse
from ..errors import InputError
from .conductivity import Conductivity, at_quadrature_points
from .discretization import Boundary, Discretization

# A cell is flat when its volume is rounding error beside that of its bounding cube.
FLAT_CELL = 1e-14


def discretize_basis(basis: CellBasis, a: Conductivity) -> Discretization:
    """Assemble the operator, and all else that the estimators ask of the mesh."""
    _check_element(basis)
    _check_cells(basis)
    conductivity = at_quadrature_points(a, basis)
    form = BilinearForm(lambda u, v, _: dot(_apply(conductivity, u.grad), v.grad))
    entries = form.elemental(basis)
    # The sum keeps entries that cancel, so its pattern says which unknowns share a cell.
    links = sp.csr_array((entries.data, tuple(entries.indices)), shape=(basis.N, basis.N))
    stiffness = links.copy()
    stiffness.eliminate_zeros()
    links.data[:] = 1
    volumes, loads = _volumes_and_loads(basis)
    return Discretization(
        stiffness,
        volumes,
        loads,
        links,
        points=basis.doflocs,
        dimension=basis.mesh.dim(),
        boundary=_boundary(basis),
        flux=partial(_flux, basis, conductivity),
    )


def _apply(conductivity: Floats, gradient: Floats) -> Floats:
    return conductivity * gradient if conductivity.ndim == 2 else mul(conductivity, gradient)


def _flux(basis: CellBasis, conductivity: Floats, u: Floats) -> Floats:
    """The mean of -a grad u over each cell."""
    flux = -_apply(conductivity, basis.interpolate(u).grad)
    return ((flux * basis.dx).sum(axis=-1) / basis.dx.sum(axis=-1)).T


def _check_element(basis: CellBasis) -> None:
    if not isinstance(basis, CellBasis):
        raise InputError(
            f"Expected a scikit-fem basis, not {type(basis).__name__}: "
            "make one with skfem.Basis(mesh, mesh.elem())."
        )
    element = basis.elem
    if not (
        isinstance(element, ElementH1)
        and element.nodal_dofs + element.facet_dofs > 0
        and np.allclose(sum(shape[0][0] for shape in basis.basis), 1)
    ):
        raise InputError(
            f"{type(element).__name__} is not a continuous scalar Lagrange element. Use P1, P2, "
            "Q1 or Q2 with one column of values per component, or assemble the matrix yourself "
            "and use Denoiser.from_matrix."
        )


def _check_cells(basis: CellBasis) -> None:
    corners = basis.mesh.t if basis.tind is None else basis.mesh.t[:, basis.tind]
    width = np.max([np.ptp(x[corners], axis=0) for x in basis.mesh.p], axis=0)
    flat = ~(basis.dx.sum(axis=1) > FLAT_CELL * width ** basis.mesh.dim())
    if flat.any():
        raise InputError(
            f"{flat.sum()} cells have zero volume (the first is cell {flat.argmax()}): "
            "remove them, or mesh again."
        )


def _volumes_and_loads(basis: CellBasis) -> tuple[Floats, Floats]:
    def scatter(local: Floats) -> Floats:
        return np.bincount(basis.element_dofs.ravel(), local.ravel(), basis.N).astype(float)

    shapes = [np.asarray(shape[0]) for shape in basis.basis]
    diagonal = np.array([np.einsum("cq,cq,cq->c", v, v, basis.dx) for v in shapes])
    volumes = scatter(diagonal * (basis.dx.sum(axis=1) / diagonal.sum(axis=0)))
    volumes[volumes == 0] = volumes.max()  # points of no cell: any positive value will do
    return volumes, scatter(np.array([np.einsum("cq,cq->c", v, basis.dx) for v in shapes]))


def _boundary(basis: CellBasis) -> Boundary:
    """The facets that belong to one cell. `Mesh.boundary_facets` is several times slower."""
    reference = basis.elem.refdom
    corners = basis.mesh.t if basis.tind is None else basis.mesh.t[:, basis.tind]
    sides = [list(dict.fromkeys(side)) for side in reference.facets]
    incidences: list[Sparse] = []
    vectors: list[Floats] = []
    for size in sorted({len(side) for side in sides}):
        alike = [side for side in sides if len(side) == size]
        lonely = _unpaired(np.hstack([corners[side] for side in alike]))
        which, cells = np.divmod(lonely, corners.shape[1])
        for number, side in enumerate(alike):
            on_side = cells[which == number]
            normal = _area_vectors(reference.p[:, side, None])[:, 0]
            height = (basis.elem.doflocs - reference.p[:, side[0]]) @ normal
            dofs = basis.element_dofs[np.isclose(height, 0)][:, on_side].T
            rows = np.repeat(np.arange(len(dofs)), dofs.shape[1])
            entries = (np.ones(dofs.size), (rows, dofs.ravel()))
            incidences.append(sp.csr_array(entries, shape=(len(dofs), basis.N)))
            vectors.append(_area_vectors(basis.mesh.p[:, corners[side][:, on_side]]))
    area_vectors = np.hstack(vectors)
    areas = np.linalg.norm(area_vectors, axis=0)
    real = np.flatnonzero(areas > 0)  # a cell may have one side collapsed
    incidence = sp.vstack(incidences, format="csr")
    return Boundary(incidence[real], areas[real], area_vectors[:, real] / areas[real])


def _unpaired(facets: Indices) -> Indices:
    """The columns of `facets` whose set of corners occurs once. Three corners name a facet."""
    ordered = np.sort(facets, axis=0).astype(np.int64)
    count, points = ordered.shape[1], int(ordered.max()) + 1
    rest = ordered[len(ordered) // 2] * points + ordered[-1]
    tags = np.arange(count, 2 * count)  # any two of them sum to more than any one
    sums = sp.csr_array((tags, (ordered[0], rest)), shape=(points, points**2)).data
    return np.sort(sums[sums < 2 * count]) - count


def _area_vectors(x: Floats) -> Floats:
    """Normal times area, for corners ``(dim, corners, facets)`` in cyclic order."""
    if len(x) == 1:
        return np.ones((1, x.shape[2]))
    if len(x) == 2:
        return np.array([x[1, 1] - x[1, 0], x[0, 0] - x[0, 1]])
    return np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1], axis=0) / 2
