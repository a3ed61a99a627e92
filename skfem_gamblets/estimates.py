"""Complete what an estimator returns, and join the estimates of the parts of one field."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ._typing import Floats
from .errors import InputError
from .methods.noise import residual_warnings, sigma_warnings
from .methods.protocol import Estimate, Method, Problem
from .noise.report import Noise


def complete(
    method: Method, problem: Problem, values: Floats, sigma: float | Floats | None
) -> Estimate:
    """The method's estimate. If it reports no noise, that is taken for white, and checked."""
    estimate = method(problem, values, sigma)
    shape = problem.discretization.volumes.shape
    if not isinstance(estimate, Estimate) or np.shape(estimate.field) != shape:
        raise InputError(
            f"{method!r} must return an Estimate whose field has a value for each unknown."
        )
    if estimate.noise is not None:
        return estimate
    warnings = list(estimate.warnings)
    if problem.readings is None:
        warnings += residual_warnings(problem, values, estimate.field, estimate.sigma)
        if sigma is None:
            warnings += sigma_warnings(problem, values, estimate.sigma)
    size = "varying size" if np.ndim(estimate.sigma) else "one size"
    level, outliers = np.full(len(values), estimate.sigma, float), np.zeros(len(values), bool)
    noise = Noise(level, 0.0, outliers, f"white noise of {size}")
    return replace(estimate, noise=noise, warnings=tuple(warnings))


def describe(noises: Sequence[Noise]) -> str:
    """One phrase for the noise in several fields."""
    return "; ".join(dict.fromkeys(noise.description for noise in noises))
