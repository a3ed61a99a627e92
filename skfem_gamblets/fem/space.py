"""Any scikit-fem basis that we take, as an operator on the unknowns that estimators see."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg
from skfem import CellBasis, ElementDG, ElementH1
from skfem.models.poisson import mass

from .._typing import Floats, Indices, Sparse
from ..errors import ConvergenceError, InputError
from ..hierarchy.unknowns import vertex_keys
from ..hierarchy.vectors import scalar_basis
from ..linalg.structure import shifted
from .basis import check_cells, discretize_basis, discretize_geometry, with_true_weights
from .cells import Block, CellMesh, Element, FiniteVolumes
from .cells.element import DOMAINS
from .cells.slopes import select
from .conductivity import Conductivity, at_quadrature_points
from .corners import corner_points
from .derived import for_vectors, merged
from .discretization import Discretization
from .facets import Facets
from .form import check_operator, with_operator
from .materials import Labels, check_labels
from .probe import probe
from .revolution import check_section, revolved_basis
from .unknowns import Unknowns

# Times this, the barycentric coordinates of the nodes of usual elements are whole numbers.
DENOMINATOR = 60**3


@dataclass(frozen=True, eq=False)
class Space:
    """An operator, and the basis that it came from, if any.

    Attributes
    ----------
    operator
        On the unknowns that estimators see.
    basis, width
        The basis of one component, and the number of components.
    copies
        The unknown of each of the basis's values, unless they are the same. A discontinuous
        basis has several values at a node, and finite volumes may have unknowns on faces too.
    axisymmetric
        Whether the basis is the section of a body of revolution.
    cell_sources
        ``(width, cells)`` integrals of the source, if it is stated.
    """

    operator: Discretization
    basis: CellBasis | None = None
    width: int = 1
    copies: Unknowns | None = None
    axisymmetric: bool = False
    cell_sources: Floats | None = None

    @cached_property
    def body(self) -> CellBasis:
        """The basis, with quadrature weights that add up to the body's volume."""
        basis = with_true_weights(self.basis)
        return revolved_basis(basis) if self.axisymmetric else basis

    @cached_property
    def facets(self) -> Facets:
        edge = self.operator.boundary
        if self.basis is None or edge is None:
            raise InputError("This needs a mesh with a boundary: make the Denoiser from a basis.")
        return Facets.of(self.basis, edge.corners[:: self.width])

    def loads(self, densities: Floats) -> Floats:
        """The operator's load vector for ``(width, cells, points)`` values of a source."""
        basis, loads = self.body, np.zeros(len(self.operator.volumes))
        unknowns = self.on_basis(np.arange(len(loads))).reshape(-1, self.width)
        for (phi, *_), dofs in zip(basis.basis, basis.element_dofs, strict=True):
            integrals = np.einsum("wcq,cq->cw", densities, np.asarray(phi) * basis.dx)
            loads += np.bincount(unknowns[dofs].ravel(), integrals.ravel(), len(loads))
        return loads

    def projected(self, loads: Floats) -> Floats:
        """The values at the operator's unknowns of the source that has these loads."""
        unknowns = self.on_basis(np.arange(len(loads)))[:: self.width] // self.width
        P = select(unknowns, len(loads) // self.width)
        M = shifted(sp.csr_array(P.T @ mass.assemble(self.body) @ P), 0)
        jacobi, columns = sp.diags_array(1 / M.diagonal()), loads.reshape(-1, self.width).T
        solved = [cg(M, np.nan_to_num(b), rtol=1e-12, M=jacobi) for b in columns]
        if any(failed for _, failed in solved):
            raise ConvergenceError("The mass matrix is singular: check the mesh for slivers.")
        return np.column_stack([x for x, _ in solved]).ravel() + 0 * loads

    @property
    def size(self) -> int:
        """The number of values of a field, as the user counts them."""
        return len(self.operator.volumes if self.copies is None else self.copies.index)

    def on_basis(self, values: np.ndarray) -> np.ndarray:
        """From a row for each of the operator's unknowns to one for each of the user's."""
        return values if self.copies is None else values[self.copies.index]

    def probe(self, points: Floats) -> Sparse:
        """The matrix that takes the unknowns of one component to its values at `points`."""
        assert self.basis is not None
        H = probe(self.basis, points)[0]
        if self.copies is None:
            return H
        w = self.width
        return H @ select(self.copies.index[::w] // w, self.copies.size // w)


def discretize(
    basis: CellBasis,
    a: Conductivity | None,
    operator: Any,
    materials: Any,
    axisymmetric: bool = False,
) -> Space:
    """The space for a `Denoiser`'s options `a`, `operator`, `fit_materials` and `axisymmetric`."""
    scalar, width = scalar_basis(basis)
    check_element(scalar)
    if a is not None and operator is not None:
        raise InputError("The operator already holds the conductivity: leave out a.")
    a = 1.0 if a is None else a
    labels = None
    if materials is not None:
        labels = check_labels(materials, basis.mesh.nelements, basis.tind)

    index = None
    if scalar.Nbfun == 1:
        whole, index = _finite_volumes(
            scalar, a, labels if operator is None else None, axisymmetric
        )
    elif operator is None:
        whole = discretize_basis(scalar, a, labels, axisymmetric)
    else:
        whole = discretize_geometry(scalar, axisymmetric)
    whole = for_vectors(whole, width)
    if operator is not None:
        if scalar.Nbfun == 1 and callable(operator):
            raise InputError("A form has no gradient on P0: give a, or the operator's matrix.")
        whole = with_operator(whole, with_true_weights(basis), operator, labels, axisymmetric)
    if scalar.Nbfun > 1 and scalar.Nbfun == scalar.elem.interior_dofs:
        index = _nodes(scalar)
        whole = merged(whole, _interleave(index, width))
    if operator is not None:
        whole = check_operator(whole)
    if index is None:
        return Space(whole, scalar, width, None, axisymmetric)
    index = _interleave(index, width)
    return Space(whole, scalar, width, Unknowns(index, len(whole.volumes), index < 0), axisymmetric)


def check_element(basis: CellBasis) -> None:
    """Raise `InputError` unless it is a Lagrange element."""
    element = basis.elem.elem if isinstance(basis.elem, ElementDG) else basis.elem
    if not (
        isinstance(element, ElementH1) and np.allclose(sum(shape[0][0] for shape in basis.basis), 1)
    ):
        raise InputError(
            f"{type(element).__name__} is not a Lagrange element. Project the field on P0, P1, "
            "P2, Q1 or Q2, or assemble the matrix yourself and use Denoiser.from_matrix."
        )


def _interleave(index: Indices, width: int) -> Indices:
    return (width * index[:, None] + np.arange(width)).ravel()


def _nodes(basis: CellBasis) -> Indices:
    """For each unknown of a discontinuous basis, a number that the copies of its node share."""
    domain = basis.elem.refdom
    corners = Element(shape_of(basis), domain.p).values(np.array(basis.elem.doflocs, dtype=float).T)
    keys = np.arange(basis.N, dtype=np.uint64)  # an unknown outside the basis's cells is alone
    keys[basis.element_dofs] = np.rint(DENOMINATOR * corners.T).astype(np.uint64) @ vertex_keys(
        basis
    )
    return np.unique(keys, return_inverse=True)[1]


def shape_of(basis: CellBasis) -> Any:
    """The name of its cells' shape."""
    return next(name for name, domain in DOMAINS.items() if domain is basis.elem.refdom)


def _finite_volumes(
    basis: CellBasis, a: Conductivity, labels: Labels | None, axisymmetric: bool
) -> tuple[Discretization, Indices | None]:
    """The operator for a value in each cell, and the cells' unknowns if there are others too."""
    mesh, dim = basis.mesh, basis.mesh.dim()
    if basis.tind is not None:
        raise InputError("A P0 basis must cover its mesh: cut the mesh with mesh.restrict first.")
    k = np.average(
        np.broadcast_arrays(at_quadrature_points(a, basis), basis.dx)[0], axis=-1, weights=basis.W
    )
    if k.ndim > 1:
        k = np.pad(np.moveaxis(k, -1, 0), ((0, 0), (0, 3 - dim), (0, 3 - dim)))
    geometry = Element(shape_of(basis), np.array(mesh.elem.doflocs, dtype=float).T)
    cells = np.arange(mesh.nelements)
    blocks = [Block(cells, mesh.dofs.element_dofs.T, geometry)]
    check_cells(basis)
    points = np.pad(mesh.doflocs, ((0, 3 - dim), (0, 0)))
    vertices = np.arange(points.shape[1])
    vertices[corner_points(basis)] = mesh.t
    if axisymmetric:
        check_section(basis)
    volumes = FiniteVolumes(CellMesh(points, blocks, cells, vertices, axisymmetric), k)
    operator = volumes.discretize(cells[:0], labels)
    operator = replace(operator, flux=partial(_in_plane, operator, dim))
    return operator, None if len(operator.volumes) == len(cells) else cells


def _in_plane(operator: Discretization, dim: int, u: Floats) -> Floats:
    assert operator.flux is not None
    return operator.flux(u)[:, :dim]
