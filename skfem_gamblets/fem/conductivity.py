"""The conductivity a: the forms that it may take, and the checks on it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import skfem
from numpy.typing import ArrayLike
from skfem import CellBasis

from .._typing import Floats
from ..errors import InputError

Conductivity: TypeAlias = ArrayLike | Callable[[Floats], ArrayLike]

# A tensor that was stored in single precision is symmetric to about this share of its size.
SYMMETRY_TOLERANCE = 1e-6

FIRST_ORDER = {
    element.refdom: element
    for element in (
        skfem.ElementLineP1,
        skfem.ElementTriP1,
        skfem.ElementQuad1,
        skfem.ElementTetP1,
        skfem.ElementHex1,
        skfem.ElementWedge1,
    )
}


def check_conductivity(a: Floats) -> None:
    """Refuse ``(cells,)`` numbers or ``(cells, d, d)`` tensors that are not positive definite."""
    _refuse(~np.isfinite(a).all(axis=tuple(range(1, a.ndim))), "finite", "replace NaN and inf")
    if a.ndim == 1:
        _refuse(a <= 0, "positive", "give insulators a small positive value")
        return
    skew = np.abs(a - a.transpose(0, 2, 1)).max(axis=(1, 2))
    _refuse(
        skew > SYMMETRY_TOLERANCE * np.abs(a).max(axis=(1, 2)),
        "symmetric",
        "check the order of the components, or pass the symmetric part",
    )
    _refuse(
        np.linalg.eigvalsh(a)[:, 0] <= 0,
        "positive definite",
        "every eigenvalue must be above zero; check the order of the components",
    )


def _refuse(bad: np.ndarray | np.bool_, quality: str, remedy: str) -> None:
    if bad.any():
        raise InputError(
            f"The conductivity is not {quality} in {bad.sum()} of {bad.size} places "
            f"(the first is number {bad.argmax()}): {remedy}."
        )


def at_quadrature_points(a: Conductivity, basis: CellBasis) -> Floats:
    """The checked conductivity as ``(cells, points)`` or ``(d, d, cells, points)``.

    An axis along which it is constant may have length 1.
    """
    dim = basis.mesh.dim()
    if callable(a):
        values = _from_function(a, np.array(basis.global_coordinates()))
    else:
        values = _from_array(_as_floats(a), basis, isinstance(a, skfem.DiscreteField))
    if values.ndim == 2:
        check_conductivity(values.ravel())
        return values
    check_conductivity(np.moveaxis(values.reshape(dim, dim, -1), -1, 0))
    return (values + values.swapaxes(0, 1)) / 2


def _as_floats(a: ArrayLike) -> Floats:
    try:
        return np.asarray(a).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            "The conductivity must be real: a number, an array with a number or a matrix per "
            "cell, or a function of x that returns an array."
        ) from None


def _from_array(a: Floats, basis: CellBasis, is_interpolated: bool) -> Floats:
    dim, cells = basis.mesh.dim(), basis.mesh.nelements
    if a.shape in ((), (dim, dim)):
        return a[..., None, None]
    if a.shape in ((cells,), (cells, dim, dim)):
        return np.moveaxis(a if basis.tind is None else a[basis.tind], 0, -1)[..., None]
    if a.shape[:-1] in ((basis.nelems,), (dim, dim, basis.nelems)) and is_interpolated:
        return a if a.shape[-1] == len(basis.W) else a.mean(axis=-1, keepdims=True)
    if a.shape in ((basis.N,), (basis.mesh.nvertices,)):
        check_conductivity(a)
        return from_nodes(a, basis)
    raise InputError(
        f"The conductivity has shape {a.shape}, but the mesh has {cells} cells: give a number, "
        f"an array of shape ({cells},), ({dim}, {dim}) or ({cells}, {dim}, {dim}), a value for "
        f"each of the {basis.N} nodes, what basis.interpolate returns, or a function of x."
    )


def from_nodes(a: Floats, basis: CellBasis) -> Floats:
    """At the quadrature points, within the range of each cell's nodes: a second-order interpolant
    may leave that."""
    if len(a) != basis.N:
        basis = basis.with_element(FIRST_ORDER[basis.mesh.refdom]())
    nodal = a[basis.element_dofs][:, :, None]
    values = sum(own * np.asarray(phi) for own, (phi, *_) in zip(nodal, basis.basis, strict=True))
    return np.clip(values, nodal.min(axis=0), nodal.max(axis=0))


def _from_function(function: Callable[[Floats], ArrayLike], x: Floats) -> Floats:
    a, dim = _as_floats(function(x)), len(x)
    if a.shape in (x.shape[1:], (dim, *x.shape)):
        return a
    if a.shape == (1, *x.shape[1:]):  # in 1D, a function of x as a whole
        return a[0]
    if a.shape in ((), (dim, dim)):
        return a[..., None, None]
    raise InputError(
        f"The conductivity function returned shape {a.shape} for x of shape {x.shape}: "
        f"return {x.shape[1:]} for a number, or {(dim, *x.shape)} for a tensor."
    )
