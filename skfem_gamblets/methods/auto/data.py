"""One field, in the units and the order in which `Auto` works."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Indices, Mask

# No value weighs more than a thousand typical ones. The solver's convergence suffers beyond that,
# and the result does not change visibly.
MOST_PRECISE = 1e3


@dataclass(frozen=True, eq=False)
class Data:
    """Values ``y = (values - offset) / scale``, whose mean square is 1.

    Attributes
    ----------
    y
        0 where a value is missing.
    seen
        Where it is not.
    precision
        The typical variance of the noise over that of each value; 0 if it is missing.
    noise
        The typical deviation of the noise in y.
    offset
        The mean on each floating body, where a constant costs no energy; NaN if it has no data.
    """

    y: Floats
    seen: Mask
    precision: Floats
    noise: float
    offset: Floats
    scale: float


def standardize(values: Floats, sigma: float | Floats, bodies: Indices) -> Data:
    """Take the units out of `values`. `bodies` numbers the floating bodies from 1."""
    seen = ~np.isnan(values)
    size = bodies.max() + 1
    # Measuring from one of the values makes the mean of a constant exact.
    anchor = np.full(size, np.nan)
    anchor[bodies[seen]] = values[seen]
    sums = np.bincount(bodies[seen], (values - anchor[bodies])[seen], size)
    means = anchor + sums / np.maximum(np.bincount(bodies[seen], minlength=size), 1)
    means[0] = 0
    y = np.where(seen, values - means[bodies], 0)
    largest = np.abs(y).max() or 1.0
    scale = float(largest * np.sqrt(np.mean((y[seen] / largest) ** 2))) or 1.0
    noise, precision = np.max(sigma), np.ones(len(y))
    if np.ndim(sigma):
        levels = np.where(seen, sigma, 0)
        noise = np.median(levels[levels > 0]) if levels.any() else 0.0
        if noise:
            precision = np.maximum(levels / noise, MOST_PRECISE**-0.5) ** -2.0
    precision[~seen] = 0
    return Data(y / scale, seen, precision, float(noise / scale), means[bodies], scale)
