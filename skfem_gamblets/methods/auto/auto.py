"""The estimator that has nothing to tune."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..._typing import Floats
from ...errors import InputError
from ...linalg.threads import serial_blas
from ...noise.traits import Traits
from ..protocol import Estimate, Problem
from .estimate import COUNTED, INFERRED, TEXTURED, estimate
from .task import Task

# Pooled errors confirm the noise that the values show if its size is within these shares of theirs.
CONFIRMED = 0.5, 1.5
# They do not if it is under this share of theirs at a tenth of the readings.
MISSED = 0.4


@dataclass(frozen=True, repr=False)
class Auto:
    """A fit of sources and a shrinkage of gamblet coefficients, blended by their estimated risk.

    The values are H u plus noise, and A u is a sum of polynomials and of bumps on the cells of
    the hierarchy, whose variances maximise the marginal likelihood. Where that fit leaves more
    than noise, `Shrink` keeps what it missed. Only noise for which there is evidence is removed.

    Parameters
    ----------
    correlated, uneven, outliers, counts
        Whether neighbours share their noise, whether its size varies, whether some values are
        bad, and whether the noise grows with the field, as a tally's does. True and False are
        binding. None needs evidence.

    Examples
    --------
    >>> import skfem, skfem_gamblets as sg
    >>> basis = skfem.Basis(skfem.MeshQuad().refined(4), skfem.ElementQuad1())
    >>> x, y = basis.doflocs
    >>> u = np.exp(x) * np.sin(y)
    >>> noisy = u + 0.05 * np.random.default_rng(0).standard_normal(basis.N)
    >>> noisy[::7], noisy[100] = np.nan, 9.0
    >>> result = sg.denoise(basis, noisy)
    >>> bool(np.std(result.field - u) < 0.02), np.flatnonzero(result.noise.outliers)
    (True, array([100]))
    """

    correlated: bool | None = None
    uneven: bool | None = None
    outliers: bool | None = None
    counts: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self._stated().items():
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be True, False, or None to learn it, not {value!r}.")
            object.__setattr__(self, name, bool(value))

    def __repr__(self) -> str:
        return f"Auto({', '.join(f'{name}={value}' for name, value in self._stated().items())})"

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        traits = Traits(self.correlated, self.uneven, self.outliers, self.counts)
        with serial_blas():
            task = Task(problem, values, sigma, traits)
            if task.are_errors_pooled and sigma is not None:
                alone = Task(problem, values, None, traits)
                if found := _if_confirmed(alone, task):
                    return replace(found, sigma=sigma)
            return task.estimate(estimate(task))

    def _stated(self) -> dict[str, bool]:
        pairs = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: value for name, value in pairs if value is not None}


def _if_confirmed(alone: Task, stated: Task) -> Estimate | None:
    """The estimate from the values `alone`, if it agrees with the `stated` errors.

    Where the values show their noise, they give its size on each scale, which errors from a few
    samples do not. Those then serve as a check.
    """
    if alone.is_clean or stated.is_clean or not (found := estimate(alone)).noise.is_evident:
        return None
    result, rows, exact = alone.estimate(found), stated.readings.rows, stated.exact
    assert result.noise
    levels = result.noise.level[rows] / abs(stated.unit)
    low, median = np.quantile(levels[~exact] / stated.noise.size[~exact], [0.1, 0.5])
    if not CONFIRMED[0] < median < CONFIRMED[1] or low < MISSED or levels[exact].any():
        return None
    settled = COUNTED, INFERRED, TEXTURED
    return replace(result, warnings=tuple(text for text in result.warnings if text not in settled))
