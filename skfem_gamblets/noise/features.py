"""Where the differences of the values show the noise, and where they show features of the field."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._typing import Floats, Mask
from .robust import ENOUGH, TINY
from .sites import Sites

# A difference belongs to a feature if the mean square round it is so many variances. Noise
# reaches that at about one site in 300.
FEATURE = 5.0
# The mean of sqrt|z| is 0.82 for a standard normal z. Below this, a window mixes sizes.
GAUSSIAN = 0.7
# A patch holds a smooth feature if its second differences have so many times their usual power
# beside the fourth ones,
SMOOTH = 1.8
# or if their mean over the patch has so many times its usual power.
WIDE = 3.0


def differences(sites: Sites, values: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Second and fourth differences, scaled to 1 for white noise of these `sizes`."""
    D = sites.differences
    second = D @ values / (np.sqrt(D.power(2) @ sizes**2 + TINY) if np.ptp(sizes) else sizes + TINY)
    return second, D @ second / np.sqrt(sites.white_powers[0])


def local_scale(
    sites: Sites, d: Floats, weights: Floats, pool: Callable[[Floats], Any] | None = None
) -> tuple[Floats, Mask]:
    """The deviation of d in a window round each site, and the sites that are as quiet as that.

    This is sigma clipping. It starts from the quietest patches, which a harmonic mean finds, so
    that features may fill most of a window. `pool` takes the windows' means.
    """
    pool, squares = pool or sites.pool, d**2
    patches, total = sites.blur(squares) + 1e-24 * squares.mean() + TINY, pool(weights) + TINY
    least = np.quantile(patches[weights >= weights.max() / 2][:: 1 + len(d) // ENOUGH], 0.1)
    variance = 1.5 * total / (pool(weights / np.maximum(patches, least)) + TINY)
    for _ in range(4):
        quiet = patches < FEATURE * variance
        kept, prior = weights * quiet, 0.01 * total
        variance = (pool(kept * squares) + prior * variance) / (pool(kept) + prior) + TINY
    return np.sqrt(variance), quiet


def noisy_sites(
    sites: Sites, second: Floats, fourth: Floats, weights: Floats, is_white: bool
) -> Floats:
    """`weights`, less the sites whose differences do not look like noise.

    Those of an edge or a peak stand out from their window, or fill it with sizes that are far
    from Gaussian. Those of a bump or a wave are smoother than white noise, or, unless the noise
    `is_white`, than the roughest quarter of the sites: a front may fill half of a coarse mesh.
    """
    scale, quiet = local_scale(sites, second, weights)
    kept = weights * quiet
    if not kept.any():
        return kept
    total = sites.pool(kept)
    plain = sites.pool(kept * np.sqrt(abs(second / scale))) > GAUSSIAN * total
    plain &= total > sites.pool(weights) / 2
    fine, middle, coarse = (
        sites.patch(kept * (d / scale) ** 2) + TINY for d in (fourth, second, sites.patch(second))
    )
    for ratio, white, limit in (
        (middle / fine, 1.0, SMOOTH),
        (coarse / middle, sites.white_powers[1], WIDE),
    ):
        usual = white if is_white else max(np.quantile(ratio[kept > 0], 1 / 4), white)
        plain &= ratio < limit * usual
    return kept * plain
