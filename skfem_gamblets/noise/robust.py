"""Estimates of scale that outliers and sharp features do not raise."""

import numpy as np
from scipy.special import ndtri

from .._typing import Floats

# The median of z^2 for a standard normal z.
MEDIAN_SQUARE = float(ndtri(0.75) ** 2)
# Values beyond so many deviations are clipped.
CLIP = 2.5
# The mean square of a standard normal value that is so clipped.
CLIPPED_SQUARE = 0.97756
# So many values give a variance to half a percent.
ENOUGH = 100_000
# Keeps a quotient or a logarithm finite where there is no noise at all.
TINY = 1e-150


def robust_variance(z: Floats) -> float:
    """Huber's estimate for values of mean zero, from the start that their median gives.

    >>> round(robust_variance(np.append(np.random.default_rng(0).normal(0, 2, 9999), 1e9)), 1)
    4.0
    """
    squares = z[:: 1 + len(z) // ENOUGH] ** 2
    variance = np.median(squares) / MEDIAN_SQUARE
    for _ in range(3):
        variance = np.minimum(squares, CLIP**2 * variance).mean() / CLIPPED_SQUARE
    return float(variance)


def quartile_deviation(z: Floats) -> float:
    """From the first quartile of |z|, as Rousseeuw and Croux's Qn. It stays finite if up to three
    quarters of the values are features.

    >>> round(quartile_deviation(np.random.default_rng(0).normal(0, 2, 99_999)), 1)
    2.0
    """
    return float(np.quantile(abs(z), 1 / 4) / ndtri(5 / 8))
