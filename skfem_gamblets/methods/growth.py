"""How the stiffness of the wavelets grows from level to level: the paper's h^(-2sk)."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from .protocol import Problem
from .scales import estimate_scales

# The constants that the paper leaves out grow with s. With this factor for each order beyond the
# first, `Minimax` picks the level that is best for the worst load on a clamped plate.
PER_ORDER = 30.0


@dataclass(frozen=True, eq=False)
class Growth:
    """On level k, the eigenvalues of B^(k) are about ``unit * factors[k - 1]``.

    Attributes
    ----------
    factors
        h^(-2sk) for k = 1 to q, or H^(-2k) on a graph. They have no dimension.
    counts
        h^(-dk) for k = 1 to q: the number of cells.
    unit
        What the paper leaves in its constants: conductivity / (size of the domain)^(2s).
    """

    factors: Floats
    counts: Floats
    unit: float


def growth(problem: Problem) -> Growth:
    """From the cells' sizes where the dimension is known, and else from the matrices B."""
    operator, hierarchy = problem.discretization, problem.gamblets.hierarchy
    if operator.dimension is None:
        scales, k = problem.shared(estimate_scales), np.arange(1.0, hierarchy.levels + 1)
        H, s = scales.ratio, operator.order
        return Growth(H ** (-2 * s * k), H ** (-scales.dimension * k), scales.energy)
    d, s = operator.dimension, operator.order
    counts, weights = np.array(hierarchy.sizes, dtype=float), hierarchy.weights
    # On a grid of spacing h, the diagonal of -a times the Laplacian is 2 d a h^(d - 2).
    local = operator.stiffness.diagonal() / weights ** (1 - 2 * s / d) / (2 * d) ** s
    conductivity = np.exp(np.average(np.log(local), weights=weights))
    unit = PER_ORDER ** (s - 1) * conductivity / weights.sum() ** (2 * s / d)
    return Growth(counts ** (2 * s / d), counts, unit)
