"""Learns a model of the noise: first from differences of the values, then from each residual."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .._typing import Floats, Indices
from .bands import Bands
from .correlation import ceiling, couplings, is_stationary, shoulder
from .model import NoiseModel, Spectrum
from .outliers import trust
from .patches import loud_patches
from .robust import robust_variance
from .screening import screen
from .sites import Sites
from .size import growing_size, local_size
from .stated import stated_size
from .survey import credible_level, level_of, survey
from .tally import Tally, dispersion

# Noise under this share of the field is single precision's rounding. Under the second share it is
# the mesh's own error, unless it is at least so white.
ROUNDING, TRIFLE, WHITISH = 3e-7, 3e-4, 0.6
# Under this share, it is not worth the finest fit to find out whether it is noise at all.
SLIGHT = 3e-3
# Differences that are so many times smaller in one direction are not white noise.
QUIET = 2.5
# The first fit takes the noise for exp(HEAT * sqrt(1 - whiteness)) times as strong as the finest
# differences, which is about the plateau of noise that is so smooth. Else it would fit the noise.
HEAT = 10
# In a tally it is at most this share of the spread, so that the first fit has the decades right.
# With standard errors, it is at most so many times their variance.
TALLY_SHARE, MOST_PLATEAU = 0.4, 50.0
# Differences on the boundary hold the field's slope, so they count for little at first.
OUTER = 0.01
# A residual cannot show much more noise than the values did: the rest is what the fit missed.
GROWTH = 1.1
# Once a fit takes this share of the finest band, or cuts a shoulder into the spectrum, what it
# leaves of a rough field looks like noise.
OVERFIT = 0.15
# Only readings with many scores can be outliers.
SOLID = 0.8
# From this share on, wild values spoil the differences, and are taken out of them.
MANY_WILD, SCREENINGS = 0.005, 5


class Statement(Protocol):
    """What the user says of the noise. None leaves it to be learnt."""

    @property
    def correlated(self) -> bool | None: ...
    @property
    def uneven(self) -> bool | None: ...
    @property
    def outliers(self) -> bool | None: ...


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fit, as the readings see it and in their units.

    Attributes
    ----------
    mean, curvature, sources
        The expected readings, and their second differences: plain ones, and the operator's.
    variance
        Gives the posterior variance of `mean` at some readings, and their weights in the fit.
    smooth
        What the fit would make of other readings.
    """

    mean: Floats
    curvature: Floats
    sources: Floats
    variance: Callable[[Indices], tuple[Floats, Floats]]
    smooth: Callable[[Floats], Floats]


