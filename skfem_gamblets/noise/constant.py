"""Regions of one value: voids and saturated readings, which hold no noise, and empty tallies."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask
from .sites import Sites

# So many equal neighbours are no accident, unless this share of the other neighbours are equal
# too, as coarsely rounded values are.
REGION, ROUNDED = 9, 0.2
# Zeros scored nothing if the relative errors round them exceed this.
SPARSE = 0.2
# Without errors, they did if the values round them differ from each other by this share.
RAGGED = 0.15
# So did those of a region that lies mostly within so many cells of such zeros.
REACH = 4
# No program tallies so many decades. Values under this share of the largest are a formula's tail,
# and the squares of their weights would overflow.
FAINT = 1e-40


def without_noise(sites: Sites, values: Floats, sigma: Floats | None) -> tuple[Mask, Mask]:
    """The readings that lie in a region of one value, and all that are exact.

    Zeros at the fringe of a tally are neither: more particles would have filled them.
    """
    constant, exact = _regions(sites, values, sigma)
    faint = values < FAINT * values.max()
    if values.min() < 0 or not values[faint].any():
        return constant, exact
    return constant | faint, exact | faint


def _regions(sites: Sites, values: Floats, sigma: Floats | None) -> tuple[Mask, Mask]:
    (i, j), m = sites.edges, len(values)
    stated = np.zeros(m, dtype=bool) if sigma is None else sigma == 0
    same = values[i] == values[j]
    if not same.any() and not stated.any():
        return stated, stated
    pairs = sp.csr_array((np.ones(same.sum()), (i[same], j[same])), (m, m))
    region = connected_components(pairs, directed=False)[1]
    edge = np.bincount(np.append(i[~same], j[~same]), minlength=m) > 0
    constant = ((np.bincount(region) >= REGION) & (np.bincount(region, ~edge) > 0))[region]
    outside = ~(constant[i] | constant[j])
    if sigma is not None and np.ptp(sigma):
        constant &= stated
    elif outside.any() and same[outside].mean() > ROUNDED:
        constant[:] = False
    scoreless = np.zeros(m, dtype=bool)
    if values.min() == 0 < values.max():
        scoreless = _scoreless(sites, values, sigma, region, constant)
    return constant & ~scoreless, (constant | stated) & ~scoreless


def _scoreless(
    sites: Sites, values: Floats, sigma: Floats | None, region: Indices, constant: Mask
) -> Mask:
    zero, (i, j) = values == 0, sites.edges
    rim = zero[i] != zero[j]
    inside, outside = np.where(zero[i], [i, j], [j, i])[:, rim]
    if sigma is not None and np.ptp(sigma):
        is_noisy = sigma > SPARSE * values
    else:
        on_rim = np.bincount(outside, minlength=len(zero)) > 0
        i, j = (ends[on_rim[i] & on_rim[j]] for ends in (i, j))
        excess = np.tile(abs(values[i] - values[j]) / (values[i] + values[j]) - RAGGED, 2)
        is_noisy = np.bincount(np.append(i, j), excess, len(zero)) >= 0
        is_noisy |= (values == values[~zero].min()) & ~constant  # a count of one
    found, count = (np.bincount(region[inside], w, len(zero)) for w in (is_noisy[outside], None))
    scoreless = zero & (found > count / 2)[region]
    near = 1.0 * scoreless
    for _ in range(REACH):
        near = sites.tree.blur(near, sites.tree.depth)
    return scoreless | zero & (np.bincount(region, np.where(near > 0, 1, -1)) > 0)[region]
