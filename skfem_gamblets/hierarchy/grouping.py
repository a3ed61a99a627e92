"""Nested groups of unknowns that are connected, compact and of like size.

Levels are built from fine to coarse, each from the groups of the one before. Where unknowns have
positions, the boxes of a k-d tree propose the groups; elsewhere, matching along the links does.
Then each proposal falls into its connected pieces, and splinters join a neighbour.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask, Sparse
from .boxes import flat_dimension, kd_boxes
from .labels import renumber

# A piece under this share of the usual size would be measured with twice the usual noise.
SPLINTER = 0.25
# Matching stops at this many groups, the size of level 1 in the paper's plane examples.
COARSEST_GROUPS = 4
# Rounds of mutual choice. Each pairs about half of the groups that still can be paired.
MATCHING_ROUNDS = 4


@dataclass(frozen=True)
class _Groups:
    """The graph of one level: each pair of groups that touch, and by how many links."""

    first: Indices
    second: Indices
    contact: Floats
    counts: Floats
    on_boundary: Mask

    @classmethod
    def of(cls, links: Sparse, position: Indices, boundary: Mask) -> "_Groups":
        """The single unknowns, renumbered to `position`. Ties are then decided by that alone."""
        i, j = np.repeat(position, np.diff(links.indptr)), position[links.indices]
        upper = np.flatnonzero(i < j)
        pairs = sp.csr_array((np.ones(len(upper)), (i[upper], j[upper])), links.shape).tocoo()
        on_boundary = np.empty_like(boundary)
        on_boundary[position] = boundary
        return cls(pairs.row, pairs.col, pairs.data, np.ones(len(position)), on_boundary)

    def __len__(self) -> int:
        return len(self.counts)

    def pieces(self, joined: Mask | Indices) -> Indices:
        """Labels of the connected components that the chosen pairs leave."""
        pairs = self.first[joined], self.second[joined]
        graph = sp.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(self), len(self)))
        return connected_components(graph, directed=False)[1]

    def merge(self, labels: Indices) -> tuple["_Groups", Indices]:
        """The graph of the merged groups, and the largest member of each."""
        size = int(labels.max()) + 1
        i, j = labels[self.first], labels[self.second]
        apart = np.flatnonzero(i != j)
        i, j = i[apart], j[apart]
        entries = self.contact[apart], (np.minimum(i, j), np.maximum(i, j))
        graph = sp.csr_array(entries, shape=(size, size)).tocoo()
        largest = _best(labels, self.counts, size)
        counts = np.bincount(labels, self.counts).astype(float)
        return _Groups(graph.row, graph.col, graph.data, counts, self.on_boundary[largest]), largest

    def alike(self) -> Mask:
        """The pairs that are both on the boundary or both off it."""
        return self.on_boundary[self.first] == self.on_boundary[self.second]

    def favourites(self, choosers: Mask, score: Floats, allowed: Mask | bool = True) -> Indices:
        """Each chooser's allowed pair of highest score. A pair chosen twice is listed twice."""
        forward = np.flatnonzero(choosers[self.first] & allowed)
        backward = np.flatnonzero(choosers[self.second] & allowed)
        pairs = np.concatenate([forward, backward])
        owners = np.concatenate([self.first[forward], self.second[backward]])
        best = _best(owners, score[pairs], len(self))
        return pairs[best[best >= 0]]

    def affinity(self) -> Floats:
        """High for small groups with a long common border; ties fall in a scattered order."""
        scale = np.sqrt(self.counts[self.first] * self.counts[self.second])
        return self.contact / scale * (1 + 1e-3 * _scatter(len(scale)))

    def absorb(self, splinters: Mask) -> Indices:
        """Labels that join each splinter to a neighbour, of its own kind if it has one."""
        score = self.affinity()
        return self.pieces(self.favourites(splinters, np.where(self.alike(), score, -1 / score)))


