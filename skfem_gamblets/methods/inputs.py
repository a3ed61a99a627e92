"""What the paper's estimators do first with their arguments and their data."""

from numbers import Real
from typing import Any

import numpy as np

from .._typing import Floats, Indices
from ..errors import InputError
from ..linalg.structure import body_means, floating_bodies
from .noise import estimate_sigma
from .protocol import Problem


def check_number(value: Any, name: str) -> None:
    """Refuse all but a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}.")


def noise_level(problem: Problem, values: Floats, sigma: float | Floats | None) -> float | Floats:
    """`sigma`, or an estimate of it, once no value is known to be missing."""
    if missing := np.count_nonzero(np.isnan(values)):
        raise InputError(
            f"{missing} values are missing (NaN), and this method needs them all. "
            "Use the default method, Auto(), which fills them in."
        )
    return estimate_sigma(problem, values) if sigma is None else sigma


def offset(problem: Problem, values: Floats, weights: Floats | None = None) -> Floats:
    """The part of a field that has no energy: its mean on each floating body, and 0 elsewhere.

    It stands where the paper, whose boundary is always held, has the zero field.
    """
    weights = problem.discretization.volumes if weights is None else weights
    return body_means(problem.shared(_bodies), values, weights)


def _bodies(problem: Problem) -> Indices:
    return floating_bodies(problem.discretization.stiffness)
