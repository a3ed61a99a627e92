"""Signs that runs are not independent draws of one field.

Such draws are exchangeable: the mean square difference between two of them, their variogram, is
the same for every pair. And their differences hold none of the field's own large features.
"""

from itertools import combinations

import numpy as np

from .._typing import Floats
from ..errors import InputError
from .robust import TINY
from .sites import Sites

# Sampling errors come from the scatter between about so many regions of the mesh,
REGIONS = 32
# each with so many readings or more, to be wider than the noise is correlated.
LEAST_REGION = 60
# Variograms differ if their difference is so many standard errors,
SIGNIFICANT = 4.0
# and their ratio is above this: for the means over two lags, and for the two extreme pairs.
UNEQUAL_LAGS, UNEQUAL_PAIRS = 1.15, 2.25
# Of many runs, the first and the last so many are compared.
ENDS = 8
# Runs are of different fields if this share of their differences is the means of a few regions,
# or a multiple of the field. Noise that is blurred over two cells has a third of it on 40 by 40.
SYSTEMATIC, FEW_REGIONS = 0.5, 6
# Those regions are about so many readings wide, or more.
WIDE = 9
# Fewer readings than this give those shares by chance.
LEAST_READINGS = 100

IDENTICAL = (
    "The runs are identical, so they show no noise, and nothing was removed. If the field is "
    "noisy, give each run its own seed."
)
DEPENDENT = (
    "The runs are not independent: successive ones differ {:.2g} times less than others, as "
    "running means, overlapping windows and the steps of a transient do. The noise that is left "
    "may be more than is claimed. Give runs with their own seeds, or windows further apart."
)
UNLIKE = (
    "The runs are not alike: runs {} and {} differ {:.2g} times more than runs {} and {}, counting "
    "from 0. They may share samples, differ in length or be of different fields, and the noise "
    "that is left may be more than is claimed. Give independent runs of one length."
)
DIFFERENT = (
    "The runs do not seem to be of one field: {:.0%} of their differences is an offset over wide "
    "regions, or a factor. The result is for their mean. Check that they share their inputs, "
    "their time and their normalisation."
)


def check_runs(deviations: Floats) -> None:
    """Refuse runs that do not overlap, and one that repeats another unless none has any noise."""
    if np.sum(~np.isnan(deviations), axis=1).max() < 2:
        raise InputError("No value is in two runs, so they show no noise. Denoise their mean.")
    seen: dict[bytes, int] = {}
    for j, run in enumerate(deviations.T if np.nanmax(abs(deviations)) else ()):
        if (first := seen.setdefault(run.tobytes(), j)) != j and np.sum(abs(run) > 0) > REGIONS:
            raise InputError(
                f"Runs {first} and {j}, counting from 0, are identical, so they are not "
                "independent. Leave one out, or give each run its own seed."
            )


def exchangeability_warnings(
    sites: Sites, mean: Floats, deviations: Floats, size: Floats
) -> list[str]:
    """For ``(m, k)`` deviations of the runs from their `mean`, whose noise has this `size`."""
    z = deviations / size[:, None]
    if len(sites) < LEAST_READINGS:
        return []
    if (share := _systematic_share(sites, mean / size, z)) > SYSTEMATIC:
        return [DIFFERENT.format(share)]
    k, starts = (
        z.shape[1],
        sites.tree.starts[sites.tree.level_of(min(REGIONS, len(z) / LEAST_REGION))][:-1],
    )
    chosen = [j for j in range(k) if not ENDS <= j < k - ENDS]
    sums = {
        (i, j): np.add.reduceat((z[:, i] - z[:, j]) ** 2, starts)
        for i, j in combinations(chosen, 2)
    }
    # Of three successive runs, the outer two differ most only if neighbours have noise in common.
    triples = list(zip(chosen, chosen[1:], chosen[2:], strict=False))
    outer = np.sum([sums[a, c] for a, _, c in triples], axis=0)
    inner = np.sum([max(sums[a, b], sums[b, c], key=np.sum) for a, b, c in triples], axis=0)
    if triples and (ratio := _excess(outer, inner, UNEQUAL_LAGS)):
        return [DEPENDENT.format(ratio)]
    least, most = (pick(sums, key=lambda pair: sums[pair].sum()) for pick in (min, max))
    if ratio := _excess(sums[most], sums[least], UNEQUAL_PAIRS):
        return [UNLIKE.format(*most, ratio, *least)]
    return []


def _excess(larger: Floats, smaller: Floats, limit: float) -> float:
    """The root of the ratio of two totals over regions if it is significant, and else 0."""
    ratio = larger.sum() / (smaller.sum() + TINY)
    shares = (larger - smaller) / (larger + smaller + TINY)
    is_significant = shares.sum() > SIGNIFICANT * shares.std() * np.sqrt(len(shares))
    return float(np.sqrt(ratio)) if ratio > limit and is_significant else 0.0


def _systematic_share(sites: Sites, mean: Floats, z: Floats) -> float:
    """The share of the squares of z that the mean and a constant on each region explain."""
    level = sites.tree.level_of(min(FEW_REGIONS, len(sites) / WIDE ** max(sites.dimension, 2)))
    starts = sites.tree.starts[level]
    both = np.column_stack([mean, z])
    means = np.add.reduceat(both, starts[:-1]) / np.diff(starts)[:, None]
    both -= np.repeat(means, np.diff(starts), axis=0)
    pattern, rest = both[:, 0] / (np.linalg.norm(both[:, 0]) + TINY), both[:, 1:]
    return float(1 - (np.sum(rest**2) - np.sum((pattern @ rest) ** 2)) / (np.sum(z**2) + TINY))
