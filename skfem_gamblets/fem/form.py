"""The user's own operator on a scikit-fem basis: a bilinear form, or its matrix."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from skfem import BilinearForm, CellBasis, DiscreteField
from skfem.assembly.form.form import Form, FormExtraParams

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError
from ..transform.checks import ROUNDING, as_square_matrix, asymmetry, is_semidefinite
from .basis import cell_means
from .discretization import Discretization, Materials
from .elasticity import plain_tensors
from .materials import Labels
from .revolution import in_space, radii, revolved_basis

_THREE_COMPONENTS = (
    "An axisymmetric form gets a vector with three components, r, z and hoop, so write it for any "
    "dimension, as scikit-fem's linear_elasticity is."
)


def with_operator(
    geometry: Discretization,
    basis: CellBasis,
    operator: Any,
    labels: Labels | None,
    axisymmetric: bool = False,
) -> Discretization:
    """`geometry`, which is on the unknowns of `basis`, with `operator` as its stiffness."""
    flux = materials = None
    basis, r = (revolved_basis(basis), radii(basis)) if axisymmetric else (basis, None)
    if is_form(operator):
        form = checked_form(operator, basis, r)
        entries = _integrate(form, basis, r)
        stiffness, materials = _assemble(entries, basis, labels)
        flux = partial(_flux, basis, form, r)
    elif axisymmetric:
        raise InputError(
            "A matrix cannot be made axisymmetric. Give operator the BilinearForm itself, as it "
            "is in Cartesian coordinates."
        )
    elif labels is not None:
        raise InputError(
            "A matrix cannot be split by material. To use fit_materials, give operator the "
            "BilinearForm itself."
        )
    else:
        stiffness = operator
    stiffness = as_square_matrix(stiffness)
    if stiffness.shape[0] != basis.N:
        raise InputError(
            f"The operator has {stiffness.shape[0]} unknowns, but the basis has {basis.N}. "
            "Assemble it on this basis, do not condense it, and give known values as dirichlet."
        )
    is_displacement = np.shape(basis.basis[0][0])[:-2] == (basis.mesh.dim(),) != (1,)
    return replace(
        geometry,
        stiffness=stiffness,
        flux=flux,
        materials=materials,
        tensors=partial(plain_tensors, partial(_gradient, basis, r), flux)
        if is_displacement
        else None,
    )


def check_operator(operator: Discretization) -> Discretization:
    """The operator, with its symmetry noted, once it is known to be elliptic."""
    A = operator.stiffness
    if asymmetry(A) is None:
        checked, principal = operator, A
    else:
        checked, principal = replace(operator, symmetric=False), _without_advection(operator)
    if principal.shape[0] and not is_semidefinite(principal):
        raise InputError(
            "The operator is indefinite or negative, as that of a wave equation is, and only "
            "elliptic ones can be used. Check its sign, its constants, and that no term such as "
            "-k**2 * u * v outweighs the diffusion: leave that term out, to count as a source."
        )
    if not (A - sp.diags_array(A.diagonal())).count_nonzero():
        raise InputError("The operator couples no unknowns: give a form with grad(u) and grad(v).")
    return checked


def _assemble(
    entries: tuple[Indices, Floats], basis: CellBasis, labels: Labels | None
) -> tuple[Sparse, Materials | None]:
    """The matrix of a form's elemental entries, and its part in each material."""
    indices, data = entries

    def matrix(cells: Mask | None = None) -> Sparse:
        at: Any = slice(None) if cells is None else np.tile(cells, basis.Nbfun**2)
        M = sp.csr_array((data[at], tuple(indices[:, at])), shape=(basis.N, basis.N))
        M.eliminate_zeros()
        return M

    return matrix(), labels and labels.split(basis.dx.sum(axis=1), matrix)


