"""How the size of the noise varies: from place to place, and with the field."""

from collections.abc import Callable

import numpy as np

from .._typing import Floats
from ..hierarchy.tree import Tree

# Sizes are means of this power of the differences, which wild values hardly move. One reading
# then gives the logarithm of the size with the variance SCATTER, its neighbours' share included.
POWER, SCATTER = 0.5, 1.6
# A level's cells must hold so many readings to be used, and so many to stand out one by one.
FEWEST, FEW = 7, 40
# In squared deviations: the most that a cell adds to its level's spread, and where it stands out.
CAP, OUTSTANDING = 6, 4
# A feature of the field looks like more noise. So the logarithm of the size may exceed this
# quantile of itself by no more than the margin.
USUAL, MARGIN = 0.8, 0.4
# Sizes that spread by no more than that margin and this are features, or not worth a weight.
FAINT = 0.15
# How far a tally's logarithmic size may lie below and above the trend with the field.
BELOW_TREND, ABOVE_TREND = 1.5, 0.7


def local_size(tree: Tree, d: Floats, weights: Floats) -> Floats:
    """The size of the differences d at each reading, up to a factor."""
    size = _twice(tree, d, weights)
    size = np.minimum(size, np.quantile(size, USUAL) + MARGIN)
    return np.exp(size * (np.ptp(size) > MARGIN + FAINT))


def growing_size(
    tree: Tree, differences: Callable[[Floats], Floats], mean: Floats, weights: Floats
) -> Floats:
    """A power of a tally's `mean`, times a local factor.

    `differences` takes those of the noise over a trend.
    """
    root = np.sqrt(mean)
    d = differences(root) * root
    excess = log_size(tree, d / mean ** growth(d, mean, weights), weights)
    trend = mean ** growth(d, mean, weights * (excess < np.median(excess) + MARGIN))
    size = _twice(tree, differences(trend), weights)
    size -= np.average(size, weights=weights)
    return trend * np.exp(np.clip(size, -BELOW_TREND, ABOVE_TREND))


def log_size(tree: Tree, d: Floats, weights: Floats) -> Floats:
    """The logarithm of the size of d, up to a constant. It is exactly 0 if d is of one size.

    From coarse to fine, each cell's departure from the smooth estimate so far is shrunk by
    empirical Bayes, with one variance for each level.
    """
    sums, counts = tree.sums(weights * abs(d) ** POWER), tree.sums(weights)
    overall = estimate = np.log(sums[0] / counts[0] + 1e-300) / POWER
    last = 0
    for k in range(1, tree.depth):
        members = len(d) / tree.sizes[k]
        if members < FEWEST:
            break
        guess = tree.interpolate(estimate, last, k)
        typical = np.exp(POWER * guess)
        departure = np.log((sums[k] + typical) / (typical * (counts[k] + 1))) / POWER
        chance = SCATTER / (counts[k] + 1)
        z2 = departure**2 / chance
        spread = max(np.minimum(z2, CAP).mean() - 1 - 2 * np.sqrt(2 / len(z2)), 0)
        spread /= np.mean(1 / chance)
        kept = spread / (spread + chance)
        if members >= FEW:
            kept = np.maximum(kept, 1 - (OUTSTANDING + 2 * np.log(len(z2))) / (z2 + 1e-9))
        if kept.any():
            estimate, last = guess + kept * departure, k
    return tree.interpolate(estimate, last) - overall if last else np.zeros(len(d))


def growth(d: Floats, field: Floats, weights: Floats) -> float:
    """The power of a positive field, from 0 to 1, with which the size of d grows."""
    x = np.log(field)
    x = x - np.average(x, weights=weights + 1e-300)
    sizes, power = weights * abs(d) ** POWER, 0.0
    for _ in range(8):  # Newton's method on the quasi-likelihood
        w = sizes * np.exp(-POWER * power * x) + 1e-300
        mean = np.average(x, weights=w)
        variance = np.average((x - mean) ** 2, weights=w) + 1e-300
        power = np.clip(power + mean / POWER / variance, 0, 1)
    return float(power)


def _twice(tree: Tree, d: Floats, weights: Floats) -> Floats:
    """A second pass finds what the loud readings of each cell hid from the first."""
    size = log_size(tree, d, weights)
    return size + log_size(tree, d / np.exp(size), weights) if size.any() else size
