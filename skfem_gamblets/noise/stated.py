"""Standard errors that the user states."""

import numpy as np

from .._typing import Floats
from .robust import MEDIAN_SQUARE
from .sites import FEW_ROWS, Sites

# No reading weighs more than a thousand typical ones. The result would not change visibly.
LEAST_SHARE = 1e3**-0.5
# A difference counts for no more than so many squared deviations.
WILD = 25


def stated_size(sites: Sites, values: Floats, sigma: Floats) -> Floats:
    """`sigma`, raised to its neighbours' level if the values show it to be too low in places.

    Standard errors from a few samples are noisy themselves, and a value whose error came out
    small by chance would get far too much weight.
    """
    floor = LEAST_SHARE * np.median(sigma[sigma > 0])
    if not np.ptp(sigma):
        return sigma
    variance = sigma**2
    pooled = np.maximum(variance, sites.tree.blur(variance, sites.tree.depth))
    pooled[(variance == 0) & ~sites.inner] = 0  # walks that start on the boundary are exact
    squares, spread = (sites.differences @ values) ** 2, sites.differences.power(2)
    rows = sites.inner & (squares > 0) & (spread @ variance > 0)

    def surprise(candidate: Floats) -> float:
        expected = (spread @ candidate)[rows]
        ratios = squares[rows] / expected
        scale = np.median(ratios) / MEDIAN_SQUARE
        return float(np.mean(np.log(scale * expected) + np.minimum(ratios / scale, WILD)))

    is_better = rows.sum() >= FEW_ROWS and surprise(pooled) < surprise(variance)
    return np.maximum(np.sqrt(pooled) if is_better else sigma, floor)
