"""How the readings depend on the field: directly, or through its exponential."""

import numpy as np
from scipy.special import exprel

from ..._typing import Floats, Mask

# One step moves the logarithm by no more than this.
STEP = 2.0
# It never goes this far below its least first guess.
LOWEST = 4.0


class Identity:
    """The readings are H u plus noise.

    Attributes
    ----------
    mean
        The expected readings.
    target, slope
        Near the latest field, `target` is H u plus the noise over `slope`.
    """

    def __init__(self, values: Floats, baseline: Floats) -> None:
        self._baseline = baseline
        self.mean, self.slope = values, np.ones(len(values))
        self.target = values - baseline

    def move(self, fitted: Floats) -> None:
        """Go on from the field whose H u is `fitted`."""
        self.mean = fitted + self._baseline

    def field(self, u: Floats) -> tuple[Floats, Floats]:
        """The user's field, and its derivative by u."""
        return u, np.ones(len(u))


class Logarithm:
    """The readings are exp(H u) plus noise, as in a generalised linear model.

    If w solves the equation, so does log w, with other sources. Those are of one size over all
    the decades of w. The members are those of `Identity`.
    """

    def __init__(self, values: Floats, pilot: Floats, is_sparse: Mask) -> None:
        self._values, self._highest = values, np.log(values.max()) + 1
        self._lowest = np.log(pilot.min()) - LOWEST
        self._linearize(np.where(is_sparse, pilot, np.sqrt(pilot * values)))

    def move(self, fitted: Floats) -> None:
        now = np.log(self.mean)
        self._linearize(np.exp(np.clip(fitted, np.maximum(now - STEP, self._lowest), now + STEP)))

    def field(self, u: Floats) -> tuple[Floats, Floats]:
        field = np.exp(np.minimum(u, self._highest))
        return field, field

    def _linearize(self, mean: Floats) -> None:
        """Fisher scoring overshoots where a value is above its mean. With the logarithmic mean of
        the two as the curvature, it steps just to that value. The gradient stays the same."""
        scale = mean * exprel(np.log(np.maximum(self._values / mean, 1)))
        self.mean, self.slope = mean, np.sqrt(mean * scale)
        self.target = np.log(mean) + (self._values - mean) / scale


Link = Identity | Logarithm
