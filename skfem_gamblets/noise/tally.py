"""Tallies: non-negative fields whose noise grows with them."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Mask
from ..hierarchy.tree import Tree
from .sites import Sites
from .size import growth, log_size

# The noise of counts grows with the power 0.5 of the field, and additive noise with 0.
LEAST_GROWTH, MOST_GROWTH = 0.3, 0.75
# A tally is wide if the logarithms of all but its extreme values spread further than this.
WIDE = 2.0
# Where nothing was scored, the first guess is this share of the smallest usual score.
EMPTY = 0.3
# A stated error counts as much as its neighbours' when it comes from so many scores.
SCORES = 10
# The pooled size of a score is at most so many times that in the nearest cells. Weight windows
# make it fall by decades within a few.
SPREAD = 10
# No score is so many of its relative errors from its mean, in the logarithm.
IMPOSSIBLE = 5.0
# Where most neighbours differ by more than this factor, the mesh does not resolve the decay.
STEEP = 10.0


@dataclass(frozen=True, eq=False)
class Tally:
    """A first look at a tally.

    Attributes
    ----------
    pilot
        A first, positive guess at the expected values.
    solid
        Near 1 where a value holds many scores, so that its noise is Gaussian, and near 0 where
        it holds hardly any.
    wide
        Whether the values span so much that their relative errors are what matters.
    is_counted
        Whether the noise grows as that of counts does. Roughness grows in proportion.
    """

    pilot: Floats
    solid: Floats
    wide: bool
    is_counted: bool


def find_tally(sites: Sites, values: Floats, sigma: Floats | None) -> Tally | None:
    """The values as a tally, if they are one."""
    if values.min() < 0 or (sigma is None and _is_steep(sites, values)):
        return None
    tree, finest = sites.tree, sites.tree.depth
    pilot, empty = (tree.blur(v, finest) for v in (values, 1.0 * (values == 0)))
    if empty.any():
        wider = tree.blur(tree.blur(pilot, finest), finest)
        pilot += empty * (wider - pilot + EMPTY * np.quantile(values[values > 0], 0.1))
    relative = abs(sites.differences @ (values / pilot))
    solid = 1 / (1 + 2 * (tree.blur(relative**2, finest) + empty / (1.001 - empty)))
    wide = bool(np.ptp(np.log(np.quantile(pilot, [0.02, 0.98]))) > WIDE)
    if sigma is None and not wide:  # a size that is learnt place by place does as well
        return None
    power = growth(relative * pilot if sigma is None else sigma, pilot, solid)
    if power <= LEAST_GROWTH:
        return None
    return Tally(pilot, solid, wide, sigma is not None or power < MOST_GROWTH)


def _is_steep(sites: Sites, values: Floats) -> bool:
    a, b = (values[ends] for ends in sites.edges)
    low, high = np.minimum(a, b), np.maximum(a, b)
    return bool(((high > STEEP * low) & (low > 0)).sum() > len(low) / 2)


def dispersion(tree: Tree, values: Floats, sigma: Floats) -> Floats:
    """A tally's variance over its mean, from the program's own standard errors.

    A tally that came out low reports a low error, so weighting by that would lose part of the
    total. This ratio, the size of a score, has no such bias. It is pooled where scores are few.
    """
    scored = (values > 0) & (sigma > 0)
    own, scores = np.zeros((2, len(values)))
    own[scored] = sigma[scored] ** 2 / values[scored]
    scores[scored] = values[scored] / own[scored]
    trust = scores / (1 + scores)
    pooled = np.exp(2 * log_size(tree, np.sqrt(own), 2 * SCORES * trust))
    pooled *= np.average(own / pooled, weights=trust)
    near, logs = (tree.blur(trust * v, tree.depth) for v in (1, np.log(own + ~scored)))
    most = SPREAD * np.exp(logs / np.maximum(near, 1e-300))
    pooled = np.where(near > 0, np.minimum(pooled, most), pooled)
    return (scores * own + SCORES * pooled) / (scores + SCORES)


def rules_out(values: Floats, sigma: Floats, means: Floats) -> Mask:
    """Where a score is further from a mean than its own error allows, both taken as ratios.

    At a cliff of several decades, a smooth mean can be far above the score, and the noise with it.
    """
    scored = np.where(values > 0, values, np.nan)
    return abs(np.log(np.maximum(means / scored, 1e-300))) > IMPOSSIBLE * sigma / scored
