"""Tallies with many empty cells."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from .._typing import Floats
from .clusters import are_regular
from .floor import SMOOTHER, Floor
from .model import NoiseModel
from .sites import FEW_ROWS, Sites


def is_mostly_empty(values: Floats) -> bool:
    return bool(np.count_nonzero(values) < len(values) / 2)


def sparse_floor(noise: NoiseModel, values: Floats) -> Floor | None:
    """The RMS of the differences in units of the noise's size, if the values are sparse.

    Robust filters would see only the empty cells.
    """
    sites = noise.sites
    if not is_sparse(sites, values):
        return None
    if noise.counts:  # the first guess at its mean is too high where cells are empty
        noise = noise.following(noise.counts.mean * values.sum() / noise.counts.mean.sum())
    size = float(np.sqrt(np.sum((sites.differences @ values) ** 2) / np.sum(noise.size**2)))
    return Floor(size, size, size, size, size, np.count_nonzero(values) ** -0.5)


def is_sparse(sites: Sites, values: Floats) -> bool:
    """Whether the few values that are not 0 lie at random, as a tally's scores do."""
    return are_scattered(sites, values) and not are_regular(sites, np.flatnonzero(values))


def is_lattice(sites: Sites, values: Floats) -> bool:
    """Whether the few values that are not 0 are evenly spaced instead."""
    return are_scattered(sites, values) and are_regular(sites, np.flatnonzero(values))


def are_scattered(sites: Sites, values: Floats) -> bool:
    """Whether few values are not 0, and those form no lines or patches."""
    are_few = is_mostly_empty(values) and np.count_nonzero(values) >= FEW_ROWS / 2
    return bool(are_few and values.min() == 0 and sites.smoothness(values) < SMOOTHER)


def without_rise(sites: Sites, values: Floats, mean: Floats) -> Floats:
    """A tally's `mean`, which does not rise on the way from its scores into an empty region.

    That is the maximum principle: nothing there shows a source.
    """
    if values.all():
        return mean
    depth = dijkstra(sites.links, indices=np.flatnonzero(values), unweighted=True, min_only=True)
    mean, deep = mean.copy(), np.flatnonzero((depth > 1) & np.isfinite(depth))
    deep = deep[np.argsort(depth[deep])]
    for layer in np.split(deep, np.flatnonzero(np.diff(depth[deep])) + 1) if len(deep) else ():
        near = sites.links[layer]
        before = np.where(depth[near.indices] < depth[layer[0]], mean[near.indices], -np.inf)
        mean[layer] = np.minimum(mean[layer], np.maximum.reduceat(before, near.indptr[:-1]))
    return mean
