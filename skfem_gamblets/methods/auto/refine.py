"""Where the dictionary of sources needs finer cells, and where it can do without some."""

import numpy as np

from ..._typing import Floats, Indices
from ...hierarchy.tree import Tree
from ...noise.robust import MEDIAN_SQUARE
from .fit import Fit
from .prior import MODES_PER_CELL, Dictionary, fewest_cells, first_cells

# A source that takes more degrees of freedom than this is split.
ACTIVE = 0.3
# One that takes fewer than this is dropped.
INACTIVE = 0.01
# A cell is added if the squared, standardised sum of its residuals is this far above the largest
# that chance gives on its level.
PEAK = 6
# The algebra is dense, so the dictionary has at most so many sources.
MAX_SOURCES = 700
# One round adds at most so many.
MAX_NEW = 300
# Where not all fit in, a cell's claim is divided by this power of its level's size. With less, fine
# cells crowd out a plume's coarse ones; with more, a well's peak is never reached.
BREADTH = 0.25
# So many cells show how large the sums of a correlated noise really are.
MANY = 200


def refine(fit: Fit, weights: Floats) -> Dictionary | None:
    """The next dictionary, or None if it would have nothing new.

    `weights` are those of the readings in a mean over many of them.
    """
    old, H = fit.dictionary, fit.H
    pull, variance = H.T @ (weights * (fit.y - H @ fit.field)), H.T @ weights
    is_correlated = fit.W.nnz > fit.W.shape[0]
    freedoms = [[np.zeros(size) for size in region.tree.sizes] for region in old.regions]
    parts = np.split(fit.posterior.freedom, old.offsets[1:-1])
    for (number, level, cells), part in zip(old.blocks, parts, strict=True):
        if level:
            freedoms[number][level][cells] += part
        elif not old.regions[number].is_face:
            # Polynomials stand for the finest level that they resolve.
            resolved = (own for own in freedoms[number] if len(own) * MODES_PER_CELL <= len(part))
            max(resolved, key=len, default=np.zeros(1))[:] = part.mean()

    kept: list[list[Indices]] = []
    ranks: list[list[Floats]] = []
    for number, region in enumerate(old.regions):
        cells_of, freedom = old.cells[number], freedoms[number]
        own = pull[region.nodes] * (number not in fit.equation.stated)
        priorities = _priorities(region.tree, own, variance[region.nodes], is_correlated)
        _split_active(region.tree, freedom, priorities)
        kept.append([])
        for cells, used, priority in zip(cells_of, freedom, priorities, strict=True):
            stays = (
                (used[cells] > INACTIVE)
                | (priority[cells] > 1)
                | (len(used) <= first_cells(region))
            )
            kept[-1].append(cells[stays])
            priority[cells] = 0
            priority *= len(priority) >= fewest_cells(region)
        ranks.append(
            [
                np.where(priority > 1, priority / len(priority) ** BREADTH, 0)
                for priority in priorities
            ]
        )

    wanted = np.concatenate([rank[rank > 0] for levels in ranks for rank in levels])
    most = max(MAX_SOURCES, Dictionary(old.regions).size + MAX_NEW)
    room = min(most - Dictionary(old.regions, kept).size, MAX_NEW)
    if not len(wanted) or room <= 0:
        return None
    least = 0 if len(wanted) <= room else np.partition(wanted, -room - 1)[-room - 1]
    for levels, new in zip(kept, ranks, strict=True):
        levels[:] = [
            np.union1d(a, np.flatnonzero(b > least)) for a, b in zip(levels, new, strict=True)
        ]
    return Dictionary(old.regions, kept)


def _priorities(tree: Tree, pull: Floats, variance: Floats, is_correlated: bool) -> list[Floats]:
    """For each cell, the residual's sum over the most that chance explains."""
    priorities = []
    for sums, variances in zip(tree.sums(pull), tree.sums(variance), strict=True):
        seen = variances > 0
        z2 = sums**2 / np.where(seen, variances, np.inf)
        if is_correlated and seen.sum() > MANY:
            z2 /= np.clip(np.median(z2[seen]) / MEDIAN_SQUARE, 0.05, 1)
        priorities.append(z2 / (PEAK + 2 * np.log(len(z2))))
    return priorities


def _split_active(tree: Tree, freedom: list[Floats], priorities: list[Floats]) -> None:
    """Raise the `priorities` of the cells in and round active sources, and of their ancestors."""
    for level in range(2, tree.depth + 1):
        if freedom[level - 1].max() > ACTIVE:
            active = freedom[level - 1][tree.parents[level]] / ACTIVE
            beside = tree.neighbours[level] @ (active > 1) > 0
            priorities[level] = np.maximum(priorities[level], np.maximum(active, 1.0001 * beside))
    for level in range(tree.depth, 1, -1):
        wanted = np.flatnonzero(priorities[level] > 1)
        np.maximum.at(priorities[level - 1], tree.parents[level][wanted], priorities[level][wanted])
