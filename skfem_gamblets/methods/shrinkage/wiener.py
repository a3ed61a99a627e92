"""Wiener's filters for a white source, which is the gamblets' own prior."""

import numpy as np
import scipy.sparse as sp
from numpy.polynomial.chebyshev import chebfit, chebpts1

from ..._typing import Floats, Sparse

# The eigenvalues at which the filters pass half, as shares of the largest.
CUTOFFS = 2.0 ** -np.arange(0, 7, 1.5)
# Chebyshev polynomials of this degree give the narrowest filter to a percent.
DEGREE = 32


def wiener_filters(A: Sparse, fields: Floats) -> Floats:
    """``(filters, n, k)``: 1 / (1 + (x / cutoff)^2) of ``(n, k)`` fields, for each cutoff.

    x is an eigenvalue of A, scaled to a typical diagonal of 1/3. Rows that are far stiffer are
    scaled further, so that no eigenvalue exceeds 1.
    """
    sums = abs(A).sum(axis=1)
    M = sp.csr_array(sp.diags_array(2 / np.maximum(3 * np.median(A.diagonal()), sums)) @ A)
    nodes = chebpts1(DEGREE + 1)
    series = [chebfit(nodes, _response(nodes, cutoff), DEGREE) for cutoff in CUTOFFS]
    weights = np.array([c / c.sum() for c in series]).T[..., None, None]
    before, last = fields, fields - M @ fields
    filtered = weights[0] * before + weights[1] * last
    for w in weights[2:]:
        before, last = last, 2 * (last - M @ last) - before
        filtered += w * last
    return filtered


def _response(t: Floats, cutoff: float) -> Floats:
    return 1 / (1 + ((1 - t) / 2 / cutoff) ** 2)
