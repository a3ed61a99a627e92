"""Checks of what a transform is given. The numerics behind them trust their input."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.linalg import eigvalsh_tridiagonal

from .._typing import Floats, Sparse
from ..errors import InputError
from ..hierarchy import Hierarchy
from ..linalg.bpx import Multilevel
from ..linalg.direct import factorize
from ..linalg.structure import ROW_SUM_ROUNDING, compact, is_cheap_to_factorize, shifted
from .null_space import NullSpace

# Asymmetry or negative energy below this share of the diagonal is rounding.
ROUNDING = 1e-9
# Enough to find an eigenvalue below about -1% of the diagonal. The solvers report subtler ones.
LANCZOS_STEPS = 20


def check_matrix(A: Any) -> Sparse:
    """A copy of `A` as CSR, known to be square, finite, symmetric and not indefinite."""
    A = as_square_matrix(A)
    if worst := asymmetry(A):
        i, j = worst
        raise InputError(
            f"the matrix is not symmetric: A[{i}, {j}] is {A[i, j]:.6g} and A[{j}, {i}] is "
            f"{A[j, i]:.6g}. Impose boundary values with `dirichlet`, not by replacing rows. "
            "An equation with advection has no gamblets: give it to Denoiser as `operator`"
        )
    if not is_semidefinite(A):
        raise InputError(
            "the matrix is not positive semidefinite: it is indefinite or negative, so it defines "
            "no energy. Check its sign, and that the conductivity or the edge weights are positive"
        )
    return A


def check_hierarchy(A: Sparse, hierarchy: Any) -> tuple[Hierarchy, NullSpace]:
    """The hierarchy, with cells split until they measure the null space of A; and that space.

    Nothing in the energy ties the constant on a floating body, so it needs its own measurement.
    """
    if not isinstance(hierarchy, Hierarchy):
        raise InputError(f"hierarchy must be a Hierarchy, not {type(hierarchy).__name__}")
    if hierarchy.sizes[-1] != A.shape[0]:
        raise InputError(
            f"the hierarchy has {hierarchy.sizes[-1]} unknowns and the matrix {A.shape[0]}. "
            "For a condensed matrix, use hierarchy.restrict(free)"
        )
    null = NullSpace(A, hierarchy.vectors)
    return null.measured_by(hierarchy), null


def check_field(u: ArrayLike, n: int, name: str = "u") -> Floats:
    """`u` as finite floats of shape ``(n,)`` or ``(n, k)``."""
    values = np.asarray(u)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {values.dtype}")
    if values.ndim not in (1, 2) or len(values) != n or 0 in values.shape[1:]:
        raise InputError(f"{name} must have shape ({n},) or ({n}, k); got {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(f"{name} has NaN or infinite values: fill them in, or use Auto()")
    return values.astype(float, copy=False)


def check_load(b: ArrayLike, null: NullSpace) -> Floats:
    """`b` as a field, known to be balanced on each floating body, as A u is."""
    load = check_field(b, len(null.penalty), "b")
    if not null.is_balanced(load):
        raise InputError(
            "A u = b has no solution: b does not sum to zero on a part that no boundary value "
            "holds, or has a moment there. Balance it, or fix enough unknowns"
        )
    return load


def check_coefficients(coefficients: Sequence[ArrayLike], hierarchy: Hierarchy) -> list[Floats]:
    """One array a level, each as long as the level has wavelets."""
    if len(coefficients) != hierarchy.levels:
        raise InputError(
            f"expected {hierarchy.levels} arrays of coefficients, one a level, coarse first; "
            f"got {len(coefficients)}"
        )
    counts = np.diff(hierarchy.sizes, prepend=0)
    arrays = [check_field(c, counts[k], f"coefficients[{k}]") for k, c in enumerate(coefficients)]
    if len({c.shape[1:] for c in arrays}) > 1:
        raise InputError("the coefficients of every level must be for the same number of fields")
    return arrays


def unit_vector(i: Any, size: int) -> Floats:
    """Column `i` of the identity, once `i` is known to be in range."""
    if not isinstance(i, Integral) or not 0 <= int(i) < size:
        raise InputError(f"i must be an integer from 0 to {size - 1} on this level; got {i!r}")
    return (np.arange(size) == i).astype(float)


def as_square_matrix(A: Any) -> Sparse:
    """A real and finite copy of `A` as CSR."""
    try:
        matrix = sp.csr_array(A if sp.issparse(A) else np.asarray(A))
    except (TypeError, ValueError):
        raise InputError(
            f"the matrix must be a SciPy sparse matrix or a 2D array, not {type(A).__name__}"
        ) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"the matrix must be square and not empty; its shape is {matrix.shape}")
    if matrix.dtype.kind == "c":
        raise InputError("the matrix must be real; it is complex")
    matrix = compact(matrix.astype(float, copy=True))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise InputError("the matrix has NaN or infinite entries")
    return matrix


def asymmetry(A: Sparse) -> tuple[int, int] | None:
    """The entry that differs most from its mirror image, if any does by more than rounding."""
    root = np.sqrt(abs(A.diagonal()))
    skew = (A - A.T).tocoo()
    excess = abs(skew.data) - ROUNDING * root[skew.row] * root[skew.col]
    if not (excess > 0).any():
        return None
    return skew.row[excess.argmax()], skew.col[excess.argmax()]


def is_semidefinite(A: Sparse) -> bool:
    """For a symmetric matrix, up to rounding."""
    diagonal, row_norms = A.diagonal(), abs(A).sum(axis=1)
    if (row_norms <= (2 + ROUNDING) * diagonal).all():
        return True
    if (row_norms[diagonal <= 0] > 0).any():
        return False
    A = shifted(A, ROUNDING)
    if not is_cheap_to_factorize(A):
        # Lanczos misses smooth fields of slightly negative energy, as in a Helmholtz problem.
        drains = (A @ np.ones(len(diagonal)) < -ROW_SUM_ROUNDING * diagonal).any()
        return _lowest_ritz_value(A) > 0 and not (drains and Multilevel(A).indefinite)
    try:
        factors = factorize(A)
    except RuntimeError:
        return False
    return bool((factors.U.diagonal() > 0).all() and (factors.perm_r == factors.perm_c).all())


def _lowest_ritz_value(A: Sparse) -> float:
    """An upper bound on the lowest eigenvalue of A scaled to unit diagonal, by Lanczos."""
    scale = 1 / np.sqrt(A.diagonal())
    v = np.random.default_rng(0).standard_normal(len(scale))
    v, previous = v / np.linalg.norm(v), np.zeros_like(v)
    alphas, betas = [], [0.0]
    for _ in range(LANCZOS_STEPS):
        w = scale * (A @ (scale * v)) - betas[-1] * previous
        alphas.append(w @ v)
        w -= alphas[-1] * v
        betas.append(float(np.linalg.norm(w)))
        if betas[-1] < ROUNDING:
            break
        v, previous = w / betas[-1], v
    return float(eigvalsh_tridiagonal(alphas, betas[1:-1])[0])
