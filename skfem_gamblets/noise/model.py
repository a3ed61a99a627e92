"""A law for the noise: a size at each reading, a spectrum, and a weight against outliers."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Sparse
from .bands import COUNT, Bands


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The noise's power in each band, and the law ``plateau / (1 + reach * frequency)`` for it."""

    powers: Floats
    plateau: float
    reach: float

    @classmethod
    def white(cls, power: float) -> "Spectrum":
        return cls(np.full(COUNT, power), power, 0.0)

    def times(self, factor: float) -> "Spectrum":
        return replace(self, powers=factor * self.powers, plateau=factor * self.plateau)


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The noise is `shape` times a stationary Gaussian Markov field with this `spectrum`.

    Attributes
    ----------
    weights
        1 for an ordinary reading, and near 0 for an outlier.
    certain
        False while the values have not shown where the signal ends and the noise begins.
    loud
        The factor in `shape` that is due to a loud patch. What a patch adds is white.
    """

    shape: Floats
    spectrum: Spectrum
    bands: Bands
    weights: Floats
    certain: bool
    loud: Floats | float = 1.0

    @property
    def level(self) -> Floats:
        """The standard deviation at each reading."""
        return self.shape * np.sqrt(self._in_patches(self.spectrum.powers @ self.bands.share))

    @property
    def long_run(self) -> Floats:
        """Each reading's weight in a mean over many correlation lengths."""
        return self.weights / self.shape**2 / self._in_patches(self.spectrum.plateau)

    def precision(self, units: Floats, most: float) -> Sparse:
        """The inverse covariance of the noise over `units`, with no `long_run` weight above `most`.

        It is w (1 + reach L) for even weights w. An edge takes the smaller weight of its ends.
        """
        w = np.minimum(self.long_run * units**2, most)
        if not self.spectrum.reach:
            return sp.diags_array(w, format="csr")
        L, ends = (
            self.bands.laplacian,
            w * self._in_patches(self.spectrum.plateau) / self.spectrum.plateau,
        )
        weakest = np.minimum(np.repeat(ends, np.diff(L.indptr)), ends[L.indices])
        links = np.minimum(L.data, 0) * weakest * self.spectrum.reach
        W = sp.csr_array((links, L.indices, L.indptr), L.shape)
        return W + sp.diags_array(w - W.sum(axis=1))

    def _in_patches(self, power: float) -> Floats | float:
        white = min(self.spectrum.powers[0], power)
        return white + (power - white) / self.loud**2
