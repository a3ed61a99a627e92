"""Patches in which the noise is far louder than elsewhere, as where a camera saw no particles."""

import numpy as np

from .._typing import Floats, Mask
from .robust import robust_variance
from .sites import Sites
from .size import POWER, local_size
from .survey import level_of, survey

# In the core of a patch, this share of the second differences are so many deviations large. Those
# of a front or a well are large only on a line or at a point.
MOST, LOUD = 0.7, 3.0
# There, fourth differences are at least this share of second ones, as those of a bump are not; and
# differences in any direction are at least the second share, as those along a pipe are not.
WHITE, EVERY_WAY = 0.8, 0.4
# A core holds so many readings for each dimension, or more. Its patch reaches as far as this share
# of it is seen.
FEWEST, FRINGE = 10, 0.02


def loud_patches(sites: Sites, values: Floats) -> Floats:
    """The size of the noise in such patches, over that round them; 1 elsewhere."""
    tree, D, ones = sites.tree, sites.differences, np.ones(len(values))
    d, fewest = D @ values, FEWEST * sites.dimension

    def around(x: Floats) -> Floats:
        return tree.blur(tree.blur(x, tree.depth), tree.depth)

    def cores(z: Floats) -> Mask:
        is_loud = sites.telling & (z**2 > LOUD**2 * robust_variance(z[sites.telling]))
        return around(ones * is_loud) > MOST

    if cores(d).sum() < fewest:
        return ones
    white = D @ np.random.default_rng(0).standard_normal(len(d))
    local, fourth = around(abs(d) ** POWER), abs(D @ d) * (white.std() / (D @ white).std())
    core = cores(d / local_size(tree, d, ones * sites.telling))
    core &= around(fourth**POWER) > WHITE**POWER * local
    inside = around(around(ones * core)) > FRINGE
    beside = (around(ones * inside) > 0) & ~inside & sites.telling
    if core.sum() < fewest or not d[beside].any():
        return ones
    usual = np.mean(abs(d[beside]) ** POWER)
    sizes = np.where(inside, np.maximum(local / usual, 1) ** (1 / POWER), 1)
    return sizes if _is_loud_every_way(sites, values, sizes, core) else ones


def _is_loud_every_way(sites: Sites, values: Floats, sizes: Floats, core: Mask) -> bool:
    seen, (i, j) = survey(sites, values, sizes, core), sites.edges
    i, j = i[core[i] | core[j]], j[core[i] | core[j]]
    steps = level_of(abs(values[i] - values[j]) / np.hypot(sizes[i], sizes[j]))
    return min(seen.along, steps) > EVERY_WAY * seen.level
