"""The noise level, and whether a residual looks like independent noise."""

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtri

from .._typing import Floats
from .protocol import Problem

# The median of |z| for a standard normal z.
MEDIAN_ABSOLUTE = float(ndtri(0.75))
# A smoother leaves neighbouring residuals slightly anticorrelated. Positive correlation above
# this, and above what chance explains, means that they share an error.
CORRELATION_LIMIT = 0.15
# Beyond this many deviations, normal noise has fewer than one value in a million.
OUTLIER = 5.0
OUTLIER_SHARE = 0.002
# A residual this many times the stated noise level holds more than that noise.
EXCESS = 1.3


def estimate_sigma(problem: Problem, values: Floats) -> float:
    """The deviation of independent noise in `values`, from a few sparse products.

    A y is the source plus A applied to the noise. Scaling each row to unit length gives its
    noise the deviation sigma, and the median ignores wells. Applying A once more removes a
    smooth source too, but spreads the wells. Signal can only raise either figure, so the
    smaller one is the better.
    """
    operator = problem.discretization
    scaled = sp.diags_array(1 / operator.stiffness.diagonal()) @ operator.stiffness
    rows = np.flatnonzero(~operator.on_boundary)
    if len(rows) < len(values) // 10:  # a sheet one cell thick has no inside
        rows = np.arange(len(values))
    once = scaled[rows[:: 1 + len(rows) // 50_000]]  # enough rows for half a percent
    estimates = []
    for stencil in (once, once @ scaled):
        ratios = np.abs(stencil @ values) / np.sqrt(stencil.multiply(stencil).sum(axis=1))
        if not np.isnan(ratios).all():
            estimates.append(np.nanmedian(ratios) / MEDIAN_ABSOLUTE)
    return float(min(estimates, default=np.nanstd(values)))


def residual_warnings(problem: Problem, residual: Floats, sigma: float | Floats) -> list[str]:
    """Sentences on the ways in which `residual` differs from independent noise of level sigma."""
    seen = np.isfinite(residual) & (np.asarray(sigma) > 0)
    z = np.divide(residual, sigma, out=np.zeros_like(residual), where=seen)
    count, power = seen.sum(), z @ z
    if power <= 0.01 * count:  # next to nothing was removed
        return []
    warnings = []
    pairs = sp.triu(problem.discretization.links, k=1, format="coo")
    left, right = z[pairs.row], z[pairs.col]
    used = seen[pairs.row] & seen[pairs.col]
    if used.any():
        correlation = (left @ right) / used.sum() / (power / count)
        if correlation > CORRELATION_LIMIT + 3 / np.sqrt(used.sum()):
            warnings.append(
                f"The residual is correlated between neighbours ({correlation:.2f}), so it is "
                "not independent noise. Check the conductivity, and look at the residual."
            )
    size = np.sqrt(power / count)
    if size > EXCESS + 3 / np.sqrt(count):
        warnings.append(
            f"The residual is {size:.1f} times the noise level, so it is not that noise alone. "
            "Check sigma, the method and the conductivity."
        )
    outliers = np.count_nonzero(np.abs(z) > OUTLIER * max(size, 1))
    if outliers > max(1, OUTLIER_SHARE * count):
        warnings.append(
            f"The residual has {outliers} outliers, so it is not noise of one level. Give sigma "
            "for each value, or set bad values to NaN."
        )
    return warnings