def group_labels(
    links: Sparse, points: Floats | None, boundary: Mask, dimension: int | None
) -> list[Indices]:
    """The labels of each level, coarse first, down to the single unknowns."""
    n = links.shape[0]
    if points is None or not np.ptp(points, axis=1).any():
        position: Indices = np.arange(n)
        steps = _group_by_links(_Groups.of(links, position, boundary), dimension or 2)
    else:
        dimension = dimension or flat_dimension(points)
        depth = max(round(np.log2(n)) - dimension, 0)
        position, box = kd_boxes(points, links, depth)
        steps = _group_by_boxes(_Groups.of(links, position, boundary), box, depth, dimension)
    levels = [position]
    for step in steps:
        if step.max() + 1 < len(step):
            levels.append(step[levels[-1]])
        else:
            levels[-1] = step[levels[-1]]
    return levels[::-1]


def _group_by_boxes(groups: _Groups, box: Indices, depth: int, dimension: int) -> list[Indices]:
    """Each level's map to the next coarser one, whose boxes are 2^dimension times as large."""
    n = len(groups)
    steps = []
    for level_depth in range(depth, 0, -dimension):
        pieces = groups.pieces((box[groups.first] == box[groups.second]) & groups.alike())
        groups, largest = groups.merge(pieces)
        box = box[largest]
        usual = (n / 2**level_depth) ** np.where(groups.on_boundary, 1 - 1 / dimension, 1)
        wholes = groups.absorb(groups.counts <= SPLINTER * usual)
        groups, largest = groups.merge(wholes)
        box = box[largest] >> dimension
        steps.append(wholes[pieces])
    return steps


def _group_by_links(groups: _Groups, dimension: int) -> list[Indices]:
    """Each level's map to the next coarser one, which pairs its groups `dimension` times."""
    steps = []
    while len(groups.contact) and _linked(groups) > 2 * COARSEST_GROUPS:
        step: Indices = np.arange(len(groups))
        target = _linked(groups) / 2 ** (dimension - 0.5)
        while _linked(groups) > max(target, COARSEST_GROUPS):
            labels = _match(groups)
            groups, _ = groups.merge(labels)
            step = labels[step]
        steps.append(step)
    return steps


def _linked(groups: _Groups) -> int:
    """The number of groups that are not a whole body yet."""
    return int(np.count_nonzero(np.bincount(np.concatenate([groups.first, groups.second]))))


def _match(groups: _Groups) -> Indices:
    """Pair groups that choose each other. The smaller of those left over join a neighbour."""
    # In a well-connected graph, contact grows with both sizes, and would favour the largest.
    score = groups.affinity() / np.sqrt(groups.counts[groups.first] * groups.counts[groups.second])
    alike = groups.alike()
    single = np.ones(len(groups), dtype=bool)
    joined = np.zeros(len(score), dtype=bool)
    for _ in range(MATCHING_ROUNDS):
        allowed = single[groups.first] & single[groups.second] & alike
        joined |= np.bincount(groups.favourites(single, score, allowed), minlength=len(score)) == 2
        single[groups.first[joined]] = single[groups.second[joined]] = False
    small = groups.counts <= np.median(groups.counts[np.union1d(groups.first, groups.second)])
    joined[groups.favourites(single & small, np.where(alike, score, -1 / score))] = True
    return renumber(groups.pieces(joined))


def _best(owners: Indices, score: Floats, size: int) -> Indices:
    """For each owner, the position of its highest score; -1 if it has none."""
    highest = np.full(size, -np.inf)
    np.maximum.at(highest, owners, score)
    winners = np.flatnonzero(score == highest[owners])
    best = np.full(size, -1)
    np.maximum.at(best, owners[winners], winners)
    return best


def _scatter(n: int) -> Floats:
    """Numbers in [0, 1) without order or pattern, the same on every call."""
    return np.random.default_rng(0).random(n)
