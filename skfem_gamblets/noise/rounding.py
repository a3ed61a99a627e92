"""Values that were written with few digits."""

import numpy as np

from .._typing import Floats
from .sites import Sites

# Fewer distinct values are more likely labels, or the two sides of a front.
FEWEST_STEPS = 4
# Rounding that leaves fewer than this share of neighbours equal is white, and shows as a floor.
TERRACED = 0.15
# Where more than this share of the readings at steps differ from all their neighbours, the values
# have other noise too.
LONE = 0.02
# Terraces are at least so many times as smooth as white noise. Low counts are not.
ORDERLY = 3.0
# An estimate counts half where it overshoots the values' intervals by this share of a step, in RMS.
OVERSHOOT = 1 / 12


def rounding_steps(sites: Sites, values: Floats) -> Floats | None:
    """The last decimal place of each value, if rounding to it has made terraces of the field.

    The decimals, or else the significant digits, must be few. Between terraces, the field must
    mostly step by one unit of the last place, and seldom at a single reading, as counts do.
    """
    a, b = (values[ends] for ends in sites.edges)
    if not len(a) or np.mean((a == b) & (a != 0)) < TERRACED * np.mean((a != 0) | (b != 0)):
        return None
    distinct, index = np.unique(values, return_inverse=True)
    if len(distinct) < FEWEST_STEPS:
        return None
    unequal = np.bincount(np.append(*sites.edges), np.tile(a != b, 2), len(values))
    if np.sum(unequal == np.diff(sites.links.indptr)) > LONE * np.count_nonzero(unequal):
        return None
    top = abs(distinct).max()
    # Other noise shows as a floor, unless most neighbours are tied. A tally's shows even then.
    has_floor = np.mean(a == b) < 1 / 2 or 0 in distinct[[0, -1]]
    if has_floor and sites.smoothness(values / top) < ORDERLY:
        return None
    decades = 10 ** np.floor(np.log10(np.maximum(abs(distinct), top * 1e-30)) + 1e-6)
    for digits in range(7):
        for units in (np.full(len(distinct), decades.max()), decades):
            steps = units / 10**digits
            places = distinct / steps
            if (abs(places - places.round()) <= 2e-7 * abs(places) + 1e-9).all():
                sizes = np.maximum(*(steps[index[ends]] for ends in sites.edges))
                is_smooth = np.mean((abs(a - b) < 1.5 * sizes)[a != b]) > 0.6
                return steps[index] if is_smooth else None
    return None


def contours(sites: Sites, values: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Readings with nearly independent errors, and their deviations, in place of rounded values.

    The error of rounding is a sawtooth. At the edge of a terrace, the field is near the midpoint
    of the step, to within its slope. Inside, the values share one error, and each tells little.
    """
    i, j = sites.edges
    ends, signs = np.append(i, j), np.sign(values[j] - values[i])
    unequal = np.bincount(ends, np.tile(abs(signs), 2), len(values))
    share = unequal / np.diff(sites.links.indptr).clip(1)
    # The steps from a reading to its highest neighbour, where a mean over the links gives 2/3.
    slope = np.clip(1.5 * sites.pool(share), share.mean() / 2, 1)
    side = np.bincount(ends, np.append(signs, -signs), len(values)) / unequal.clip(1)
    scale = np.where(unequal > 0, np.sqrt(slope), 1 / slope)
    return values + side * (1 - slope) * steps / 2, scale * steps / np.sqrt(12)


def within_steps(
    sites: Sites, values: Floats, steps: Floats, estimate: Floats
) -> tuple[Floats, Floats]:
    """An estimate of rounded values within half a step of each, and the deviation that this adds.

    The truth cannot overshoot that interval. So where the estimate does, as beside a jump or in a
    rough field, it is wrong, and gives way to the values.
    """
    change = (estimate - values) / steps
    allowed = np.clip(change, -1 / 2, 1 / 2)
    trust = 1 / (1 + sites.pool((change - allowed) ** 2) / OVERSHOOT**2)
    return values + trust * allowed * steps, steps * np.sqrt((1 - trust) / 12)
