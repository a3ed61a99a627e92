"""The prior: a dictionary of sources, and the groups of them that share a variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln

from ..._typing import Floats, Indices, Sparse
from .regions import Region

# A wave with w radians per half width has coefficients near w^k / k! in degree k, and a function
# with kinks has a power of k.
FREQUENCIES = np.geomspace(0.1, 12, 15)
POWERS = np.array([3.0])
# The first dictionary has every cell of the levels with up to so many in the domain.
DOMAIN_CELLS = 20
# A line has few polynomials, and so room for more.
LINE_CELLS = 130
# Polynomials resolve a cell if there are so many for each.
MODES_PER_CELL = 3
# The model-selection penalty of a group of sources, near that of Akaike's criterion. A white source
# on a whole level of the domain is the gamblets' own prior, and has none.
PENALTY = 3.0
# The penalty grows by this times the logarithm of the number of like groups, among which chance may
# pick, as in the risk inflation criterion.
SELECTION_PENALTY = 2.0

#: For each region and each level of its tree, the sorted numbers of some cells.
Cells = Sequence[Sequence[Indices]]


@dataclass(frozen=True, eq=False)
class Groups:
    """Source j has the variance ``(shares @ variances)[j]``, for a variance in each group.

    Attributes
    ----------
    penalties
        What each group must take off -2 log(evidence) to be used.
    keys
        Names that stay the same when the dictionary grows.
    """

    shares: sp.csc_array
    penalties: Floats
    keys: Indices

    @property
    def region(self) -> Indices:
        """The region of each group."""
        return self.keys >> 48


class Dictionary:
    """In each region, all the polynomials, and smooth bumps on some cells.

    Attributes
    ----------
    blocks, offsets
        The sources come in blocks: a region's number, a level, and cells on it. Each block
        starts at its offset.
    keys
        A name for each source that stays the same when the dictionary grows.
    region
        The region of each source.
    """

    def __init__(self, regions: Sequence[Region], cells: Cells | None = None) -> None:
        self.regions = regions
        self.cells = cells or [
            [np.arange(size * (1 < size <= first_cells(r))) for size in r.tree.sizes]
            for r in regions
        ]
        # Level 0 is the root, whose indicator is a polynomial, so it holds the polynomials.
        self.blocks = [
            (number, level, ids if level else np.arange(len(region.degrees)))
            for number, region in enumerate(regions)
            for level, ids in enumerate(self.cells[number])
            if len(ids) or not level
        ]
        counts = [len(ids) for *_, ids in self.blocks]
        self.offsets = np.cumsum([0, *counts])
        self.size = int(self.offsets[-1])
        self.keys = np.concatenate([_keys(number, k, 0, ids) for number, k, ids in self.blocks])
        self.region = np.repeat([number for number, *_ in self.blocks], counts)

    def with_coarse_faces(self) -> "Dictionary":
        """With the bumps that `fewest_cells` leaves out: for readings that resolve no profile."""
        cells = [
            [
                np.arange(size) if 1 < size < fewest_cells(region) else own
                for size, own in zip(region.tree.sizes, levels, strict=True)
            ]
            for region, levels in zip(self.regions, self.cells, strict=True)
        ]
        return Dictionary(self.regions, cells)

    @cached_property
    def shapes(self) -> list[tuple[int, Sparse | Floats]]:
        """For each block, a level of its tree, and its sources' values in those cells, as rows."""
        return [
            self.regions[number].tree.bumps(level, ids)
            if level
            else (self.regions[number].mode_level, self.regions[number].modes.T)
            for number, level, ids in self.blocks
        ]

    def densities(self, amplitudes: Floats) -> Floats:
        """The density of a sum of sources at the nodes of each region in turn."""
        densities = [np.zeros(len(region.nodes)) for region in self.regions]
        parts = np.split(amplitudes, self.offsets[1:-1])
        for (number, *_), (level, rows), t in zip(self.blocks, self.shapes, parts, strict=True):
            if t.any():
                densities[number] += self.regions[number].tree.spread(t @ rows, level)
        return np.concatenate(densities)

    @cached_property
    def groups(self) -> Groups:
        rows, columns, shares, penalties, keys = [], [], [], [], []
        count = 0
        for (number, level, ids), offset in zip(self.blocks, self.offsets, strict=False):
            region = self.regions[number]
            families = _cell_groups(region, level, ids) if level else _laws(region.degrees)
            for kind, (names, members, group, share, penalty) in enumerate(families):
                rows.append(offset + members)
                columns.append(count + group)
                shares.append(share)
                penalties.append(np.full(len(names), penalty))
                keys.append(_keys(number, level, kind, names))
                count += len(names)
        entries = np.concatenate(shares), (np.concatenate(rows), np.concatenate(columns))
        matrix = sp.csc_array(entries, shape=(self.size, count))
        return Groups(matrix, np.concatenate(penalties), np.concatenate(keys))


