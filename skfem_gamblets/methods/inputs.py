"""What the paper's estimators do first with their arguments and their data."""

from numbers import Real
from typing import Any

import numpy as np

from .._typing import Floats
from ..errors import InputError
from ..transform.null_space import NullSpace
from .protocol import Problem, check_symmetric
from .white_noise import estimate_sigma


def check_number(value: Any, name: str) -> None:
    """Refuse all but a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}.")


def check_nodal(problem: Problem) -> None:
    """Refuse readings that are not the values of the unknowns."""
    if problem.readings is not None:
        raise InputError(
            "This method needs a value at each unknown. For readings at other points, use the "
            "default method, Auto()."
        )


def noise_level(problem: Problem, values: Floats, sigma: float | Floats | None) -> float | Floats:
    """`sigma`, or an estimate of it, once the problem is known to be one that the paper covers."""
    check_symmetric(problem)
    check_nodal(problem)
    if missing := np.count_nonzero(np.isnan(values)):
        raise InputError(
            f"{missing} values are missing (NaN), and this method needs them all. "
            "Use the default method, Auto(), which fills them in."
        )
    return estimate_sigma(problem, values) if sigma is None else sigma


def offset(problem: Problem, values: Floats, weights: Floats | None = None) -> Floats:
    """The part of a field that has no energy: the mean or rigid motion of each floating body.

    It stands where the paper, whose boundary is always held, has the zero field.
    """
    weights = problem.discretization.volumes if weights is None else weights
    return problem.shared(_null_space).part(values, weights)


def _null_space(problem: Problem) -> NullSpace:
    return NullSpace(problem.discretization.stiffness, problem.discretization.vectors)
