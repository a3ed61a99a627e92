"""The paper's near-minimax recovery."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..errors import InputError
from .growth import growth
from .inputs import check_number, noise_level, offset
from .protocol import Estimate, Problem
from .truncate import best_truncation


@dataclass(frozen=True)
class Minimax:
    """Truncation at the level that is best for the worst source of a given size.

    The level l minimises beta_l = sigma^2 h^(-(2s+d) l) + M^2 h^(2s (l+1)): the energy of the noise
    that is kept, plus the most that the dropped levels can hold. Level 0 keeps nothing but the
    mean of a body that no boundary value holds.

    Parameters
    ----------
    bound
        M, a bound on the L2 norm of the source f. By default, the norm of the source that
        `Truncate` recovers.
    literal
        By default, beta has units: sigma is that of white noise, and the conductivity and the
        domain's size are put back. If true, the noise level of the values goes into the bare
        formula, as for the paper's tables. The level then depends on the units.

    Examples
    --------
    >>> Minimax(bound=1.0)
    Minimax(bound=1.0, literal=False)
    """

    bound: float | None = None
    literal: bool = False

    def __post_init__(self) -> None:
        if self.bound is not None:
            check_number(self.bound, "bound")
        if not isinstance(self.literal, bool | np.bool_):
            raise InputError(f"literal must be True or False; got {self.literal!r}.")

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        sigma = noise_level(problem, values, sigma)
        bound = _source_norm(problem, values, sigma) if self.bound is None else self.bound
        law, variance = problem.shared(growth), np.square(sigma)
        stiffness = law.factors
        if not self.literal:
            stiffness, variance = law.unit * stiffness, variance * problem.hierarchy.weights
        kept = np.mean(variance) * law.counts * stiffness
        level = int(np.argmin(np.append(0, kept) + np.append(bound**2 / stiffness, 0)))
        field = problem.gamblets.project(values, level) if level else offset(problem, values)
        return Estimate(field, sigma, level)


def _source_norm(problem: Problem, values: Floats, sigma: float | Floats) -> float:
    """The L2 norm of the recovered source. A boundary's rows hold its flux, and are left out."""
    operator = problem.discretization
    load = operator.stiffness @ best_truncation(problem, values, sigma).field
    rows = ~operator.on_boundary | operator.on_boundary.all()
    return float(np.sqrt(np.sum(load**2 / problem.hierarchy.weights, where=rows)))