def first_cells(region: Region) -> int:
    """A level with up to so many cells is always in the dictionary, whole."""
    if region.is_face:
        return 0
    return LINE_CELLS if region.degrees.max() == len(region.degrees) - 1 else DOMAIN_CELLS


def fewest_cells(region: Region) -> int:
    """A level with fewer has no bumps. On a face, a coarse one would stand in for the first few
    polynomials, with the kinks of its own shape."""
    return 1 + max(len(region.degrees) // MODES_PER_CELL * region.is_face, 1)


def carried(values: Floats, old_keys: Indices, new_keys: Indices) -> Floats:
    """`values` under new keys; 0 for a key that they did not have. Keys are sorted."""
    at = np.minimum(np.searchsorted(old_keys, new_keys), len(old_keys) - 1)
    return np.where(old_keys[at] == new_keys, values[at], 0.0)


def _keys(region: int, level: int, kind: int, ids: Indices) -> Indices:
    return (((region << 8 | level) << 8 | kind) << 32) + ids.astype(np.int64)


def _penalty(choices: int) -> float:
    return float(PENALTY + SELECTION_PENALTY * np.log(choices))


#: The names of some groups; for each of their members its source, group and share; their penalty.
Family = tuple[Indices, Indices, Indices, Floats, float]


def _laws(degrees: Indices) -> list[Family]:
    """The constant alone, and each law of decay with the degree on the other polynomials."""
    k = np.arange(1, max(degrees.max(), 1) + 1)
    waves = 2 * (np.log(FREQUENCIES)[:, None] * k - gammaln(k + 1))
    waves = np.maximum.accumulate(waves[:, ::-1], axis=1)[:, ::-1]  # flat up to the peak
    laws = np.exp(np.vstack([waves - waves[:, :1], -POWERS[:, None] * np.log(k)]))
    laws = laws[: 1 if len(k) == 1 else None, np.maximum(degrees, 1) - 1] * (degrees > 0)
    laws = np.vstack([degrees == 0, laws[: len(laws) * bool(degrees.any())]])
    group, members = np.nonzero(laws > 1e-14)
    return [(np.arange(len(laws)), members, group, laws[group, members], PENALTY)]


def _cell_groups(region: Region, level: int, ids: Indices) -> list[Family]:
    """Each source alone, and those in and around each cell of its own and every coarser level.

    White noise gives a cell's mean density a variance of one over its volume.
    """
    tree = region.tree
    white = 1 / np.add.reduceat(region.weights, tree.starts[level][:-1])[ids]
    members = np.arange(len(ids))
    families: list[Family] = [(ids, members, members, white, _penalty(tree.sizes[level]))]
    ancestors = ids
    for k in range(level, -1, -1):
        penalty = _penalty(tree.sizes[k]) if k or region.is_face else 0.0
        if k < level:
            names, group = np.unique(ancestors, return_inverse=True)
            families.append((names, members, group, white, penalty))
        if k >= max(level - 1, 2):
            pairs = tree.neighbours[k][ancestors].tocoo()
            names, group = np.unique(pairs.col, return_inverse=True)
            share = np.where(pairs.col == ancestors[pairs.row], 1, 0.5)
            families.append((names, pairs.row, group, white[pairs.row] * share, penalty))
        ancestors = tree.parents[k][ancestors] if k else ancestors
    return families
