"""What is left in a residual along straight lines: the kinks at interfaces that nobody named."""

import numpy as np

from .._typing import Floats
from .bands import low_pass
from .robust import robust_variance
from .sites import Sites

# The band of the heat kernel along a line, and across it: about five values and two, either way.
ALONG, ACROSS = 4, 3
# In deviations, where the garrotte begins to keep a mean along a line.
THRESHOLD = 3.0
# Lines count if values beyond that add this share to the variance. Chance adds 0.1%,
# and now and then one streak, whose squares add up to less than the second number of variances.
EXCESS, STREAK = 0.02, 100


def lines(sites: Sites, z: Floats, solid: Floats) -> Floats:
    """The ridges in the standardised residual z that are too faint to show in a round cell.

    Each axis is compared with its own noise, so streaks that are everywhere do not count.
    """
    signal = np.zeros(len(z))
    for along, is_long in sites.axial_lines:
        means = low_pass(along, (z - signal) * solid * is_long, ALONG)
        ridges = means - low_pass(sites.plain_laplacian, means, ACROSS)
        variance = robust_variance(ridges[solid > solid.max() / 2]) + 1e-300
        gain = np.maximum(1 - THRESHOLD**2 * variance / (ridges**2 + 1e-300), 0)
        if np.sum((gain * ridges) ** 2) > (EXCESS * len(z) + STREAK) * variance:
            signal += ridges * np.minimum(2 * low_pass(sites.plain_laplacian, gain, 1), 1)
    return signal
