"""The blend of several estimates that has the least risk, by Stein's unbiased estimate."""

import numpy as np
from scipy.optimize import nnls

from ..._typing import Floats

# An estimate's covariance with the noise is found from difference quotients along so many draws of
# it: Monte Carlo SURE (Ramani, Blu and Unser, 2008).
PROBES = 2
# The step of those quotients, in deviations of the noise.
STEP = 0.1


def least_risk(products: Floats, covariances: Floats) -> Floats:
    """Weights w, not negative and of sum 1, that minimise w' products w + 2 covariances . w.

    Up to a constant, that is the blend's expected squared error, if `products` holds the inner
    products of what the estimates removed, and `covariances` those of each with the noise.

    >>> least_risk(np.diag([0.0, 2.0]), np.array([1.0, 0.0])).round(2)  # as much signal as noise
    array([0.5, 0.5])
    """
    sizes = np.sqrt(abs(products.diagonal() + 2 * covariances) + abs(covariances).max() + 1e-100)
    penalty = 1e4 * sizes.min() ** 2  # holds the sum at 1
    Q = (products + penalty) / sizes / sizes[:, None]
    powers, V = np.linalg.eigh(Q)
    roots = np.sqrt(np.maximum(powers, 1e-12 * powers[-1]))  # some estimates may be the same
    R, goal = (V * roots).T, V.T @ ((penalty - covariances) / sizes) / roots
    weights = nnls(R, goal, maxiter=100 * len(R))[0] / sizes
    return weights / weights.sum()
