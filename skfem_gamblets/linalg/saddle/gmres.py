"""GMRES that speeds up a given iteration. SciPy's needs two operators and has no seminorm."""

from collections.abc import Callable

import numpy as np

from ..._typing import Floats

# Vectors kept between restarts. Most solves end within five steps.
RESTART = 15
# Norms come from differences of squares, and say little of a slow iteration. A pass that reduces
# the norm by more than this, or takes more steps, is checked by another.
TRUSTED = 1e-5
TRUSTED_STEPS = 8


def accelerate(
    step: Callable[[Floats, bool], None], x: Floats, weights: Floats, tolerance: float, limit: int
) -> float:
    """Move `x` to the fixed point of an affine iteration, in place.

    ``step(v, True)`` applies the iteration to v in place, and ``step(v, False)`` its linear part.
    Returns the weighted norm of the last update, which is above `tolerance` only if `limit` steps
    were not enough.
    """
    V, scratch = np.empty((RESTART + 1, len(x))), np.empty_like(x)
    while True:
        scratch[:] = x
        step(x, True)
        limit -= 1
        np.subtract(x, scratch, out=V[0])
        first = size = float(np.sqrt(V[0] @ np.multiply(weights, V[0], out=scratch)))
        if not (size > tolerance and limit > 0):
            return size
        x -= V[0]
        V[0] /= first
        H = np.zeros((RESTART + 1, RESTART))
        for k in range(1, min(RESTART, limit) + 1):
            V[k] = V[k - 1]
            step(V[k], False)
            products = V[: k + 1] @ np.multiply(weights, V[k], out=scratch)
            if not np.isfinite(products).all():
                return np.inf
            h = products[:k]
            length = np.sqrt(max(products[k] - h @ h, 1e-14 * products[k])) or 1.0
            V[k] = np.matmul(np.append(-h, 1) / length, V[: k + 1], out=scratch)
            H[: k + 1, k - 1] = *h, length * (products[k] > 0)
            M, target = np.eye(k + 1, k) - H[: k + 1, :k], first * np.eye(k + 1)[0]
            y = np.linalg.lstsq(M, target)[0]
            left = target - M @ y
            size = float(np.linalg.norm(left))
            if size <= max(tolerance, TRUSTED * first):
                break
        limit -= k
        x += np.matmul(np.append(y, 0) + left, V[: k + 1], out=scratch)  # one more step, for free
        if size <= tolerance and tolerance >= TRUSTED * first and k <= TRUSTED_STEPS:
            return size
