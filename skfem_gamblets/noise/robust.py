"""A variance that wild values and sharp features do not raise."""

import numpy as np

from .._typing import Floats

# The median of z^2, and the mean of min(z^2, CLIP^2), for a standard normal z.
MEDIAN_SQUARE = 0.45494
CLIP, CLIPPED_SQUARE = 2.5, 0.97756
# So many values give a variance to half a percent.
ENOUGH = 100_000


def robust_variance(z: Floats) -> float:
    """Huber's estimate for values of mean zero, from the start that their median gives."""
    squares = z[:: 1 + len(z) // ENOUGH] ** 2
    variance = np.median(squares) / MEDIAN_SQUARE or squares.mean()
    for _ in range(3):
        variance = np.minimum(squares, CLIP**2 * variance).mean() / CLIPPED_SQUARE
    return float(variance)
