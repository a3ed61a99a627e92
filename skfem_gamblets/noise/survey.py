"""A first look at the noise, from differences of the readings and before any fit."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtri

from .._typing import Floats, Indices, Mask
from .sites import FEW_ROWS, Sites, unit_rows

# The median of so many rows gives a level to half a percent, and errs by this over their root.
ENOUGH_ROWS, MEDIAN_ERROR = 50_000, 1.5
# The square of a matrix with hubs is nearly full, and is done without.
MAX_PRODUCTS = 2e7
# Where signal spoils most rows, this quantile is still near the noise. It is the less exact, so it
# is raised by about four times its sampling error.
QUIET, QUIET_MARGIN = 0.2, 9.0
# Lines of four readings that are drawn in each direction, and the least cosine between their steps.
LINES, STRAIGHT = 600, 0.9
# With up to this many values a side, a smooth bump looks like noise. The level is then held to
# this share of the field's deviation; by nine values a side, the limit is above the whole of it.
COARSE_SIDE, COARSE_NOISE = 6, 0.06


@dataclass(frozen=True)
class Survey:
    """What the differences of the values show.

    Attributes
    ----------
    level
        The size of the highest differences. White noise is no larger.
    whiteness
        The size of fourth differences over that of second ones: 1 for white noise, 0.7 and 0.35
        for noise blurred over 0.7 and 1.3 cells, and near 0 for a smooth field.
    along
        `level` in the direction in which it is least.
    """

    level: float
    whiteness: float
    along: float


def survey(sites: Sites, values: Floats, sizes: Floats, chosen: Mask) -> Survey:
    """Of the `chosen` values, in units of the `sizes`."""
    usable = sites.telling
    rows = np.flatnonzero(usable & chosen if (usable & chosen).any() else usable)
    rows = rows[:: 1 + len(rows) // ENOUGH_ROWS]
    once = twice = sites.differences[rows]
    if np.diff(sites.differences.indptr)[once.indices].sum() <= MAX_PRODUCTS:
        twice = unit_rows(once @ sp.diags_array(1.0 * usable) @ sites.differences)
    second, fourth = (abs(M @ values) / sizes[rows] for M in (once, twice))
    level = min(level_of(second), level_of(fourth))
    whiteness = float(np.tan(np.median(np.arctan2(fourth, second)))) + MEDIAN_ERROR / np.sqrt(
        len(rows)
    )
    return Survey(level, whiteness, _quietest_direction(sites, values, sizes, chosen))


def credible_level(values: Floats, dimension: int) -> float:
    """The most noise that so few values can show. More could as well be unresolved signal."""
    side = len(values) ** (1 / dimension) / COARSE_SIDE
    return float(COARSE_NOISE * max(side, 1) ** 8 * np.nanstd(values)) if side < 1.5 else np.inf


def level_of(differences: Floats) -> float:
    """The deviation of the noise in absolute differences, of which signal may spoil many."""
    median, quiet = np.quantile(differences, [0.5, QUIET]) / ndtri([0.75, (1 + QUIET) / 2])
    return float(min(median, quiet * (1 + QUIET_MARGIN / np.sqrt(len(differences)))))


def _quietest_direction(sites: Sites, values: Floats, sizes: Floats, chosen: Mask) -> float:
    """The least level of third differences along lines. Noise shows in every direction."""
    x, degrees, least = sites.points, np.diff(sites.links.indptr), np.inf
    if x is None or len(x) == 1:
        return least
    centre = np.argsort(degrees, kind="stable")[int(0.9 * len(sites))]
    offsets = x[:, sites.links[[centre]].indices] - x[:, [centre]]
    starts = np.flatnonzero((degrees > 0) & chosen)
    starts = starts[np.random.default_rng(0).permutation(len(starts))[:LINES]]
    for offset in offsets.T[np.sqrt(np.arange(2, len(x) + 2)) @ offsets > 0]:
        line: list[Indices] = [starts]
        heading = np.repeat(offset[:, None], len(starts), axis=1)
        for _ in range(3):
            line.append(_ahead(sites, x, line[-1], heading))
            heading = x[:, line[-1]] - x[:, line[-2]]
        nodes = np.array(line)
        steps = np.linalg.norm(np.diff(x[:, nodes], axis=1), axis=0)
        whole = (steps > 0).all(axis=0)
        if whole.sum() >= 2 * FEW_ROWS:
            nodes, t = (
                nodes[:, whole],
                np.cumsum(np.vstack([0 * steps[0], steps]), axis=0)[:, whole],
            )
            weights = 1 / ((t[:, None] - t) / t[-1] + np.eye(4)[:, :, None]).prod(axis=1)
            third = (weights * values[nodes]).sum(axis=0) / np.linalg.norm(
                weights * sizes[nodes], axis=0
            )
            least = min(least, level_of(abs(third)))
    return least


def _ahead(sites: Sites, x: Floats, nodes: Indices, heading: Floats) -> Indices:
    """Each node's neighbour that lies straight ahead, or the node itself if none does."""
    near = sites.links[nodes].tocoo()
    steps = x[:, near.col] - x[:, nodes[near.row]]
    lengths = np.linalg.norm(steps, axis=0) * np.linalg.norm(heading, axis=0)[near.row]
    cosine = (steps * heading[:, near.row]).sum(axis=0) / (lengths + np.finfo(float).tiny)
    straight = np.flatnonzero(cosine > STRAIGHT)
    straight = straight[np.lexsort((-lengths[straight], cosine[straight].round(9)))]
    ahead = nodes.copy()
    ahead[near.row[straight]] = near.col[straight]
    return ahead
