"""The recovered flux of a field on a scikit-fem basis."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skfem import CellBasis, DiscreteField, Element, ElementDG, ElementVector

from .._typing import Floats, Indices, as_floats
from ..errors import InputError
from ..fem import cells
from ..fem.basis import apply_conductivity, check_cells, with_true_weights
from ..fem.conductivity import FIRST_ORDER, Conductivity, at_quadrature_points
from ..fem.form import checked_form, form_flux, is_form
from ..fem.revolution import in_space, radii, revolved_basis
from ..fem.space import check_element, shape_of
from ..hierarchy.vectors import scalar_basis
from .interfaces import cut_open, find_materials
from .smooth import recover_gradient, recover_values
from .topology import node_means

#: Takes a field to its flux at the quadrature points, which has the shape of its gradient.
Law = Callable[[DiscreteField], Floats]

# Two laws are told apart by their fluxes for so many gradients that are drawn at random.
PROBES = 2


def recover_flux(
    basis: CellBasis,
    values: ArrayLike,
    *,
    a: Conductivity | None = None,
    operator: Any = None,
    materials: ArrayLike | None = None,
    axisymmetric: bool = False,
    return_errors: bool = False,
) -> tuple[Any, ...]:
    """A smooth flux -a grad u at the nodes, which jumps only between materials.

    Parameters
    ----------
    basis, values
        A finite-element solution on continuous Lagrange elements, scalar or vector. On a P0 basis
        the values are a flux or a stress already, and are themselves taken to the vertices.
    a, operator, axisymmetric
        As for `Denoiser`. An operator must be a form. Its flux is minus what multiplies grad v,
        as for `Result.flux`: in elasticity, minus the stress.
    materials
        A label for each cell, to keep jumps that the equation does not show.
    return_errors
        Whether to return each cell's error estimate too: the energy norm of the difference
        between the recovered and the solution's own gradient. On P0, it is the L2 norm.

    Returns
    -------
    flux_basis, q
        A basis on the same mesh and quadrature, and the flux's unknowns on it. It is discontinuous
        if there are several materials. A vector field's flux is a tensor, whose first index is
        the direction.

    Examples
    --------
    >>> import skfem
    >>> basis = skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP1())
    >>> flux_basis, q = recover_flux(basis, basis.doflocs[0] ** 2, a=3)
    >>> q[flux_basis.nodal_dofs[:, 1]].round(6).tolist()[0]  # at x = 1
    -6.0
    """
    scalar, u = _checked(basis, values)
    is_cell_field = scalar.Nbfun == 1
    element = FIRST_ORDER[basis.mesh.refdom]() if is_cell_field else scalar.elem
    nodal = _for_projection(scalar, element)
    shape = np.shape(basis.basis[0][0])[:-2]
    r = radii(nodal) if axisymmetric and operator is not None else None  # for a hoop strain
    dx = (revolved_basis(nodal) if axisymmetric else nodal).dx
    if is_cell_field and operator is not None:
        raise InputError("A field on P0 is smoothed as it is: give materials in place of operator.")
    law = _law(basis, nodal, a, operator, r)

    mesh = _cell_mesh(nodal, axisymmetric)
    signature = _signature(law, nodal, () if is_cell_field else shape, r)
    on_sides = [signature[:, nodes].mean(axis=1) for _, nodes, _ in _element(nodal).sides]
    labels = find_materials(mesh, np.concatenate(on_sides), _labels(materials, basis))
    cut, originals = cut_open(mesh, labels)
    nodes = cut.blocks[0].nodes

    if is_cell_field:
        by_cell = u[scalar.element_dofs[0]]
        found = recover_values(cut, by_cell).reshape(-1, *shape)
        gap = _interpolate(nodal, found[nodes]) - by_cell.T.reshape(*shape, -1, 1)
        density = gap**2
    else:
        u = u[np.unique(nodal.element_dofs)[originals]]
        slopes = recover_gradient(cut, u)[:, : basis.mesh.dim()].swapaxes(1, 2)
        own = _field(nodal, u.reshape(-1, *shape)[nodes])
        gradient = _interpolate(nodal, slopes.reshape(len(u), *shape, -1)[nodes])
        flux = law(in_space(DiscreteField(np.array(own), gradient), r))
        found = np.moveaxis(_at_nodes(nodal, cut, flux), -1, 1)
        gap = in_space(DiscreteField(np.zeros(own.shape), gradient - own.grad), r)
        density = -law(gap) * gap.grad if return_errors else dx

    flux_basis, q = _on_basis(basis, ElementDG(element) if labels.any() else element, found[nodes])
    if not return_errors:
        return flux_basis, q
    squares = (density * dx).reshape(-1, *dx.shape).sum(axis=(0, 2))
    return flux_basis, q, np.sqrt(squares.clip(0))


def _checked(basis: CellBasis, values: ArrayLike) -> tuple[CellBasis, Floats]:
    """The basis of one component, and the values with a column for each."""
    scalar, width = scalar_basis(basis)
    check_element(scalar)
    is_nodal = scalar.elem.nodal_dofs and np.isfinite(scalar.elem.doflocs).all()
    if not (is_nodal or scalar.Nbfun == 1) or not basis.mesh.elem.nodal_dofs:
        raise InputError(
            "A flux is recovered from continuous elements, or from P0, on a mesh that is not "
            "periodic. Project the field on such a basis first."
        )
    check_cells(with_true_weights(scalar))
    if np.iscomplexobj(values):
        raise InputError("values is complex: recover its real and its imaginary part one by one.")
    u = as_floats(values, "values")
    if u.shape != (basis.N,):
        raise InputError(f"values has shape {u.shape}: give one field, of shape ({basis.N},).")
    u = u.reshape(-1, width)
    if not np.isfinite(u[scalar.element_dofs]).all():
        raise InputError("values has NaN or infinite entries. To fill in NaN, use denoise first.")
    return scalar, u


def _for_projection(scalar: CellBasis, element: Element) -> CellBasis:
    """A basis of `element` whose quadrature points determine a field: the user's, if they do."""
    nodal = scalar if element is scalar.elem else _like(scalar, element)
    if np.linalg.matrix_rank(_shapes(nodal)) < nodal.Nbfun:
        nodal = CellBasis(scalar.mesh, element, scalar.mapping, elements=scalar.tind)
    weighted = with_true_weights(nodal)
    weighted.doflocs = nodal.doflocs
    return weighted


