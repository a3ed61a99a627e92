"""A law for the noise, and the protocol of the small models that each learn one trait of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Mask, Sparse
from .floor import Floor
from .sites import Sites
from .spectrum import Spectrum

# A size that is learnt place by place, a spectrum, or a share of outliers each leave the variance
# in doubt by this factor. Too high a variance removes a little more, while too low a one keeps
# noise as features, so estimators work with the upper end.
MARGIN = 1.3


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fit, as the readings see it.

    Attributes
    ----------
    mean
        The expected readings.
    smooth
        Gives what the fit would make of other readings.
    spectrum
        That of the noise under which it was made.
    """

    mean: Floats
    smooth: Callable[[Floats], Floats]
    spectrum: Spectrum


@dataclass(frozen=True, eq=False)
class Sample:
    """The readings from which the noise is learnt, any stated `sigma`, and any fit."""

    sites: Sites
    values: Floats
    sigma: Floats | None = None
    fitted: Fitted | None = None


@dataclass(frozen=True, eq=False)
class VarianceFunction:
    """The size of a tally's noise, as a power of its mean (Taylor's law).

    Attributes
    ----------
    mean
        A positive guess at the expected values.
    power, highest
        The size grows with this power of the mean, up to the highest mean that it is trusted at.
    score
        A typical value of the cells with the fewest scores.
    is_poissonian
        Whether the differences grow more nearly with the root of the mean than with the mean.
    """

    mean: Floats
    power: float
    highest: float
    score: float
    is_poissonian: bool = True

    def __call__(self, mean: Floats) -> Floats:
        return np.minimum(mean / self.highest, 1) ** self.power


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The noise is `size` times a stationary Gaussian field, plus gross errors at a few sites.

    Attributes
    ----------
    size, spectrum
        The spectrum has unit variance, so the size is the standard deviation.
    gross
        The gross error of each reading, which is 0 but for the outliers.
    counts
        How the size follows the mean, if the readings are a tally.
    floor
        What filters of the values show, in units of the size that `Size` found.
    margin
        The factor by which the variance of white noise may be too low. It is under 1 where the
        field's texture has raised the floor.
    is_evident
        Whether the values or the user have shown this noise. If not, `size` only bounds it.
    has_heavy_tails
        Whether the outliers are evident on their own, whatever the rest of the noise is.
    warnings
        Sentences on what was left in doubt.
    """

    sites: Sites
    size: Floats
    spectrum: Spectrum
    gross: Floats
    floor: Floor
    counts: VarianceFunction | None = None
    margin: float = 1.0
    is_evident: bool = True
    has_heavy_tails: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def white(cls, sites: Sites, size: Floats | float) -> "NoiseModel":
        m = len(sites)
        return cls(sites, np.full(m, size), Spectrum.white(), np.zeros(m), Floor())

    @property
    def outliers(self) -> Mask:
        return self.gross != 0

    @property
    def weights(self) -> Floats:
        """Each reading's weight in a mean over many correlation lengths."""
        variance = self.size**2 * self.spectrum.plateau * np.sqrt(self.margin)
        return 1 / (variance + self.gross**2 * len(self.sites))

    def warn(self, sentence: str) -> "NoiseModel":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, sentence])))

    def following(self, mean: Floats) -> "NoiseModel":
        """The model of a tally whose expected values are `mean`."""
        if self.counts is None:
            return self
        size = self.size * self.counts(mean) / self.counts(self.counts.mean)
        return replace(self, size=size, counts=replace(self.counts, mean=mean))

    def stabilized(self, values: Floats) -> tuple[Floats, Floats]:
        """The values without gross errors, on the scale on which the field is smoothest, and the
        size of the noise on that scale. For a tally it is logarithmic."""
        values = values - self.gross
        if self.counts is None:
            return values, self.size
        score = self.counts.score
        return np.log(values + score), self.size / (self.counts.mean + score)

    def informative(self, values: Floats) -> Floats:
        """The weight of each site's differences as evidence: small where a tally is empty."""
        sites = self.sites
        weights = 1.0 * (np.diff(sites.differences.indptr) > 0) * ~self.outliers
        if self.counts and not values.all():
            weights *= np.minimum(2 * sites.patch((values > 0).astype(float)), 1) ** 2
        return weights

    def draws(self, count: int) -> Floats:
        """``(m, count)`` draws of the Gaussian part over `size`, at the upper end of its margin."""
        margin = self.margin * (1 if self.spectrum.is_white else MARGIN)
        return self.spectrum.draw(self.sites, count) * np.sqrt(margin)

    def precision(self, units: Floats, most: float) -> Sparse:
        """The inverse covariance of the noise over `units`, with no weight above `most`.

        It is that of a Gaussian Markov field, w (1 + reach L) for even weights w. An edge takes
        the smaller weight of its ends.
        """
        w = np.minimum(self.weights * units**2, most)
        if not (reach := self.spectrum.reach):
            return sp.diags_array(w, format="csr")
        L = self.sites.laplacian
        weakest = np.minimum(np.repeat(w, np.diff(L.indptr)), w[L.indices])
        W = sp.csr_array((np.minimum(L.data, 0) * weakest * reach, L.indices, L.indptr), L.shape)
        return W + sp.diags_array(w - W.sum(axis=1))


class Trait(Protocol):
    """A model of one trait of the noise, with the user's word on it: True, False, or None."""

    @property
    def stated(self) -> bool | None: ...

    def learn(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        """`noise`, with this trait as the user states it, or else as the sample shows it."""
