"""Partitions as arrays that give each unknown the number of its cell."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats, Indices
from ..errors import InputError

# Two points that 2^40 boxes a side do not part differ by little more than rounding.
MAX_DYADIC_DEPTH = 40
# With this many boxes per point, deeper levels would only part a few close pairs each.
NEARLY_SINGLE = 0.9


def renumber(labels: np.ndarray) -> Indices:
    """The same partition, with its cells numbered from 0 in the order of their labels."""
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 8 * len(labels):
        used = np.zeros(int(labels.max()) + 1, dtype=bool)  # linear time, where np.unique sorts
        used[labels] = True
        return (np.cumsum(used) - 1)[labels]
    return np.unique(labels, return_inverse=True)[1]


def intersect(first: Indices, second: np.ndarray) -> Indices:
    """The coarsest partition that refines both."""
    return renumber(first.astype(np.int64) * (int(second.max()) + 1) + second)


def parents(coarse: Indices, fine: Indices) -> Indices:
    """The coarse cell that holds each fine cell."""
    parent = np.empty(fine.max() + 1, dtype=coarse.dtype)
    parent[fine] = coarse
    return parent


def check_labels(levels: list[np.ndarray]) -> list[Indices]:
    """Renumbered labels that are known to be nested, and that end in the single unknowns."""
    shapes = [labels.shape for labels in levels]
    if len(set(shapes)) != 1 or len(shapes[0]) != 1 or shapes[0] == (0,):
        raise InputError(
            "labels must be a list of arrays, coarse first, each with one label per unknown; "
            f"got the shapes {shapes[:8]}"
        )
    if any(labels.dtype.kind == "f" and np.isnan(labels).any() for labels in levels):
        raise InputError("labels contain NaN: give every unknown a cell on every level")
    levels = [renumber(labels) for labels in levels]
    for level, (coarse, fine) in enumerate(pairwise(levels), start=1):
        strays = np.flatnonzero(parents(coarse, fine)[fine] != coarse)
        if strays.size:
            raise InputError(
                f"the labels are not nested: the level-{level + 1} cell of unknown {strays[0]} "
                f"lies in more than one cell of level {level}. List the levels coarse first"
            )
    n = len(levels[0])
    if levels[-1].max() + 1 == n:
        levels.pop()
    return [*levels, np.arange(n)]


def check_points(points: ArrayLike) -> Floats:
    """``(dim, n)`` finite coordinates. A flat array is taken as points on a line."""
    try:
        x = np.atleast_2d(np.asarray(points, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be an array of numbers: {error}") from None
    if x.ndim != 2 or x.size == 0 or len(x) > max(3, x.shape[1]):
        raise InputError(f"points must have shape (dim, n), as in scikit-fem; got {x.shape}")
    if not np.isfinite(x).all():
        raise InputError("points must be finite; some coordinates are NaN or infinite")
    return x


def dyadic_labels(points: Floats) -> list[Indices]:
    """Level k cuts the bounding box in 2^k parts a side, until most points are alone."""
    extent = np.ptp(points, axis=1, keepdims=True)
    unit = (points - points.min(axis=1, keepdims=True)) / np.where(extent > 0, extent, 1)
    # Rounding to the deepest boxes keeps a point on a box's edge on one side, whatever the units.
    ticks = np.rint(unit * 2**MAX_DYADIC_DEPTH).astype(np.int64)
    ticks = np.minimum(ticks, 2**MAX_DYADIC_DEPTH - 1)
    labels: Indices = np.zeros(points.shape[1], dtype=np.int64)
    sites = labels
    for axis in ticks:
        sites = intersect(sites, renumber(axis))
    levels: list[Indices] = []
    for shift in reversed(range(MAX_DYADIC_DEPTH)):
        for axis in ticks:
            labels = intersect(labels, (axis >> shift) & 1)
        if levels and labels.max() + 1 > NEARLY_SINGLE * len(labels):
            break
        levels.append(labels)
        if labels.max() == sites.max():
            break
    return levels
