"""Keep the coarse levels, and drop the fine ones."""

from dataclasses import dataclass

from .._typing import Floats
from .noise import estimate_sigma
from .protocol import Estimate, Problem


@dataclass(frozen=True)
class Truncate:
    """The projection on the gamblets of one level."""

    level: int | None = None

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        sigma = estimate_sigma(problem, values) if sigma is None else sigma
        level = max(problem.hierarchy.levels - 2, 1) if self.level is None else self.level
        return Estimate(problem.gamblets.project(values, level), sigma, level)
