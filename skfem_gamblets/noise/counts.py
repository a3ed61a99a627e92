"""Counts and tallies: fields of one sign whose noise grows with them."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..errors import InputError
from .features import differences, noisy_sites
from .floor import SMOOTHER
from .model import NoiseModel, Sample, VarianceFunction
from .robust import ENOUGH, TINY
from .sites import Sites
from .size import POWER
from .sparse import is_lattice, is_sparse

# A tally's noise grows with at least this power of the field. For counts it is 0.5, and for
# additive noise 0.
LEAST_GROWTH = 0.3
# The growth must be seen over this factor in the means of whole windows, which features hardly
# move.
LEAST_RANGE = 3.0
# A tally is wide if its means span more than this factor.
WIDE = 7.0
# A stated error counts as much as its neighbours' when it comes from so many scores.
SCORES = 10


@dataclass(frozen=True)
class Counts:
    """The variance is a power of the mean, as in a quasi-likelihood (Wedderburn, 1974).

    Over a narrow range, a size that is learnt place by place does as well.
    """

    stated: bool | None = None

    def learn(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        sites, values, sigma = sample.sites, sample.values, sample.sigma
        if self.stated and values.min() < 0:
            raise InputError(
                "counts=True needs values of one sign, but these have both. Leave it out, or "
                "set bad values to NaN."
            )
        if self.stated is False or values.min() < 0 or not values.any():
            return noise
        score = float(np.quantile(values[values > 0], 0.02))
        mean = pilot_mean(sites, values, score)
        law = VarianceFunction(mean, 0.5, float(mean.max()), score)
        tally = replace(noise, size=law(mean), counts=law)
        if sigma is None:
            is_likely = (is_wide(mean) or not values.all()) and not is_lattice(sites, values)
            is_wanted = self.stated or is_likely
            return (self._from_values(values, tally) if is_wanted else None) or noise
        if not np.ptp(sigma):
            return replace(noise, counts=replace(law, power=0.0)) if self.stated else noise
        if not self.stated and growth(sigma, mean, tally.informative(values)) < LEAST_GROWTH:
            return noise
        # Behind a cliff, the neighbours' scores must not overrule a value's own.
        is_behind = mean > WIDE * _upper_bound(values, sigma)
        size = np.where(is_behind, sigma, np.sqrt(mean * dispersion(sites, values, sigma)))
        mean = np.where(is_behind, values, mean)
        return replace(tally, size=size, counts=replace(law, mean=mean))

    def _from_values(self, values: Floats, tally: NoiseModel) -> NoiseModel | None:
        """The power that the differences show, or None if they show no tally."""
        sites, law = tally.sites, tally.counts
        assert law
        second, fourth = differences(sites, *tally.stabilized(values))
        weights = noisy_sites(sites, second, fourth, tally.informative(values), False)
        if not weights.any():
            return tally if self.stated else None
        seen, wider = weights > weights.max() / 2, sites.pool(law.mean)
        d = second * tally.size
        low, high = np.quantile(wider[seen], [0.02, 0.98])
        has_range = high > LEAST_RANGE * low
        is_growing = has_range and growth(d, wider, weights) > LEAST_GROWTH
        is_clipped = np.sum(values == values.max()) > 3 + np.count_nonzero(values) / 200
        if _is_poisson(values, d, law, weights):
            return tally
        if self.stated and (not has_range or is_sparse(sites, values)):  # no power can be seen
            return tally
        if not (self.stated or (is_growing and not is_clipped)):
            return None
        # The law is trusted half as far beyond the means at which it was seen as those span.
        highest = np.quantile(law.mean[seen], 0.995) * np.sqrt(high / low)
        near = sites.blur(law.mean)
        power = max(growth(d, near, weights), LEAST_GROWTH)
        law = replace(law, is_poissonian=bool(self.stated) or power < 0.75)
        if np.mean(abs(second[seen])) > np.sqrt(SMOOTHER) * np.mean(abs(fourth[seen])):
            # The field's own curvature shows, and grows in proportion to it. It is least in fourth
            # differences of the lower values, and if those hardly grow, the noise is additive.
            power, lower = min(power, 0.5), weights * (near <= np.median(near[seen]))
            if not self.stated and growth(fourth * tally.size, near, lower) < LEAST_GROWTH / 2:
                return None
        law = replace(law, power=power, highest=highest)
        return replace(tally, size=law(law.mean), counts=law)


def is_counted(noise: NoiseModel) -> bool:
    """Whether the differences grow as counting noise does, and are as rough as that in every
    direction. The roughness of a field would grow in proportion to it."""
    floor = noise.floor
    is_rough = floor.second < SMOOTHER * floor.fourth and floor.fourth < SMOOTHER * floor.along
    return bool(noise.counts and noise.counts.is_poissonian and is_rough and not floor.is_piecewise)


def is_wide(mean: Floats) -> bool:
    """Whether the means span so much that their relative errors are what matters."""
    low, high = np.quantile(mean, [0.02, 0.98])
    return bool(high > WIDE * low)


def pilot_mean(sites: Sites, values: Floats, score: float) -> Floats:
    """A positive mean round each value, over a window that widens where cells are empty."""
    mean, empty = sites.blur(values), sites.blur(1.0 * (values == 0))
    if empty.any():
        mean += empty * (sites.patch(mean) - mean + score / SCORES)
    return mean


def _upper_bound(values: Floats, sigma: Floats) -> Floats:
    """On the mean of each value: three log-normal errors above it, or none after a single score."""
    odds = sigma / np.maximum(values - sigma, TINY)
    return np.where((sigma > 0) & (odds < 10), values * np.exp(3 * np.minimum(odds, 10)), np.inf)


def _is_poisson(values: Floats, d: Floats, law: VarianceFunction, weights: Floats) -> bool:
    """Whether the values are whole multiples of one score, and scatter as such counts must: the
    index of dispersion of their differences d is within a factor of two of 1."""
    gaps = np.diff(np.unique(values[:: 1 + len(values) // ENOUGH]))
    unit = gaps[gaps > 1e-6 * values.max()].min(initial=np.inf)
    is_whole = np.mean(abs(values / unit - np.round(values / unit)) < 0.01) > 0.99
    return bool(is_whole and 0.5 < np.average(d**2 / law.mean, weights=weights) / unit < 2)


def growth(d: Floats, mean: Floats, weights: Floats) -> float:
    """The power of a positive `mean`, from 0 to 1, with which the size of d grows."""
    x = np.log(mean)
    x = x - np.average(x, weights=weights + TINY)
    sizes, power = weights * abs(d) ** POWER, 0.0
    for _ in range(8):  # Newton's method on the quasi-likelihood
        w = sizes * np.exp(-POWER * power * x) + TINY
        centre = np.average(x, weights=w)
        variance = np.average((x - centre) ** 2, weights=w) + TINY
        power = np.clip(power + centre / POWER / variance, 0, 1)
    return float(power)


def dispersion(sites: Sites, values: Floats, sigma: Floats) -> Floats:
    """A tally's variance over its mean, from the program's own standard errors.

    A cell that came out low reports a low error, so weighting by that would lose part of the
    total. This ratio, the size of a score, has no such bias. Where scores are few, its logarithm
    is pooled with the neighbours'.
    """
    scored = (values > 0) & (sigma > 0)
    logs, scores = np.zeros((2, len(values)))
    logs[scored] = np.log(sigma[scored] ** 2 / values[scored])
    scores[scored] = (values[scored] / sigma[scored]) ** 2
    trust = scores / (1 + scores)
    pooled = np.full(len(values), np.average(logs, weights=trust + TINY))
    for mean in (sites.pool, sites.blur):
        pooled = (mean(trust * logs) + 0.05 * pooled) / (mean(trust) + 0.05)
    return np.exp((scores * logs + SCORES * pooled) / (scores + SCORES))
