"""Correlated noise, from the Allan variance of a fit's residual.

The Allan variance of a level is that of its cells' means round their parent's. That of a field
grows from fine levels to coarse ones, or stays level, while that of noise falls. So noise ends
where it stops falling.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from .._typing import Floats
from .counts import is_counted
from .levels import Levels
from .model import NoiseModel, Sample
from .robust import TINY, robust_variance
from .sites import FEW_ROWS
from .spectrum import STEPS, Spectrum

# From level to level, the Allan variance of white noise falls by 2^dimension, and that of
# turbulence hardly at all. That of noise must fall by 2^dimension to this power.
FALLING = 1 / 3
# A tally's tracks are long, and it need only fall to this share.
FALLING_IN_TALLY = 0.8
# The Allan variance of any residual falls on the levels that the fit takes. So a fall counts only
# if the leverage of the finest level is under this,
FINE_LEVERAGE = 0.08
# and that of the level on which the fall starts is under this.
FALL_LEVERAGE = 0.4
# A level with more leverage than this shows nothing of the noise.
MAX_LEVERAGE = 0.6
# Noise whose Allan variance rises at first has second differences so many times its fourth ones.
SMOOTH = 1.2
# Features are sparse: they make the mean square of a level so many times its robust variance.
PEAKED = 1.1
# The relative error with which the structures match a level's power,
MISFIT = 0.07
# and the plateau beyond the last level.
EXTRAPOLATION = 0.3
# Noise that is only inferred is at most so many times the floor,
OVER_FLOOR = 4.0
# or else at most this share of the field's deviation.
SHARE = 0.125
# Its differences are at most so many times smaller in one direction than on average.
DIRECTED = 2.5
# Above twice `SHARE`, it is at most so many times the floor, and must be seen on four scales.
LARGE_OVER_FLOOR = 2.5
# Above four times `SHARE`, it must be within this factor of the floor, as a white residual must.
NEAR_FLOOR = 1.5
# The values hold a wave or a pattern if their autocorrelation is this far from the noise's.
PERIODIC = 0.1


@dataclass(frozen=True)
class Correlation:
    """The spectrum is a sum of nested structures, matched to the residual's power on each level."""

    stated: bool | None = None

    def is_open(self, sample: Sample, noise: NoiseModel) -> bool:
        """Whether a residual may show other noise than the white noise at the floor."""
        floor, is_given = noise.floor, sample.sigma is not None
        if self.stated or (self.stated is False and is_given):
            return bool(self.stated)
        if noise.counts and np.sum(noise.informative(sample.values) > 0.5) < FEW_ROWS:
            return False  # the robust power of empty cells is 0
        if not is_given and not (floor.is_flat and floor.is_precise):
            return True
        return self.stated is None and (floor.is_coloured(0.01) or floor.second < np.sqrt(0.5))

    def start(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        """White noise that is as strong as the values are on the middle level, or as noise of
        their colour can be. From less, the first fit would take correlated noise for sources."""
        (values, sizes), floor = noise.stabilized(sample.values), noise.floor
        levels = Levels(sample.sites, noise.informative(sample.values) > 0.5)
        power = levels.powers(values / np.sqrt(np.mean(sizes**2)))[: levels.middle + 1].max()
        if not self.stated:
            # Smoother noise has more power on coarse scales. This empirical law is an upper bound.
            colour = min(floor.second / (floor.fourth + TINY), 10)
            power = min(power, 10 * colour**12 * floor.second**2)
        return _provisional(noise, power)

    def learn(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        """`noise` is white, as `Size` found it, and the sample has a fit.

        A result that is not evident is only the noise to fit with next.
        """
        residual = _Residual(sample, noise)
        if not self.stated and residual.is_white:
            return residual.as_white()
        count = residual.falling(bool(self.stated))
        if self.stated:
            return residual.as_correlated(count or residual.concave(), True)[0]
        if self.stated is None and count:
            learnt, is_credible = residual.as_correlated(count)
            if is_credible:
                return learnt
        return _provisional(noise, residual.powers[: residual.levels.middle + 1].max() / 2)


def _provisional(noise: NoiseModel, power: float) -> NoiseModel:
    return replace(noise, spectrum=Spectrum.white(max(power, 1)), is_evident=False)


class _Residual:
    """A fit's residual over the size of the noise, and its power on each scale.

    The powers are corrected for the leverage: the share of the noise that the fit takes.
    """

    def __init__(self, sample: Sample, noise: NoiseModel) -> None:
        assert sample.fitted
        self._sample, self._noise, self._sites = sample, noise, sample.sites
        self.levels = levels = Levels(sample.sites, noise.informative(sample.values) > 0.5)
        self._z = (sample.values - noise.gross - sample.fitted.mean) / noise.size
        draws = sample.fitted.spectrum.draw(sample.sites, min(sample.sites.white.shape[1], 3))
        kept = np.column_stack([sample.fitted.smooth(noise.size * w) / noise.size for w in draws.T])
        self._leverage = np.clip(
            levels.moments(draws, kept) / levels.moments(draws, draws), 0, 0.95
        )
        self.powers = levels.powers(self._z) / (1 - self._leverage)
        self._errors = np.sqrt(2 / (levels.counts * (1 - self._leverage)) + MISFIT**2)
        self._usable = max(int(np.cumprod(self._leverage < MAX_LEVERAGE).sum()), 1)
        allan = (self.powers / levels.members)[1 : self._usable]
        self._ratios = allan[1:] / allan[:-1]
        self._has_other_evidence = sample.sigma is not None or is_counted(noise)

    @property
    def is_white(self) -> bool:
        """Whether the three finest scales have one power."""
        powers, errors = self.powers[:3], self._errors[:3]
        is_level = (abs(np.log(powers / powers[0])) < 2 * MISFIT + errors).all()
        return bool(is_level and self._usable >= len(powers))

    def as_white(self) -> NoiseModel:
        """The residual is the output of one more filter, and a flat one is evidence too."""
        noise, floor = self._noise, self._noise.floor
        if self._sample.sigma is not None:
            return noise
        power = np.average(self.powers[:3], weights=self._errors[:3] ** -2)
        is_evident = noise.is_evident or bool(
            self.levels.counts[0] > FEW_ROWS
            and len(self.powers) > 1
            and power < NEAR_FLOOR**2
            and not self._is_periodic(self._sites.white)
        )
        size = noise.size * min(np.sqrt(power), 1.1, floor.second)
        return replace(noise, size=size, is_evident=is_evident)

    def falling(self, is_stated: bool) -> int:
        """The number of scales up to where the Allan variance stops falling, or else 0."""
        white, floor = 2.0**-self._sites.dimension, self._noise.floor
        falls = self._ratios < (
            FALLING_IN_TALLY if self._has_other_evidence or is_stated else white**FALLING
        )
        if not falls.any():
            return 0
        first = int(falls.argmax())
        end = first + int(np.cumprod(falls[first:]).sum())
        has_low_leverage = self._leverage[1] < FINE_LEVERAGE and self._leverage[
            first + 2
        ] < FALL_LEVERAGE / (1 + bool(first))
        is_in_reach = not first or (
            floor.second > SMOOTH * floor.fourth and first <= self.levels.middle
        )
        if not is_stated and not (has_low_leverage and is_in_reach):
            return 0
        # Where the field takes over on the next level, it has a share in the last one.
        return 2 + end - int(end < len(falls) and self._ratios[end] > FALLING_IN_TALLY)

    def concave(self) -> int:
        """The number of scales over which the power levels off, as that of blurred noise does."""
        bends = np.diff(np.log(self.powers[1 : self._usable]), 2)
        return min(3 + int(np.cumprod(bends < EXTRAPOLATION).sum()), self._usable)

    def as_correlated(self, count: int, is_stated: bool = False) -> tuple[NoiseModel, bool]:
        """The noise that has the power of the first `count` scales, and whether it is credible."""
        noise, floor, (table, variances) = self._noise, self._noise.floor, self.levels.table
        is_peaked = not is_stated and self._peakedness > PEAKED ** (
            1.5 if self._has_other_evidence else 1
        )
        count = min(count, 3) if is_peaked else count
        powers, errors = self.powers[:count], self._errors[:count]
        # Beyond the last scale, half of its rise is still to come.
        plateau = powers[-1] * np.sqrt(max(powers[-1] / powers[max(count - 2, 0)], 1))
        powers = np.maximum(powers, powers[min(1, count - 1)] / 100)
        weights = 1 / np.append(errors, EXTRAPOLATION)
        design = (
            np.vstack([table[:count] / powers[:, None], (STEPS >= 0) / plateau]) * weights[:, None]
        )
        norms = np.linalg.norm(design, axis=0)
        found = nnls(design / norms, weights, maxiter=100 * len(STEPS))[0] / norms
        variance = float(found @ variances)
        size = noise.size * (np.sqrt(variance) if self._sample.sigma is None else 1)
        learnt = replace(noise, size=size, spectrum=Spectrum(found / variance), is_evident=True)

        misfit = float(np.linalg.norm((design @ found - weights)[:-1]))
        draws = learnt.spectrum.draw(self._sites, min(self._sites.white.shape[1], 3))
        return learnt, bool(
            self._is_bounded(found * variances, misfit)
            and (self._has_other_evidence or not is_peaked)
            and floor.along > floor.fourth / DIRECTED
            and (self._sample.sigma is not None or not floor.is_piecewise)
            and not self._is_periodic(draws)
        )

    def _is_bounded(self, variances: Floats, misfit: float) -> bool:
        """Whether structures of these variances are small beside the field, or near the floor."""
        if self._sample.sigma is not None:
            return bool(variances.sum() < OVER_FLOOR**2)
        values, sizes = self._noise.stabilized(self._sample.values)
        over_floor = np.sqrt(variances[STEPS <= 8].sum())  # up to the middle level
        share, floor = over_floor * np.sqrt(np.mean(sizes**2)) / values.std(), self._noise.floor
        is_matched = misfit < 3
        has_gap = self._leverage[2] < FINE_LEVERAGE  # between its scales and the fit's
        if share <= SHARE and floor.second > floor.fourth and (is_matched or has_gap):
            return True
        limit = FALLING_IN_TALLY if self._has_other_evidence else 2 ** (-self._sites.dimension / 4)
        if (self._ratios[:1] >= limit).any() or not is_matched:
            return False
        if share <= 2 * SHARE or self._has_other_evidence:
            return bool(over_floor <= OVER_FLOOR)
        most = LARGE_OVER_FLOOR if share <= 4 * SHARE else NEAR_FLOOR
        return bool(over_floor <= most and len(self._ratios) > 1)

    @cached_property
    def _peakedness(self) -> float:
        parts = self.levels.split(self._z)[:3]
        return float(
            np.mean([np.minimum(p**2 / (robust_variance(p) + TINY), 5**2).mean() for p in parts])
        )

    def _is_periodic(self, draws: Floats) -> bool:
        """Whether the autocorrelation of the residual's differences departs from that of the
        `draws` over 9 to 24 links. Chebyshev polynomials in L stand for the shifts."""
        L = self._sites.laplacian
        d = L @ np.column_stack([self._z, draws])
        most = 3 * np.sqrt([robust_variance(v) for v in d.T])
        d = np.clip(d, -most, most)
        last, before, gaps = d - L @ d, d, []
        for _ in range(2, 25):
            last, before = 2 * (last - L @ last) - before, last
            correlations = np.einsum("ij,ij->j", d, last) / (np.einsum("ij,ij->j", d, d) + TINY)
            gaps.append(correlations[0] - correlations[1:].mean())
        return bool(np.sqrt(np.mean(np.square(gaps[7:]))) > PERIODIC + 2 / np.sqrt(len(d)))
