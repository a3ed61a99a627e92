"""The array types that the package passes around, and the way from a user's array to them."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = sp.csr_array


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Real numbers in double precision. Masked entries become NaN."""
    try:
        array = np.ma.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers.") from None
    return np.array(np.ma.filled(array, np.nan))