def _like(basis: CellBasis, element: Element) -> CellBasis:
    return CellBasis(basis.mesh, element, basis.mapping, None, basis.tind, (basis.X, basis.W))


def _law(
    basis: CellBasis, nodal: CellBasis, a: Conductivity | None, operator: Any, r: Floats | None
) -> Law:
    if operator is None:
        return partial(_diffusive_flux, at_quadrature_points(1.0 if a is None else a, nodal))
    if a is not None:
        raise InputError("The operator already holds the conductivity: leave out a.")
    if not is_form(operator):
        raise InputError("A matrix does not tell the flux: give operator the BilinearForm itself.")
    if not np.array_equal(basis.X, nodal.X):
        basis = _like(nodal, basis.elem)
    form = checked_form(operator, basis, r)
    return lambda field: np.reshape(list(form_flux(basis, form, field)), field.grad.shape)


def _diffusive_flux(a: Floats, field: DiscreteField) -> Floats:
    """Each component diffuses on its own."""
    gradients = field.grad.reshape(-1, *field.grad.shape[-3:])
    return -np.reshape([apply_conductivity(a, each) for each in gradients], field.grad.shape)


def _signature(law: Law, nodal: CellBasis, shape: tuple[int, ...], r: Floats | None) -> Floats:
    """``(cells, nodes, PROBES)``: the energies of some gradients, at each element's own nodes."""
    points, energies = nodal.dx.shape, []
    for unit in np.random.default_rng(0).standard_normal((PROBES, *shape, nodal.mesh.dim(), 1, 1)):
        gradient = np.broadcast_to(unit, (*unit.shape[:-2], *points))
        field = in_space(DiscreteField(np.zeros((*shape, *points)), gradient), r)
        energies.append((law(field) * field.grad).reshape(-1, *points).sum(axis=0))
    return _project(nodal, np.array(energies))


def _labels(materials: ArrayLike | None, basis: CellBasis) -> Indices | None:
    if materials is None:
        return None
    labels, count = np.asarray(materials), basis.mesh.nelements
    if labels.shape != (count,):
        raise InputError(f"materials must hold a label for each of the {count} cells.")
    return np.unique(labels if basis.tind is None else labels[basis.tind], return_inverse=True)[1]


def _element(nodal: CellBasis) -> cells.Element:
    return cells.Element(shape_of(nodal), np.array(nodal.elem.doflocs, dtype=float).T)


def _cell_mesh(nodal: CellBasis, axisymmetric: bool) -> cells.CellMesh:
    """On the unknowns that are in some cell."""
    used, nodes = np.unique(nodal.element_dofs, return_inverse=True)
    numbers = np.arange(nodal.nelems)
    block = cells.Block(numbers, nodes.reshape(nodal.element_dofs.shape).T, _element(nodal))
    points = np.pad(nodal.doflocs[:, used], ((0, 3 - nodal.mesh.dim()), (0, 0)))
    return cells.CellMesh(points, [block], numbers, axisymmetric=axisymmetric)


def _shapes(nodal: CellBasis) -> Floats:
    """``(nodes, points)``, the same in every cell."""
    return np.array([np.asarray(phi)[0] for phi, *_ in nodal.basis])


def _interpolate(nodal: CellBasis, local: Floats) -> Floats:
    """From ``(cells, nodes, ...)`` to ``(..., cells, points)``."""
    return np.tensordot(np.moveaxis(local, (0, 1), (-2, -1)), _shapes(nodal), 1)


def _project(nodal: CellBasis, values: Floats) -> Floats:
    """The reverse, by least squares in each cell."""
    return np.moveaxis(np.tensordot(values, np.linalg.pinv(_shapes(nodal)), 1), (-2, -1), (0, 1))


def _field(nodal: CellBasis, local: Floats) -> DiscreteField:
    """With its gradient, from ``(cells, nodes, ...)`` values."""
    pairs = zip(np.moveaxis(local, 0, -1), nodal.basis, strict=True)
    gradient = sum(own[..., None, :, None] * phi.grad for own, (phi, *_) in pairs)
    return DiscreteField(_interpolate(nodal, local), gradient)


def _at_nodes(nodal: CellBasis, cut: cells.CellMesh, values: Floats) -> Floats:
    """From ``(..., cells, points)`` to ``(n, ...)``, continuous within each material."""
    local = _project(nodal, values)
    return node_means(cut, [local.reshape(*local.shape[:2], -1)]).reshape(-1, *local.shape[2:])


def _on_basis(basis: CellBasis, element: Element, local: Floats) -> tuple[CellBasis, Floats]:
    """A basis whose fields have the shape of the ``(cells, nodes, ...)`` values; its unknowns."""
    for size in local.shape[:1:-1]:
        element = ElementVector(element, size)
    flux_basis = _like(basis, element)
    q = np.zeros(flux_basis.N)
    # The outermost vector's components vary fastest.
    ordered = local.transpose(1, *range(local.ndim - 1, 1, -1), 0)
    q[flux_basis.element_dofs] = ordered.reshape(-1, len(local))
    return flux_basis, q
