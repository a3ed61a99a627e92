"""Hard and soft thresholding of the gamblet coefficients."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from .._typing import Floats
from ..errors import InputError
from ..transform.exact import inexact
from .growth import growth
from .inputs import check_number, noise_level, offset
from .levels import coefficient_noise, decompose
from .protocol import Estimate, Problem
from .truncate import best_truncation

# The transform's relative error may be this share of the noise's,
SHARE_OF_NOISE = 0.02
# but no more than this.
MAX_TOLERANCE = 1e-3


@dataclass(frozen=True)
class _Threshold(ABC):
    threshold: float | Sequence[float] | None = None
    law: Literal["power", "constant"] = "power"

    # The default power law passes through this many deviations of the noise on the first level
    # that truncation would drop.
    _DEVIATIONS: ClassVar[float]

    def __post_init__(self) -> None:
        if self.law not in ("power", "constant"):
            raise InputError(f"law must be 'power' or 'constant'; got {self.law!r}.")
        given = self.threshold
        if isinstance(given, np.ndarray):
            given = given.tolist()
        if isinstance(given, list | tuple):
            for value in given:
                check_number(value, "each threshold")
            given = tuple(given)
        elif given is not None:
            check_number(given, "threshold")
        object.__setattr__(self, "threshold", given)

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        sigma = noise_level(problem, values, sigma)
        mean, tolerance = offset(problem, values), 0.0
        if self.threshold is None:
            tolerance = _tolerance(values - mean, sigma)
        coefficients, projections = decompose(inexact(problem.gamblets, tolerance), values - mean)
        thresholds = self._thresholds(problem, projections, sigma)
        kept = [self._shrink(c, t) for c, t in zip(coefficients, thresholds, strict=True)]
        level = max((k for k, c in enumerate(kept, start=1) if c.any()), default=0)
        if not level:
            return Estimate(mean, sigma, level)
        # What is removed is small, so its inverse transform needs fewer digits than the rest's.
        pairs = enumerate(zip(coefficients, kept, strict=True))
        removed = [(c - new) * (k < level) for k, (c, new) in pairs]
        gamblets = inexact(problem.gamblets, tolerance and SHARE_OF_NOISE)
        return Estimate(projections[level - 1] - gamblets.inverse(removed) + mean, sigma, level)

    @staticmethod
    @abstractmethod
    def _shrink(coefficients: Floats, threshold: float | Floats) -> Floats: ...

    def _thresholds(
        self, problem: Problem, projections: list[Floats], sigma: float | Floats
    ) -> Sequence[float | Floats]:
        levels = problem.gamblets.hierarchy.levels
        if isinstance(self.threshold, Sequence):
            if len(self.threshold) != levels:
                raise InputError(
                    f"There are {len(self.threshold)} thresholds for {levels} levels: "
                    "give one for each level, coarse first, or a single number."
                )
            return self.threshold
        shape = problem.shared(growth).factors if self.law == "power" else np.ones(levels)
        if self.threshold is not None:
            return list(self.threshold * shape)
        if self.law == "constant":
            scale = np.sqrt(2 * np.log(len(projections[-1])))
        else:
            last = best_truncation(problem, projections[-1], sigma, projections).level or 0
            scale = self._DEVIATIONS / shape[last] if last < levels else 0.0
        noises = coefficient_noise(problem.gamblets, sigma)
        return [scale * t * noise for t, noise in zip(shape, noises, strict=True)]


def _tolerance(values: Floats, sigma: float | Floats) -> float:
    """The error of the transform that is negligible beside the noise that stays."""
    return min(SHARE_OF_NOISE * float(np.min(sigma) / (values.std() or 1.0)), MAX_TOLERANCE)


class HardThreshold(_Threshold):
    """Sets the small gamblet coefficients to zero, and keeps the others as they are.

    Parameters
    ----------
    threshold
        A number t_0, or one threshold for each level, coarse first, in the units of
        `Gamblets.transform`. By default, thresholds follow the noise in each coefficient.
    law
        How t_0 extends over the levels: ``"power"`` for the paper's t_k = t_0 h^(-2sk), or
        ``"constant"``. The default power law crosses the noise where `Truncate` would cut. The
        default constant is the universal threshold, sqrt(2 log n) deviations.

    Examples
    --------
    >>> HardThreshold([0, 0.1, 0.4])
    HardThreshold(threshold=(0, 0.1, 0.4), law='power')
    """

    _DEVIATIONS = 4.0  # noise alone exceeds it once in 16,000

    @staticmethod
    def _shrink(coefficients: Floats, threshold: float | Floats) -> Floats:
        return np.where(abs(coefficients) > threshold, coefficients, 0.0)


class SoftThreshold(_Threshold):
    """Moves each gamblet coefficient towards zero by its threshold, and no further.

    The parameters are those of `HardThreshold`.

    Examples
    --------
    >>> SoftThreshold(0.01, law="constant")
    SoftThreshold(threshold=0.01, law='constant')
    """

    _DEVIATIONS = 1.5  # lower than for a hard threshold, since what passes it is shrunk

    @staticmethod
    def _shrink(coefficients: Floats, threshold: float | Floats) -> Floats:
        return coefficients - np.clip(coefficients, -threshold, threshold)
