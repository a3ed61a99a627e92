"""The spectrum of stationary noise on a graph, as a sum of nested structures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from .sites import Sites

# Structure j is white noise after so many steps of diffusion, by 1 - L / 2. On a grid, the last
# is blurred over about four cells. The first is sharpened, by L / 2: neighbours then err in
# opposite directions, as in a least-squares projection.
STEPS = np.array([-1, 0, 1, 2, 4, 8, 16, 32, 64])
# The Markov field that stands for a spectrum in the fit may fall short of it by this factor.
SHORTFALL = 1.3


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Noise whose power at the eigenvalue x of L is the sum of powers * (1 - x / 2)^(2 STEPS)."""

    powers: Floats

    @classmethod
    def white(cls, power: float = 1.0) -> "Spectrum":
        return cls(power * (STEPS == 0))

    @property
    def is_white(self) -> bool:
        return not self.powers[STEPS != 0].any()

    def at(self, x: Floats) -> Floats:
        """The power at some eigenvalues."""
        half = x[:, None] / 2
        return np.where(STEPS < 0, half**2, (1 - half) ** (2 * STEPS.clip(0))) @ self.powers

    @property
    def plateau(self) -> float:
        """The power of the longest waves, but no less than that of white noise."""
        return max(float(self.powers[STEPS >= 0].sum()), 1.0)

    @property
    def reach(self) -> float:
        """The largest r for which plateau / (1 + r x) is nowhere far below the spectrum."""
        if self.plateau == 1 or self.is_white:
            return 0.0
        x = np.geomspace(1e-3, 1, 30)
        return float(max(np.min((SHORTFALL * self.plateau / self.at(x) - 1) / x), 0))

    def draw(self, sites: Sites, count: int) -> Floats:
        """``(m, count)`` draws of this noise, the same on every call."""
        z, steps = np.zeros((len(sites), count)), np.diff(STEPS.clip(0))
        for j in range(np.flatnonzero(self.powers)[-1], 0, -1):
            if self.powers[j]:
                z += np.sqrt(self.powers[j]) * sites.normal(count, j)
            z = _diffuse(sites, z, steps[j - 1])
        if self.powers[0]:
            z += np.sqrt(self.powers[0]) * (sites.laplacian @ sites.normal(count, 0)) / 2
        return z

    def correlation_length(self, sites: Sites) -> float:
        """The distance at which a Gaussian correlation that is as strong between neighbours is 1/e.

        It is counted in edges if the readings have no positions, and is 0 unless neighbours agree.
        """
        if self.is_white:
            return 0.0
        (i, j), z = sites.edges, self.draw(sites, sites.white.shape[1])
        between = min(float(np.mean(z[i] * z[j]) / np.mean(z**2)), 0.999)
        spacing = 1.0
        if sites.points is not None:
            spacing = np.sqrt(sum(np.mean((x[i] - x[j]) ** 2) for x in sites.points))
        return float(spacing / np.sqrt(-np.log(between))) if between > 0 else 0.0


def structures(sites: Sites) -> Iterator[Floats]:
    """``(m, draws)`` of each structure in turn, at unit power."""
    z = sites.white
    yield sites.laplacian @ z / 2
    for steps in np.diff(STEPS.clip(0)):
        yield (z := _diffuse(sites, z, steps))


def _diffuse(sites: Sites, z: Floats, steps: int) -> Floats:
    for _ in range(steps):
        z = z - sites.laplacian @ z / 2
    return z
