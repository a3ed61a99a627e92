"""Standard errors that the user states."""

import numpy as np

from .._typing import Floats, Mask
from .robust import MEDIAN_SQUARE, TINY
from .sites import FEW_ROWS, Sites

# A sigma of 0 is given this share of the least other one, to keep its weight finite.
EXACT = 0.03
# The values favour one set of variances over another at this score in Vuong's test.
SIGNIFICANT = 3.0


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
    is_refuted = vuong_score(sites, values, variance, pooled, sites.inner) > SIGNIFICANT
    return np.maximum(np.sqrt(pooled) if is_refuted else sigma, least)


def vuong_score(
    sites: Sites, values: Floats, stated: Floats, other: Floats, chosen: Mask | bool = True
) -> float:
    """By how many standard errors the `other` variances explain the `chosen` second differences
    better than the `stated` ones, each up to a factor. It is NaN if there are too few of those."""
    squares, spread = (sites.differences @ values) ** 2, sites.differences.power(2)
    rows = chosen & (squares > 0) & (spread @ stated > 0)
    if rows.sum() < FEW_ROWS:
        return np.nan

    def deviance(variance: Floats) -> Floats:
        expected = (spread @ variance)[rows] + TINY
        ratios = squares[rows] / expected
        scale = np.median(ratios) / MEDIAN_SQUARE
        return np.log(scale * expected) + np.minimum(ratios / scale, 5**2)

    gains = deviance(stated) - deviance(other)
    return float(gains.sum() / np.linalg.norm(gains)) if gains.any() else np.nan
