"""An operator that the user assembled."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import as_floats
from ..errors import InputError
from ..transform.checks import check_matrix
from .discretization import Discretization


def discretize_matrix(
    A: Any, order: int, dimension: int | None, volumes: ArrayLike | None
) -> Discretization:
    """Check a matrix, and what the user knows of its origin. See `Denoiser.from_matrix`."""
    stiffness = check_matrix(A)
    n = stiffness.shape[0]
    for name, number in (("order", order), ("dimension", 1 if dimension is None else dimension)):
        if not isinstance(number, Integral) or number < 1:
            raise InputError(f"{name} must be a whole number, 1 or more, not {number!r}.")
    shares = np.ones(n) if volumes is None else as_floats(volumes, "volumes")
    if shares.shape != (n,) or not (np.isfinite(shares) & (shares > 0)).all():
        raise InputError(f"volumes must be {n} positive numbers, one for each row of the matrix.")
    return Discretization(stiffness, shares, shares, stiffness, dimension=dimension, order=order)
