"""For estimators that take the noise for white: its level, and whether the residual agrees."""

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtri

from .._typing import Floats, Sparse
from ..noise.sites import FEW_ROWS
from .protocol import Problem

# The median of so many rows gives a level to half a percent.
ENOUGH_ROWS = 50_000
# The square of a matrix with hubs is nearly full, and is done without.
MAX_PRODUCTS = 2e7
# Where signal spoils most rows, this quantile is still near the noise.
QUIET = 0.2
# It is less exact than the median, so is raised by this over the root of the count: four errors.
QUIET_MARGIN = 9.0
# With up to this many values a side, a smooth bump looks like noise.
COARSE_SIDE = 6
# The level is then held to this share of the field's deviation. By nine values a side, the limit is
# above the whole of it.
COARSE_NOISE = 0.06
# The median of |z| for a standard normal z.
MEDIAN_ABSOLUTE = float(ndtri(0.75))
# A smoother leaves neighbouring residuals slightly anticorrelated. Positive correlation above
# this, and above what chance explains, means that they share an error.
CORRELATION_LIMIT = 0.1
# Beyond this many deviations, normal noise has fewer than one value in a million.
OUTLIER = 5.0
OUTLIER_SHARE = 0.002
# A residual this many times the stated noise level holds more than that noise.
EXCESS = 1.3
# Whatever a residual looks like, it is not worth a warning under this share of the field.
TRIFLE = 1e-3


def estimate_sigma(problem: Problem, values: Floats) -> float:
    """The deviation of independent noise in `values`, from a few sparse products.

    A y is the source plus A applied to the noise. Scaling each row to unit length gives its
    noise the deviation sigma, and the median ignores wells. Applying A once more removes a
    smooth source too, but spreads the wells. Signal can only raise either figure, so the
    smaller one is the better.
    """
    return min(_smallest_median(problem, values), _credible(problem, values))


def _credible(problem: Problem, values: Floats) -> float:
    """The most noise that so few values can show. More could as well be unresolved signal."""
    side = len(values) ** (1 / (problem.discretization.dimension or 2)) / COARSE_SIDE
    return float(COARSE_NOISE * max(side, 1) ** 8 * np.nanstd(values)) if side < 1.5 else np.inf


def _level_of(differences: Floats) -> float:
    """The deviation of the noise in absolute differences, of which signal may spoil many."""
    median, quiet = np.quantile(differences, [0.5, QUIET]) / ndtri([0.75, (1 + QUIET) / 2])
    return float(min(median, quiet * (1 + QUIET_MARGIN / np.sqrt(len(differences)))))


def _smallest_median(problem: Problem, values: Floats) -> float:
    estimates = []
    for stencil in problem.shared(_stencils):
        ratios = np.abs(stencil @ values)
        ratios = ratios[~np.isnan(ratios)]
        if len(ratios) >= min(FEW_ROWS, stencil.shape[0]) > 0:
            estimates.append(_level_of(ratios))
    if estimates:
        return float(min(estimates))
    # Hardly a row has all its values, so differences between neighbours have to do.
    pairs = sp.triu(problem.discretization.links, k=1, format="coo")
    steps = np.abs(values[pairs.row] - values[pairs.col]) / np.sqrt(2) / MEDIAN_ABSOLUTE
    return float(np.nanstd(values) if np.isnan(steps).all() else np.nanmedian(steps))


def _stencils(problem: Problem) -> list[Sparse]:
    """Inner rows of A and of A squared, of unit length."""
    operator = problem.discretization
    scaled = sp.diags_array(1 / operator.stiffness.diagonal()) @ operator.stiffness
    rows = np.flatnonzero(~operator.on_boundary)
    if len(rows) <= len(operator.volumes) // 10:  # a sheet one cell thick has no inside
        rows = np.arange(len(operator.volumes))
    once = scaled[rows[:: 1 + len(rows) // ENOUGH_ROWS]]
    stencils = [once]
    if (abs(once).sign() @ np.diff(scaled.indptr)).sum() <= MAX_PRODUCTS:
        stencils.append(once @ scaled)
    return [sp.diags_array(M.power(2).sum(axis=1) ** -0.5) @ M for M in stencils]


def sigma_warnings(problem: Problem, values: Floats, estimate: float | Floats) -> list[str]:
    """A sentence if the estimate of sigma was held down because the values are few."""
    if np.max(estimate) < 0.99 * _credible(problem, values) or not np.any(estimate):
        return []
    return [
        "There are too few values to tell noise from signal, so little was removed: give sigma."
    ]


def residual_warnings(
    problem: Problem, values: Floats, field: Floats, sigma: float | Floats
) -> list[str]:
    """Sentences on the ways in which the residual differs from independent noise of level sigma."""
    residual = values - field
    if np.nanmax(abs(residual)) <= TRIFLE * np.nanstd(values):
        return []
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
