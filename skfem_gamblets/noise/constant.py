"""Values without noise: voids and saturated regions, and those whose sigma is 0."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask
from .sites import Sites

# Zeros scored nothing if the values round them have this relative error, or else differ from
# each other by this share.
SPARSE = 0.15
# No program tallies so many decades. Values under this share of the largest are a formula's tail,
# and the squares of their weights would overflow.
FAINT = 1e-40


def without_noise(sites: Sites, values: Floats, sigma: Floats | None) -> tuple[Mask, Mask]:
    """The readings that lie in a region of one value, and all that are exact.

    Zeros at the fringe of a tally are neither: more particles would have filled them. Without
    `sigma`, a thin rest between such regions is their edges, and is exact too.
    """
    region, constant = _regions(sites, values)
    exact = constant
    if sigma is not None:
        exact = sigma == 0 if np.ptp(sigma) or not sigma.any() else constant
    if values.min() >= 0 and (sigma is None or sigma.any()):
        exact = exact & ~_scoreless(sites, values, sigma, region)
        faint = (values > 0) & (values < FAINT * values.max())
        if faint.any():
            exact, constant = (mask | (values < FAINT * values.max()) for mask in (exact, constant))
    if (
        sigma is None
        and exact.any()
        and 2 * sites.erode(sites.erode(~exact)).sum() < np.sum(~exact)
    ):
        exact = np.ones(len(values), dtype=bool)
    return constant & exact, exact


def _regions(sites: Sites, values: Floats) -> tuple[Indices, Mask]:
    """Labels of the regions of one value, and the readings in those that are five readings wide."""
    (i, j), m = sites.edges, len(values)
    same = values[i] == values[j]
    if not same.any():
        return np.arange(m), np.zeros(m, dtype=bool)
    pairs = sp.csr_array((np.ones(same.sum()), (i[same], j[same])), (m, m))
    region = connected_components(pairs, directed=False)[1]
    inside = np.bincount(np.append(i[~same], j[~same]), minlength=m) == 0
    is_deep = sites.erode(inside) & (np.bincount(region)[region] > 4)
    return region, (np.bincount(region, is_deep) > 0)[region]


def _scoreless(sites: Sites, values: Floats, sigma: Floats | None, region: Indices) -> Mask:
    """The regions of zeros whose rim is mostly of few scores. That of a void is a cliff."""
    zero, (i, j) = values == 0, sites.edges
    if zero.all() or not zero.any():
        return zero & False
    inside, outside = np.where(zero[i], [i, j], [j, i])[:, zero[i] != zero[j]]
    if sigma is not None and np.ptp(sigma):
        is_sparse = sigma > SPARSE * values
    else:
        i, j = (ends[~zero[i] & ~zero[j]] for ends in (i, j))
        excess = np.tile(abs(values[i] - values[j]) / (values[i] + values[j]) - SPARSE, 2)
        is_sparse = np.bincount(np.append(i, j), excess, len(zero)) >= 0
        is_sparse |= values == values[~zero].min()  # a count of one
    votes = np.bincount(region[inside], is_sparse[outside] - 0.5, len(zero))
    return zero & (votes >= 0)[region]
