"""The size of the gamblet coefficients, level by level."""

import numpy as np

from .._typing import Floats
from ..noise.robust import robust_variance
from ..transform.exact import PROBE_TOLERANCE, inexact
from ..transform.protocol import Transform


def decompose(gamblets: Transform, u: Floats) -> tuple[list[Floats], list[Floats]]:
    """The coefficients c^(k) = W^(k) Phi^(k) (u - u^(k-1)), and the projections u^(k) that they
    take on the way. Both are lists over the levels, coarse first."""
    hierarchy, rest = gamblets.hierarchy, u
    coefficients, projections = [], []
    for k in range(1, hierarchy.levels + 1):
        coefficients.append(hierarchy.wavelets(k) @ (hierarchy.measurement(k) @ rest))
        rest = rest - gamblets.project(rest, k)
        projections.append(u - rest)
    return coefficients, projections


def coefficient_noise(gamblets: Transform, sigma: float | Floats) -> list[Floats]:
    """The deviation of white noise in each coefficient.

    That of the Haar coefficient W Phi y is known. The coarser gamblets add to it (the paper's
    Z >= I) by a factor that is measured for each level on simulated noise.
    """
    hierarchy = gamblets.hierarchy
    deviations = np.broadcast_to(sigma, hierarchy.weights.shape)
    probe = deviations * np.random.default_rng(0).standard_normal(len(deviations))
    levels = []
    for k, simulated in enumerate(inexact(gamblets, PROBE_TOLERANCE).transform(probe), start=1):
        haar = hierarchy.wavelets(k).power(2) @ (hierarchy.measurement(k).power(2) @ deviations**2)
        ratios = simulated[haar > 0] ** 2 / haar[haar > 0]
        levels.append(np.sqrt(haar * max(ratios.sum() / max(len(ratios), 1), 1)))
    return levels


def level_sizes(gamblets: Transform, fields: Floats) -> Floats:
    """``(levels, k)``: the deviation of white noise that would be as large as each of k fields.

    It is taken from the median coefficient, and is NaN on a level that has none.
    """
    levels = zip(gamblets.transform(fields), coefficient_noise(gamblets, 1.0), strict=True)
    variances = [
        [robust_variance(column / unit) if len(unit) else np.nan for column in coefficients.T]
        for coefficients, unit in levels
    ]
    return np.sqrt(variances)
