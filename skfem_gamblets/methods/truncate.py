"""Keep the coarse levels, and drop the fine ones."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .._typing import Floats
from ..errors import InputError
from ..transform.exact import PROBE_TOLERANCE, inexact
from .inputs import noise_level
from .protocol import Estimate, Problem

# The noise's energy on a level is measured on simulated noise: enough fields to give the level
# this many values, for an error of a tenth, but no more than MAX_PROBES.
PROBED_VALUES = 200
MAX_PROBES = 8
# A residual of this many times the noise's variance means an error as large as the noise was.
HARMFUL_RESIDUAL = 2.0


@dataclass(frozen=True)
class Truncate:
    """The projection on the gamblets of one level.

    Parameters
    ----------
    level
        From 1, the coarsest, to q, which keeps everything. By default, the level whose estimated
        error in the energy norm is least.

    Examples
    --------
    >>> Truncate(3)
    Truncate(level=3)
    """

    level: int | None = None

    def __post_init__(self) -> None:
        level = 1 if self.level is None else self.level
        if isinstance(level, bool) or not isinstance(level, Integral) or level < 1:
            raise InputError(f"level must be a whole number, 1 or more; got {level!r}.")

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        sigma = noise_level(problem, values, sigma)
        if self.level is None:
            return best_truncation(problem, values, sigma)
        return Estimate(problem.gamblets.project(values, self.level), sigma, int(self.level))


def best_truncation(
    problem: Problem, values: Floats, sigma: float | Floats, known: list[Floats] | None = None
) -> Estimate:
    """The projection of least risk, by Mallows' unbiased estimate in the energy norm.

    Up to a constant, the risk of level l is |y - y^(l)|^2 + 2 E |noise^(l)|^2. The first term only
    grows towards the coarse levels, which ends the search. The projections may be `known`.
    """
    A, gamblets = problem.discretization.stiffness, problem.gamblets
    variance = np.broadcast_to(np.square(sigma), values.shape)
    best = Estimate(values.copy(), sigma, gamblets.hierarchy.levels)
    least = 2 * variance @ A.diagonal()
    for level in range(gamblets.hierarchy.levels - 1, 0, -1):
        field = known[level - 1] if known else gamblets.project(values, level)
        residual = values - field
        dropped = residual @ (A @ residual)
        if dropped >= least or residual @ residual > HARMFUL_RESIDUAL * variance.sum():
            break
        risk = dropped + 2 * _noise_energy(problem, sigma, level)
        if risk < least:
            best, least = Estimate(field, sigma, level), risk
    return best


def _noise_energy(problem: Problem, sigma: float | Floats, level: int) -> float:
    if isinstance(sigma, np.ndarray):
        return _probe(problem, sigma[:, None], level)
    known = problem.shared(_unit_noise_energies)
    if level not in known:
        known[level] = _probe(problem, 1.0, level)
    return sigma**2 * known[level]


def _unit_noise_energies(_: Problem) -> dict[int, float]:
    return {}


def _probe(problem: Problem, sigma: float | Floats, level: int) -> float:
    sizes = problem.gamblets.hierarchy.sizes
    count = min(-(-PROBED_VALUES // sizes[level - 1]), MAX_PROBES)
    noise = sigma * np.random.default_rng(level).standard_normal((sizes[-1], count))
    kept = inexact(problem.gamblets, PROBE_TOLERANCE).project(noise, level)
    return float(np.vdot(kept, problem.discretization.stiffness @ kept)) / count
