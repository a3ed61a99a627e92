"""The traits of the noise, learnt in turn from the values alone, and how they are described."""

from dataclasses import dataclass

import numpy as np

from .counts import Counts
from .model import NoiseModel, Sample, Trait
from .outliers import Outliers
from .report import Noise
from .size import Size
from .sparse import are_scattered
from .stated import stated_size

# Differences under this share of the field's deviation are the rounding of single precision.
ROUNDING = 3e-7
# Under this share they are the mesh's own error, unless they are evidently noise.
TRIFLE = 3e-4
# Noise is hidden by a field whose second differences are so many times the floor.
HIDDEN = 2.0
# With fewer readings a side, any field looks like noise.
FEWEST_A_SIDE = 5

GROWING = " that grows with the field"


@dataclass(frozen=True)
class Traits:
    """What the user says of the noise. None leaves a trait to the evidence."""

    correlated: bool | None = None
    uneven: bool | None = None
    outliers: bool | None = None
    counts: bool | None = None

    def learn(self, sample: Sample) -> NoiseModel:
        """All but the correlation, which needs the residual of a fit."""
        sites, sigma = sample.sites, sample.sigma
        size = 1.0 if sigma is None else stated_size(sites, sample.values, sigma)
        noise = NoiseModel.white(sites, size)
        is_even = self.uneven is False and sigma is None and not self.counts
        models: list[Trait] = [
            Counts(False if is_even else self.counts),
            Size(self.uneven),
            Outliers(self.outliers),
        ]
        for model in models:
            noise = model.learn(sample, noise)
        return Size(self.uneven).learn(sample, noise) if noise.outliers.any() else noise

    def are_stated(self, sample: Sample) -> bool:
        """Whether the user has said that there is noise."""
        return bool(sample.sigma is not None or self.correlated or self.counts or self.outliers)

    def are_identifiable(self, sample: Sample, noise: NoiseModel) -> bool:
        """Whether the user has spoken of noise, or some body has readings enough to show it.

        Scattered values that are not plainly a tally's may be all noise, or all features.
        """
        if self.are_stated(sample):
            return True
        sites = sample.sites
        if noise.counts is None and are_scattered(sites, sample.values):
            return False
        return sites.largest_body >= FEWEST_A_SIDE**sites.dimension

    def is_clean(self, sample: Sample, noise: NoiseModel) -> bool:
        """Whether there is no noise to speak of."""
        values, sizes = noise.stabilized(sample.values)
        share = np.sqrt(np.mean(sizes**2)) / (values.std() or np.inf)
        if self.correlated and sample.sigma is None:  # the floor of smooth noise is far below it
            return bool(share * noise.floor.second <= ROUNDING)
        shows = noise.is_evident and (sample.sigma is not None or noise.floor.second < HIDDEN)
        return bool(share <= (ROUNDING if shows else TRIFLE))


def report(noise: NoiseModel) -> Noise:
    """The noise as the user sees it."""
    kind = "white noise" if noise.spectrum.is_white else "correlated noise"
    if not np.ptp(noise.size):
        kind += " of one size"
    else:
        kind += GROWING if noise.counts else " whose size varies"
    return Noise(noise.size, noise.spectrum.correlation_length(noise.sites), noise.outliers, kind)