def _without_advection(operator: Discretization) -> Sparse:
    """The symmetric part on the inner unknowns, less what a diverging flow takes from it."""
    A, inner = operator.stiffness, np.flatnonzero(~operator.on_boundary)
    divergence = abs(A.sum(axis=1) - A.sum(axis=0)) + ROUNDING * abs(A).sum(axis=1)
    return sp.csr_array((A + A.T + sp.diags_array(divergence)) / 2)[inner][:, inner]


def is_form(operator: Any) -> bool:
    """Whether it is a form or a function, and not a matrix."""
    return isinstance(operator, Form) or (callable(operator) and not hasattr(operator, "shape"))


def checked_form(operator: Any, basis: CellBasis, r: Floats | None) -> BilinearForm:
    """A form that is real on this basis. With the radii `r`, it takes a vector's hoop strain."""
    if isinstance(operator, Form) and not isinstance(operator, BilinearForm):
        raise InputError(f"operator must be a BilinearForm, not a {type(operator).__name__}.")
    with _blaming_form(basis, r):
        form = operator if isinstance(operator, BilinearForm) else BilinearForm(operator)
        first, w = in_space(basis.basis[0][0], r), _parameters(basis)
        # Else scikit-fem would drop the imaginary part of a complex form, with only a warning.
        _real(form.form(first, first, w), basis)
        if first is not basis.basis[0][0]:
            hoop = DiscreteField(np.zeros(first.shape), np.zeros(first.grad.shape))
            hoop.grad[2, 2] = 1
            if not np.any(form.form(hoop, hoop, w)):
                raise InputError(f"The form ignores the hoop strain. {_THREE_COMPONENTS}")
    return form


def _integrate(form: BilinearForm, basis: CellBasis, r: Floats | None) -> tuple[Indices, Floats]:
    if r is not None:
        plane = form.form
        form = BilinearForm(lambda u, v, w: plane(in_space(u, r), in_space(v, r), w))
    with _blaming_form(basis, r):
        entries = form.elemental(basis)
    return entries.indices, entries.data.real


@contextmanager
def _blaming_form(basis: CellBasis, r: Floats | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        remedy = "If it takes parameters, assemble it yourself and pass the matrix."
        raise InputError(
            f"The form cannot be assembled on this basis of {type(basis.elem).__name__} "
            f"({type(error).__name__}: {error}). A form for vectors, such as elasticity's, needs "
            f"an ElementVector. {remedy if r is None else _THREE_COMPONENTS}"
        ) from error


def _real(integrand: Any, basis: CellBasis) -> Floats:
    if np.iscomplexobj(integrand):
        raise InputError(
            "The form must be real. Leave its imaginary terms out, to count as sources."
        )
    return np.broadcast_to(integrand, basis.dx.shape)


def _parameters(basis: CellBasis) -> FormExtraParams:
    return FormExtraParams(basis.default_parameters())


def form_flux(basis: CellBasis, form: BilinearForm, field: DiscreteField) -> Iterator[Floats]:
    """Minus what multiplies each entry of grad v in the form, at the quadrature points."""
    shape, zero, w = field.grad.shape[:-2], np.zeros(field.shape), _parameters(basis)
    for unit in np.eye(np.prod(shape)):
        slope = np.broadcast_to(unit.reshape(*shape, 1, 1), field.grad.shape)
        yield -_real(form.form(field, DiscreteField(zero, slope), w), basis)


def _flux(basis: CellBasis, form: BilinearForm, r: Floats | None, u: Floats) -> Floats:
    """The cell means of `form_flux`: ``(cells, dim)``, or ``(cells, dim, width)``."""
    field = in_space(basis.interpolate(u), r)
    means = [cell_means(entry, basis) for entry in form_flux(basis, form, field)]
    flux = np.reshape(means, (-1, field.grad.shape[-3], basis.nelems)).T
    return flux[..., 0] if field.grad.ndim == 3 else flux


def _gradient(basis: CellBasis, r: Floats | None, u: Floats) -> Floats:
    return cell_means(in_space(basis.interpolate(u), r).grad, basis).T
