"""Checks on the arrays that a `Denoiser` is given. Each returns a copy that the numerics trust."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats, Indices, as_floats
from ..errors import InputError
from ..hierarchy import Hierarchy
from ..methods.auto import Auto
from ..methods.protocol import Method


def as_numbers(values: ArrayLike, name: str) -> np.ndarray:
    """The same, but complex ones stay complex. One with a missing part is missing."""
    with suppress(TypeError, ValueError):
        if np.iscomplexobj(values):
            array = np.array(np.ma.filled(np.ma.asarray(values).astype(complex), np.nan))
            return np.where(np.isnan(array), complex(np.nan, np.nan), array)
    return as_floats(values, name)


def check_values(values: ArrayLike, n: int, what: str = "unknowns") -> Floats:
    """One field, ``(n,)``, or several, ``(n, k)``."""
    array = as_numbers(values, "values")
    if array.ndim not in (1, 2) or len(array) != n or array.size == 0:
        raise InputError(
            f"values has shape {array.shape}, but there are {n} {what}: "
            f"give shape ({n},), or ({n}, k) for k fields."
        )
    if np.isinf(array).any():
        raise InputError(
            f"values has {np.isinf(array).sum()} infinite entries: set them to NaN to have them "
            "filled in."
        )
    return array


def check_points(points: ArrayLike, dim: int) -> Floats:
    """``(dim, m)`` positions of readings."""
    array = np.atleast_2d(as_floats(points, "points"))
    if array.ndim != 2 or len(array) != dim or not array.size:
        hint = (
            "transpose it" if array.shape[-1] == dim else f"give {dim} coordinates for each point"
        )
        raise InputError(
            f"points has shape {array.shape}, but must be ({dim}, m), as mesh.p is: {hint}."
        )
    if not np.isfinite(array).all():
        raise InputError("points has NaN or infinite coordinates: leave those readings out.")
    return array


def check_sigma(sigma: ArrayLike | None, values: Floats) -> list[float | Floats | None]:
    """The noise level of each field: None, a number or ``(n,)``."""
    columns = values.reshape(len(values), -1)
    n, k = columns.shape
    if sigma is None:
        return [None] * k
    array = as_floats(sigma, "sigma")
    if array.shape not in ((), (n,), (k,), (n, 1), (n, k)):
        raise InputError(
            f"sigma has shape {array.shape}, but values has shape {values.shape}: give a number, "
            "or one for each unknown, each field or each value."
        )
    full = np.broadcast_to(array[:, None] if array.shape == (n,) else array, (n, k))
    missing = np.isnan(columns)
    if not (missing | (np.isfinite(full) & (full >= 0))).all():
        raise InputError(
            "sigma must be finite and not negative. Leave it out to have it estimated, and mark "
            "a missing value by NaN in the values."
        )
    if array.shape[:1] != (n,):
        return [float(level) for level in full[0]]
    return list(np.where(missing, np.nan, full).T)


def check_dirichlet(dirichlet: Any, n: int) -> Indices:
    """Sorted indices from indices, a mask, or what `Basis.get_dofs` returns."""
    if dirichlet is None:
        return np.zeros(0, dtype=int)
    if isinstance(dirichlet, dict):
        parts = [check_dirichlet(part, n) for part in dirichlet.values()]
        return np.unique(np.concatenate([np.zeros(0, dtype=int), *parts]))
    array = np.ravel(dirichlet.flatten() if hasattr(dirichlet, "flatten") else dirichlet)
    if array.dtype == bool and array.size == n:
        return np.flatnonzero(array)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= n):
        raise InputError(
            f"dirichlet must hold indices from 0 to {n - 1}, or be a mask of length {n}: "
            "pass basis.get_dofs(), or basis.get_dofs('name') for a named boundary."
        )
    return np.unique(array).astype(int)


def check_boundary_values(values: ArrayLike | None, known: Indices, n: int) -> Floats:
    """The values of the `known` unknowns, with one column, or one for each field."""
    if values is None:
        return np.zeros((len(known), 1))
    if not known.size:
        raise InputError("boundary_values needs dirichlet, to say at which unknowns they hold.")
    array = as_numbers(values, "boundary_values")
    if array.ndim == 0:
        array = np.broadcast_to(array, n)
    if array.ndim > 2 or len(array) != n:
        raise InputError(
            f"boundary_values has shape {array.shape}: give a number, or a value for each of the "
            f"{n} unknowns, as for x in skfem.condense. Only those in dirichlet are read."
        )
    array = array.reshape(n, -1)[known]
    if not np.isfinite(array).all():
        raise InputError("boundary_values must be finite: leave unknown ones out of dirichlet.")
    return array


def check_hierarchy(hierarchy: Hierarchy, n: int) -> None:
    if not isinstance(hierarchy, Hierarchy):
        raise InputError(
            f"hierarchy must be a Hierarchy, not {type(hierarchy).__name__}: make one with "
            "Hierarchy.from_meshes, from_basis, from_points or from_labels."
        )
    if hierarchy.sizes[-1] != n:
        raise InputError(
            f"The hierarchy has {hierarchy.sizes[-1]} unknowns, but the operator has {n}: "
            "build it for all the unknowns, those in dirichlet included."
        )


def check_method(method: Method | None) -> Method:
    """The estimator, which is `Auto` by default."""
    if method is None:
        return Auto()
    if isinstance(method, type) or not callable(method):
        raise InputError(
            f"method must be an estimator such as Auto() or Truncate(3), not {method!r}."
        )
    return method


def check_count(count: Any) -> int:
    """A number of samples."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"The number of samples must be a positive whole number, not {count!r}.")
    return int(count)
