"""Variances from a few samples each, pooled with their neighbours' (as moderated t-tests do)."""

import numpy as np

from .._typing import Floats, Mask
from .counts import LEAST_GROWTH, growth, pilot_mean
from .robust import MEDIAN_SQUARE
from .sites import FEW_ROWS, Sites
from .size import EVEN, log_size
from .stated import SIGNIFICANT, vuong_score

# The share of a wide window in a pooled variance, which keeps it from 0 where few cells scored.
WIDE_SHARE = 0.1
# The logarithms of two variances from n samples each differ by 2 / sqrt(n - 1). Errors that are as
# rough as this come from a dozen samples or fewer, unless the values bear them out.
ROUGH = 0.6


def is_even(sites: Sites, variance: Floats) -> bool:
    """Whether these variances differ by no more than chance."""
    return bool(np.ptp(log_size(sites.tree, np.sqrt(variance), np.ones(len(sites)))) <= EVEN)


def local_variance(sites: Sites, variance: Floats) -> Floats:
    """The mean round each site."""
    return (1 - WIDE_SHARE) * sites.patch(variance) + WIDE_SHARE * sites.pool(variance)


def local_dispersion(sites: Sites, values: Floats, variance: Floats, score: float) -> Floats:
    """A tally's variance over its mean. That is the size of a score, and varies far less than
    either. `score` is a typical value of the cells with the fewest."""
    ratio = variance.sum() / values.sum()
    near = WIDE_SHARE * sites.patch(pilot_mean(sites, values, score))
    for mean, prior in ((sites.pool, WIDE_SHARE**2 * score), (sites.patch, near)):
        ratio = (mean(variance) + prior * ratio) / (mean(values) + prior)
    return ratio


def agree_by_chance(sites: Sites, sigma: Floats) -> Mask:
    """The errors of 0 that do not show an exact value. The samples of counts and other discrete
    values, whose errors repeat, can agree by chance, though not throughout a region."""
    zero, sizes = sigma == 0, sigma[sigma > 0].astype(np.float32)
    if not zero.any() or 2 * len(np.unique(sizes)) > len(sizes):
        return zero & False
    return zero & sites.erode(~sites.erode(zero))


def pooled_errors(sites: Sites, values: Floats, sigma: Floats) -> Floats:
    """Errors from a few samples each, pooled. Those of exact values stay 0."""
    variance, exact = sigma**2, (sigma == 0) & ~agree_by_chance(sites, sigma)
    if values.min() >= 0 and values.any():
        score = float(np.quantile(values[values > 0], 0.02))
        if growth(sigma, pilot_mean(sites, values, score), 1.0 * ~exact) > LEAST_GROWTH:
            return np.sqrt(values * local_dispersion(sites, values, variance, score)) * ~exact
    if is_even(sites, variance):
        return np.sqrt(variance[~exact].mean()) * ~exact
    return np.sqrt(local_variance(sites, variance)) * ~exact


def are_sampled(sites: Sites, values: Floats, sigma: Floats) -> bool:
    """Whether errors seem to come from a few samples each: they are rough, and explain the values'
    differences no better than when they are blurred."""
    if not np.ptp(sigma) or _roughness(sites, values, sigma) < ROUGH:
        return False
    return vuong_score(sites, values, sigma**2, sites.blur(sigma**2)) > -SIGNIFICANT


def _roughness(sites: Sites, values: Floats, sigma: Floats) -> float:
    """The robust size of the jumps in the logarithm of the variance between neighbours.

    An error that is steep, or that follows a steep field, is not rough. So this is the least over
    second differences, and over the jumps of the variance's ratios to the field and its square.
    """
    used = (sigma > 0) & (values != 0)
    own, field = (np.log(np.where(used, abs(v), 1)) for v in (sigma, values))
    i, j = np.array(sites.edges)[:, used[sites.edges[0]] & used[sites.edges[1]]]
    if len(i) < FEW_ROWS:
        return 0.0
    jumps = [2 * (own[i] - own[j]) - power * (field[i] - field[j]) for power in (0, 1, 2)]
    if (whole := abs(sites.differences) @ ~used == 0).sum() >= FEW_ROWS:
        jumps.append(np.sqrt(2) * (sites.differences @ (2 * own))[whole])
    return float(np.sqrt(min(np.median(d**2) for d in jumps) / MEDIAN_SQUARE))
