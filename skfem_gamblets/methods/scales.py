"""The scale ratio H and the dimension d of a hierarchy, where no geometry gives them."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from .protocol import Problem

# A level's mean is taken over this many random signs, which gives it to about a tenth. One field
# holds that many on all but the coarsest levels, and those get no more than MAX_FIELDS solves.
SIGNS = 64
MAX_FIELDS = 4
# An energy below this fraction of what the matrix's diagonal alone would give is rounding.
ROUNDING = 1e-12
# What is assumed when too few levels grow to fit a slope: the halving boxes of the plane.
DEFAULT_RATIO = 0.5
DEFAULT_DIMENSION = 2.0


@dataclass(frozen=True)
class Scales:
    """The laws B^(k) ~ energy H^(-2sk) and |J^(k)| ~ H^(-dk), for an operator of order 2s.

    Attributes
    ----------
    ratio
        H: the width of a cell over that of its parent, as the operator sees them.
    dimension
        d, which need not be a whole number.
    energy
        The factor that carries the units of the operator.
    """

    ratio: float
    dimension: float
    energy: float


def level_energies(problem: Problem) -> Floats:
    """The mean eigenvalue of B^(k) on each level; 0 where it has no wavelets or no energy.

    For random signs z, the field z . chi^(k) has the energy z'Bz, whose mean is the trace of B.
    So a level costs one inverse transform, and B is never formed.
    """
    gamblets, A = problem.gamblets, problem.discretization.stiffness
    counts = np.diff(gamblets.hierarchy.sizes, prepend=0)
    rng = np.random.default_rng(0)
    energies = np.zeros(len(counts))
    for k in np.flatnonzero(counts):
        if counts[k] <= MAX_FIELDS:
            probes = np.eye(counts[k])
        else:
            probes = rng.choice([-1.0, 1.0], (counts[k], min(-(-SIGNS // counts[k]), MAX_FIELDS)))
        coefficients = [np.zeros((count, probes.shape[1])) for count in counts]
        coefficients[k] = probes
        fields = gamblets.inverse(coefficients)
        energy = np.sum(fields * (A @ fields))
        if energy > ROUNDING * np.sum(A.diagonal() @ fields**2):
            energies[k] = energy / np.sum(probes**2)
    return energies


def estimate_scales(problem: Problem) -> Scales:
    """Fit H to the growth of B^(k) from level to level, and d to that of its size.

    The fit ends at the level with the most wavelets: beyond it, cells run out of unknowns.
    """
    energies = problem.shared(level_energies)
    counts = np.diff(problem.gamblets.hierarchy.sizes, prepend=0)
    k = np.flatnonzero(energies[: counts.argmax() + 1]) + 1
    # Level 1 holds gamblets, not wavelets, and single unknowns are softer than the law says.
    for outlier in (1, len(counts)):
        if len(k) > 2:
            k = k[k != outlier]
    logs = np.log(energies[k - 1])
    order = 2 * problem.discretization.order
    ratio, dimension = DEFAULT_RATIO, DEFAULT_DIMENSION
    if len(k) > 1:
        stiffening, growth = np.polyfit(k, np.c_[logs, np.log(counts[k - 1])], 1)[0]
        if stiffening > 0 and growth > 0:
            ratio, dimension = np.exp(-stiffening / order), order * growth / stiffening
    energy = np.exp(np.mean(logs + order * k * np.log(ratio))) if len(k) else energies.max()
    return Scales(float(ratio), float(dimension), float(energy))
