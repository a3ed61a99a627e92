"""Measures of how a few readings stand out from those round them."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Sparse
from .sites import Sites


def neighbours(rows: Sparse, at: Indices) -> tuple[Indices, Indices]:
    """Each pair of a position in `at` and another reading in its row of links."""
    pairs = rows.tocoo()
    others = pairs.col != at[pairs.row]
    return pairs.row[others], pairs.col[others]


def medians(groups: Indices, values: Floats, count: int) -> Floats:
    """The median of the values in each of `count` groups."""
    sizes = np.bincount(groups, minlength=count)
    ordered, first = np.append(values[np.lexsort((values, groups))], 0), np.cumsum(sizes) - sizes
    return (ordered[first + (sizes - 1) // 2] + ordered[first + sizes // 2]) / 2


def sharp_part(sites: Sites, rows: Floats) -> Floats:
    """The misfits of the equations, less the smooth source that they show."""
    tree = sites.tree
    return rows - tree.blur(tree.blur(rows, tree.depth), tree.depth)


def misfits(D: Sparse, rows: Floats, at: Indices, spikes: Floats) -> list[np.ndarray]:
    """The squares of the other `rows` of D that each spike is in: with it, without; their count."""
    columns = D[:, at].tocoo()
    others = columns.row != at[columns.col]
    row, which, entry = columns.row[others], columns.col[others], columns.data[others]
    squares = (rows[row] + entry * spikes[which]) ** 2, rows[row] ** 2, None
    return [np.bincount(which, terms, len(at)) for terms in squares]


def cluster_sizes(sites: Sites, spikes: Floats) -> Floats:
    """For each value that is not zero, how many of its sign are joined to it."""
    at, sizes = np.flatnonzero(spikes), np.zeros(len(spikes))
    pairs = sites.links[at][:, at].tocoo()
    alike = np.sign(spikes[at][pairs.row]) == np.sign(spikes[at][pairs.col])
    joined = sp.csr_array((np.ones(alike.sum()), (pairs.row[alike], pairs.col[alike])), pairs.shape)
    cluster = connected_components(joined, directed=False)[1]
    sizes[at] = np.bincount(cluster)[cluster]
    return sizes
