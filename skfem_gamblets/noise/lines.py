"""Differences along the lines of a mesh. Noise shows in every direction, unlike layers or waves."""

from collections.abc import Iterator

import numpy as np

from .._typing import Floats, Indices, Mask
from .sites import FEW_ROWS, Sites

# So many lines of readings are drawn in each direction.
LINES = 1500
# The least cosine between the steps of a line.
STRAIGHT = 0.9


def line_differences(
    sites: Sites, values: Floats, sizes: Floats, chosen: Mask, order: int
) -> Iterator[Floats]:
    """For each direction, divided differences on lines from the `chosen` sites, scaled to 1 for
    white noise of these `sizes`."""
    x, degrees = sites.points, np.diff(sites.links.indptr)
    if x is None or len(x) == 1:
        return
    centre = np.argsort(degrees, kind="stable")[int(0.9 * len(sites))]
    offsets = x[:, sites.links[[centre]].indices] - x[:, [centre]]
    starts = np.flatnonzero((degrees > 0) & chosen)
    starts = starts[np.random.default_rng(0).permutation(len(starts))[:LINES]]
    for offset in offsets.T[np.sqrt(np.arange(2, len(x) + 2)) @ offsets > 0]:
        line: list[Indices] = [starts]
        heading = np.repeat(offset[:, None], len(starts), axis=1)
        for _ in range(order):
            line.append(_ahead(sites, x, line[-1], heading))
            heading = x[:, line[-1]] - x[:, line[-2]]
        nodes = np.array(line)
        steps = np.linalg.norm(np.diff(x[:, nodes], axis=1), axis=0)
        whole = (steps > 0).all(axis=0)
        if whole.sum() >= 2 * FEW_ROWS:
            nodes, t = nodes[:, whole], np.cumsum([0 * steps[0], *steps], axis=0)[:, whole]
            weights = 1 / ((t[:, None] - t) / t[-1] + np.eye(order + 1)[:, :, None]).prod(axis=1)
            weights /= np.linalg.norm(weights * sizes[nodes], axis=0)
            yield (weights * values[nodes]).sum(axis=0)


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
