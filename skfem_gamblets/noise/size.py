"""The size of the noise: its floor, and how it varies from place to place."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..hierarchy.tree import Tree
from .features import differences, noisy_sites
from .floor import find_floor
from .model import MARGIN, NoiseModel, Sample
from .robust import TINY
from .sites import FEW_ROWS, Sites
from .sparse import sparse_floor

# Sizes are means of this power of the differences, which outliers hardly move.
POWER = 0.5
# One reading then gives the logarithm of the size with this variance, its neighbours' share
# included.
SCATTER = 1.6
# Sizes whose logarithms spread by less than this are not worth a weight.
EVEN = 0.5
# The size can be mapped if this share of the sites show the noise.
MAPPED = 0.2


@dataclass(frozen=True)
class Size:
    """The noise is as large as the floor of the spectrum, which may vary from place to place.

    Unless the noise `is_white`, it may have any colour that most of the sites share.
    """

    stated: bool | None = None
    is_white: bool = True

    def learn(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        sites, weights = sample.sites, noise.informative(sample.values)
        if sample.sigma is None:
            trend = noise.counts(noise.counts.mean) if noise.counts else np.ones(len(sites))
            noise = replace(noise, size=trend)
            if self.stated is not False:
                factor = self._factor(sites, *noise.stabilized(sample.values), weights)
                margin = MARGIN if np.ptp(factor) else noise.margin
                noise = replace(noise, size=trend * factor, margin=margin)
        chosen = weights > weights.max() / 2
        linear = [(sample.values - noise.gross, noise.size)] if noise.counts else []
        floor = find_floor(sites, *noise.stabilized(sample.values), chosen, *linear)
        if sample.sigma is not None:
            return replace(noise, floor=floor)
        floor = sparse_floor(noise, sample.values) or floor
        doubt = min((1 + 2 * floor.error) ** 2, MARGIN)
        return replace(
            noise,
            size=noise.size * (floor.level + TINY),
            floor=floor.normalized(),
            margin=1 / doubt if floor.is_raised else max(noise.margin, doubt),
            is_evident=floor.is_flat,
        )

    def _factor(self, sites: Sites, values: Floats, sizes: Floats, weights: Floats) -> Floats:
        """How the noise departs from the `sizes`. A second pass finds what loud readings hid."""
        factor = np.ones(len(sites))
        for is_uneven in (bool(self.stated), False):
            second, fourth = differences(sites, values, sizes * factor)
            trusted = noisy_sites(sites, second, fourth, weights, self.is_white)
            if trusted.sum() <= MAPPED * weights.sum():
                if not is_uneven:
                    return factor
                trusted = weights
            # Where a smooth field hides the noise, fourth differences still bound it from above.
            low, high = (
                np.average(abs(d) ** POWER, weights=trusted + TINY) for d in (second, fourth)
            )
            bounded = (sites.patch(abs(fourth) ** POWER) < high) & (trusted == 0)
            d = np.where(bounded, fourth * (low / (high + TINY)) ** (1 / POWER), second)
            # Smooth noise has fewer independent values.
            share = min((high / (low + TINY)) ** (2 / POWER), 1)
            logs = log_size(sites.tree, d, share * np.where(bounded, weights, trusted), is_uneven)
            if np.ptp(logs) <= EVEN * (not is_uneven):
                break
            factor = factor * np.exp(logs)
        return factor * _by_volume(sites, values, sizes * factor, share * trusted)


def log_size(tree: Tree, d: Floats, weights: Floats, is_uneven: bool = False) -> Floats:
    """The logarithm of the size of d, up to a constant. It is exactly 0 if d is of one size.

    From coarse to fine, each cell's departure from the smooth estimate so far is shrunk by
    empirical Bayes, with one variance for each level. That variance must be two standard errors
    above chance, unless the size `is_uneven` by the user's word. A cell that stands out alone is
    kept by the universal threshold.
    """
    sums, counts = tree.sums(weights * abs(d) ** POWER), tree.sums(weights)
    if not sums[0] > 0:
        return np.zeros(len(d))
    overall = estimate = np.log(sums[0] / counts[0]) / POWER
    last = 0
    for k in range(1, tree.depth):
        if len(d) < FEW_ROWS / 3 * tree.sizes[k]:
            break
        guess = tree.interpolate(estimate, last, k)
        typical = np.exp(POWER * guess)
        departure = np.log((sums[k] + typical) / (typical * (counts[k] + 1))) / POWER
        chance = SCATTER / (counts[k] + 1)
        z2, error = departure**2 / chance, np.sqrt(2 / len(chance))
        excess = np.minimum(z2, 6).mean() - 1
        spread = (max(excess, error / 10) if is_uneven else max(excess - 2 * error, 0)) / np.mean(
            1 / chance
        )
        alone = (1 - (4 + 2 * np.log(len(z2))) / (z2 + TINY)) * (counts[k] > 1.5 * FEW_ROWS)
        kept = np.maximum(spread / (spread + chance), alone)
        if kept.any():
            estimate, last = guess + kept * departure, k
    return tree.interpolate(estimate, last) - overall if last else np.zeros(len(d))


def _by_volume(sites: Sites, values: Floats, sizes: Floats, weights: Floats) -> Floats | float:
    """A reading that stands for less volume than its neighbours, as on a boundary, may be noisier
    by the root of that ratio, or by all of it. The likelihood of the differences decides."""
    logs = np.log(sites.volumes)
    relative = np.exp(logs - sites.blur(logs))
    squares, spread = (sites.differences @ values) ** 2, sites.differences.power(2)

    def cost(power: float) -> float:
        variance = spread @ (sizes / relative**power) ** 2 + TINY
        scale = np.average(squares / variance, weights=weights + TINY) + TINY
        return float(weights @ np.log(variance * scale) + FEW_ROWS * power)

    return relative ** -min((0, 0.5, 1), key=cost) if np.ptp(relative) > 0.1 else 1.0