class Learner:
    """The noise in `values`, whose size is `sigma` if that is given.

    Differences are taken of the `smooth` values, in which the signal is smoothest, and `units`
    turns those into the values' own.

    Attributes
    ----------
    model
        The latest model.
    is_clean, is_slight
        Whether there is no noise to speak of, and whether the finest differences are small.
    is_cold
        Whether `quench` has been called.
    is_sure
        Whether the readings of low weight are outliers, rather than features of a rough field.
    is_held
        Whether the size was held down because the values are so few.
    solid
        How Gaussian each reading's noise is, from 0 to 1.
    """

    def __init__(
        self,
        sites: Sites,
        values: Floats,
        sigma: Floats | None,
        stated: Statement,
        tally: Tally | None,
        smooth: Floats,
        units: Floats,
    ) -> None:
        self._sites, self._values, self._stated, self._tally = sites, values, stated, tally
        self._ones = ones = np.ones(len(values))
        self.solid = tally.solid if tally else ones
        self._core = self.solid > 0.5 * np.quantile(self.solid, 0.75)
        self._given = sigma
        if sigma is not None:
            self._given = (
                dispersion(sites.tree, values, sigma)
                if tally
                else stated_size(sites, values, sigma)
            )
        self._most = credible_level(values, sites.dimension)
        self.is_sure, self.is_held, self.is_cold, self._was_certain = True, False, False, False

        self._loud = ones
        if sigma is None and not tally and stated.uneven is not False:
            self._loud = loud_patches(sites, smooth)
        smooth = self._screen(smooth, units)
        shape = self._first_shape
        self._survey = seen = survey(sites, smooth, shape / units, self._core)
        self._even = even = survey(sites, smooth, ones, self._core) if np.ptp(shape) else seen
        self._is_directed = seen.along < seen.level / QUIET
        least, scale = min(even.level, even.along), max(smooth.std(), 1e-300)
        if np.ptp(shape) and seen.whiteness > WHITISH and not self._is_directed:
            least = max(least, np.sqrt(np.mean((seen.level * shape / units) ** 2)))
        is_smooth = even.whiteness < WHITISH or self._is_directed
        self.is_clean = sigma is None and least <= (TRIFLE if is_smooth else ROUNDING) * scale
        self.is_slight = sigma is None and least <= SLIGHT * scale
        self.clean_level = least * np.mean(units)
        if not self.is_clean:
            self.model = self._first_model(shape, smooth, units)
            self.model = replace(self.model, weights=self._screening.weights)

    def _screen(self, smooth: Floats, units: Floats) -> Floats:
        """The values, without the wild ones if those are many. They hide each other at first."""
        eligible = (self.solid > SOLID) & (self._stated.outliers is not False)
        tame, share = smooth, MANY_WILD
        for _ in range(SCREENINGS):
            sizes = self._look(tame, units)
            self._screening = screen(self._sites, smooth, sizes / units, eligible)
            if (found := np.mean(self._screening.weights < 1)) < 1.05 * share:
                break
            tame, share = self._screening.tame, float(found)
        return tame

    def _look(self, smooth: Floats, units: Floats) -> Floats:
        """Note the size of the noise in the second differences. Return that of the quiet ones."""
        sites, mean = self._sites, self._tally.pilot if self._tally else self._ones
        d = sites.differences @ smooth * units
        weights = self.solid * np.where(sites.telling, 1, OUTER)
        self._first_shape = shape = self._shape(lambda trend: d / trend, mean, weights)
        z = (d / shape)[weights > weights.max() / 2]
        self._first_size = shape * np.sqrt(robust_variance(z))
        return shape * level_of(abs(z))

    def _first_model(self, shape: Floats, smooth: Floats, units: Floats) -> NoiseModel:
        bands, seen = self._sites.bands, self._survey
        heat = np.exp(HEAT * np.sqrt(max(1 - seen.whiteness, 0))) * (4 if self._is_directed else 1)
        power = finest = seen.level**2
        if heat > 2 and self._stated.correlated is not False:
            power = heat * finest
            if self._tally and self._given is not None:
                most = MOST_PLATEAU
            elif self._tally:
                sizes = np.median((shape / units)[self._core])
                most = (TALLY_SHARE * smooth.std() / sizes) ** 2
            else:  # no more than the values have in all
                most = robust_variance(bands.split(smooth * units, 3)[2] / shape) / bands.white[2]
            power = min(power, most)
        spectrum = Spectrum.white(max(power, finest, 1e-300 if self._given is None else 1))
        return NoiseModel(shape, spectrum, bands, self._ones, power <= 2 * finest, self._loud)

    def update(self, fitted: Fitted) -> NoiseModel:
        """The model that the residual of this fit shows."""
        old, sites, residual = self.model, self._sites, self._values - fitted.mean
        tame = residual * np.sqrt(old.weights)
        mean = np.maximum(fitted.mean, self._tally.pilot * 1e-3) if self._tally else self._ones
        shape = self._shape(lambda trend: sites.differences @ (tame / trend), mean, self.solid)
        if self._given is None and not self._tally and np.ptp(shape):
            size = shape * np.sqrt(robust_variance(sites.differences @ tame / shape))
            shape = np.minimum(size, GROWTH * self._first_size)
        level = shape
        if self._given is None:
            level = shape * np.sqrt(robust_variance((tame / shape)[self._core]) + 1e-300)
        weights = self._weights(fitted, residual / level, level)
        z = residual * np.sqrt(weights) / shape

        bands = old.bands
        if bands is sites.bands and (old.spectrum.reach or self._is_directed):
            strengths = couplings(sites, z)
            bands = bands if strengths is None else Bands(sites.laplacian(strengths))
        leverage = bands.leverage(lambda x: fitted.smooth(x * shape) / shape)
        parts = bands.split(z)[:, self._core]
        is_counted = self._tally is not None and self._tally.is_counted
        spectrum = shoulder(
            bands, parts, leverage, sites.dimension, self._stated.correlated, is_counted
        )
        finest = 1.0 if self._given is not None else self._finest(shape) ** 2
        is_learnt = self._given is None and not self._stated.correlated
        if is_learnt and not is_stationary(bands, parts, shape[self._core], bool(self._tally)):
            spectrum, self._was_certain = None, False
        if self.is_cold and spectrum and (spectrum.reach or leverage[0] > OVERFIT):
            spectrum = None
        if spectrum is None or (self._is_directed and not spectrum.reach):
            if self.is_cold and not self._was_certain:
                self.is_sure = self._screening.is_rife
                return old
            spectrum = old.spectrum.times(np.exp(2 * np.mean(np.log(old.shape / shape))))
            if not self._was_certain:
                most = min(ceiling(bands, parts, leverage), spectrum.plateau)
                spectrum = Spectrum.white(max(most, finest))
        else:
            self._was_certain = True
            if not spectrum.reach and self._given is None:
                spectrum = Spectrum.white(min(spectrum.plateau, finest))
        if self._given is not None and self._was_certain:
            spectrum = spectrum.times(1 / (spectrum.powers @ bands.share))
        if self._given is None and np.mean(shape**2) * spectrum.plateau > self._most**2:
            shape, spectrum, self.is_held = self._ones, Spectrum.white(self._most**2), True
        self.is_sure &= not self.is_held
        self.model = NoiseModel(shape, spectrum, bands, weights, self._was_certain, self._loud)
        return self.model

    def quench(self) -> NoiseModel:
        """The white noise that the values allow, for when they have not shown the rest."""
        self.is_cold = True
        shape, level = self.model.shape, 1.0
        if self._given is None and self._tally:
            usual = survey(self._sites, self._values, self._ones, self._core).level
            shape = np.minimum(self._first_shape * self._survey.level, usual or np.inf)
        elif self._given is None:
            shape, level = self._loud, min(self._even.level, 1.2 * self._even.along, self._most)
        white = Spectrum.white(level**2 + 1e-300)
        weights = self._screening.weights if self._screening.is_rife else self._ones
        self.model = replace(
            self.model, shape=shape, spectrum=white, bands=self._sites.bands, weights=weights
        )
        return self.model

    def _finest(self, shape: Floats) -> float:
        """The level of the values' finest differences, in units of `shape`."""
        if not np.ptp(shape) and not self._tally:
            return self._even.level / shape[0]
        return self._survey.level * np.exp(np.mean(np.log(self._first_shape / shape)))

    def _shape(
        self, differences: Callable[[Floats], Floats], mean: Floats, weights: Floats
    ) -> Floats:
        """The size of the noise up to a factor, given the `differences` of it over a trend."""
        if self._given is not None:
            return np.sqrt(mean * self._given) if self._tally else self._given
        if self._stated.uneven is False:
            return self._ones
        if self._tally:
            return growing_size(self._sites.tree, differences, mean, weights)
        return self._loud * local_size(
            self._sites.tree, differences(self._ones) / self._loud, weights
        )

    def _weights(self, fitted: Fitted, z: Floats, level: Floats) -> Floats:
        if self._stated.outliers is False:
            return self._ones

        def surprise(at: Indices) -> Floats:
            variance, weight = fitted.variance(at)
            left = 1 - np.minimum(variance * weight, 0.999)
            return (z[at] / left) ** 2 / (1 + variance / level[at] ** 2 / left)

        eligible, curvature = self.solid > SOLID, (fitted.curvature / level, fitted.sources / level)
        known = self._screening, bool(self._stated.outliers)
        weights, self.is_sure = trust(self._sites, z, surprise, eligible, curvature, *known)
        return weights
