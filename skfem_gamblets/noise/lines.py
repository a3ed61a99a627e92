"""Differences along the lines of a mesh. Noise shows in every direction, unlike layers or waves."""

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse

# So many lines of readings are drawn in each direction.
LINES = 1500
# The least cosine between the steps of a line.
STRAIGHT = 0.9
# The orders of the differences.
ORDERS = 1, 2, 3, 6


def line_rows(links: Sparse, x: Floats) -> dict[int, list[Sparse]]:
    """For each order, and each direction of the links, rows that give divided differences."""
    m, degrees = links.shape[0], np.diff(links.indptr)
    centre = np.argsort(degrees, kind="stable")[int(0.9 * m)]
    offsets = x[:, links[[centre]].indices] - x[:, [centre]]
    starts = np.random.default_rng(0).permutation(m)[:LINES]
    rows: dict[int, list[Sparse]] = {order: [] for order in ORDERS}
    for offset in offsets.T[np.sqrt(np.arange(2, len(x) + 2)) @ offsets > 0]:
        line: list[Indices] = [starts]
        heading = np.repeat(offset[:, None], len(starts), axis=1)
        for _ in range(max(ORDERS)):
            line.append(_ahead(links, x, line[-1], heading))
            heading = x[:, line[-1]] - x[:, line[-2]]
        for order in ORDERS:
            rows[order].append(_divided_differences(x, np.array(line[: order + 1])))
    return rows


def _divided_differences(x: Floats, nodes: Indices) -> Sparse:
    """A row for each column of `nodes` that is a whole line."""
    count, steps = len(nodes), np.linalg.norm(np.diff(x[:, nodes], axis=1), axis=0)
    whole = (steps > 0).all(axis=0)
    t = np.cumsum([0 * steps[0], *steps], axis=0)[:, whole]
    weights = 1 / ((t[:, None] - t) / t[-1] + np.eye(count)[:, :, None]).prod(axis=1)
    entries = weights.T.ravel(), nodes[:, whole].T.ravel(), count * np.arange(whole.sum() + 1)
    return sp.csr_array(entries, (whole.sum(), x.shape[1]))


def _ahead(links: Sparse, x: Floats, nodes: Indices, heading: Floats) -> Indices:
    """Each node's neighbour that lies straight ahead, or the node itself if none does."""
    near = links[nodes].tocoo()
    steps = x[:, near.col] - x[:, nodes[near.row]]
    lengths = np.linalg.norm(steps, axis=0) * np.linalg.norm(heading, axis=0)[near.row]
    cosine = (steps * heading[:, near.row]).sum(axis=0) / (lengths + np.finfo(float).tiny)
    straight = np.flatnonzero(cosine > STRAIGHT)
    straight = straight[np.lexsort((-lengths[straight], cosine[straight].round(9)))]
    ahead = nodes.copy()
    ahead[near.row[straight]] = near.col[straight]
    return ahead
