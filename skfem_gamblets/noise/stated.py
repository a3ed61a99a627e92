"""Standard errors that the user states."""

import numpy as np

from .._typing import Floats
from .robust import MEDIAN_SQUARE
from .sites import FEW_ROWS, Sites

# A sigma of 0 is given this share of the least other one, to keep its weight finite.
EXACT = 0.03


def stated_size(sites: Sites, values: Floats, sigma: Floats) -> Floats:
    """`sigma`, raised to its neighbours' level only if the values refute it.

    Standard errors from a few samples are noisy themselves, and a value whose error came out
    small by chance would get far too much weight. A likelihood ratio on the differences decides.
    """
    if not np.ptp(sigma):
        return sigma
    least = EXACT * sigma[sigma > 0].min()
    variance = sigma**2
    pooled = np.maximum(variance, sites.blur(variance))
    pooled[(variance == 0) & ~sites.inner] = 0  # walks that start on the boundary are exact
    squares, spread = (sites.differences @ values) ** 2, sites.differences.power(2)
    rows = sites.inner & (squares > 0) & (spread @ variance > 0)
    if rows.sum() < FEW_ROWS:
        return np.maximum(sigma, least)

    def deviance(candidate: Floats) -> Floats:
        expected = (spread @ candidate)[rows]
        ratios = squares[rows] / expected
        scale = np.median(ratios) / MEDIAN_SQUARE
        return np.log(scale * expected) + np.minimum(ratios / scale, 5**2)

    gains = deviance(variance) - deviance(pooled)
    is_refuted = gains.sum() > 3 * np.linalg.norm(gains)  # Vuong's test
    return np.maximum(np.sqrt(pooled) if is_refuted else sigma, least)
