"""One data set from a file's named blocks."""

from collections.abc import Sequence

import numpy as np
import pyvista as pv
from scipy.spatial import KDTree

from ...grids.groups import add_cell_group, add_point_group
from .arrays import set_array
from .join import join, overlay_coincident
from .notes import listed, note

#: A data set, with the names of the blocks that it is in.
NamedBlock = tuple[tuple[str, ...], pv.DataSet]

#: Cell array: the number of the block, to be used as a material id.
BLOCK_ID = "BlockId"

# VTK's own names for the two halves of a CGNS zone.
_UNNAMED = ("Internal", "Patches")
# A patch's points are copies of the mesh's, at worst in single precision.
_SAME_POINT = 2e-7


def join_blocks(blocks: Sequence[NamedBlock]) -> pv.DataSet:
    """One data set, in which each block has its number and is in the groups of these names."""
    for names, block in blocks:
        if block.n_cells:
            for name in names:
                add_cell_group(block, name, np.arange(block.n_cells))
    numbers = {id(block): i for i, (_, block) in enumerate(blocks)}
    distinct = overlay_coincident([block for _, block in blocks])
    for block in distinct:
        if block.n_cells and BLOCK_ID not in block.cell_data:
            set_array(block, True, BLOCK_ID, np.full(block.n_cells, numbers[id(block)], np.int32))
    return join(distinct)


def combine_blocks(blocks: Sequence[NamedBlock]) -> pv.DataSet:
    """Named blocks become groups. A patch on the others' points only marks those points."""
    blocks = [
        (tuple(name for name in names if name not in _UNNAMED), block)
        for names, block in blocks
        if block.n_points
    ]
    if len(blocks) == 1:
        return blocks[0][1]
    dimensions = [block.GetMaxSpatialDimension() for _, block in blocks]
    solid = [leaf for leaf, own in zip(blocks, dimensions, strict=True) if own == max(dimensions)]
    if len(solid) == len(blocks):
        return join_blocks(blocks)
    points = np.concatenate([np.asarray(block.points, dtype=float) for _, block in solid])
    tree, reach = KDTree(points), _SAME_POINT * np.abs(points).max()
    bodies = {name for names, _ in solid for name in names}
    arrays = {name for _, block in solid for name in block.array_names}
    patches, others, lost = [], [], []
    for (names, block), own in zip(blocks, dimensions, strict=True):
        if own == max(dimensions):
            continue
        near = tree.query_ball_point(block.points, reach)
        if all(near):
            patches += [(name, np.concatenate(near)) for name in names if name not in bodies]
            lost += [repr(name) for name in block.array_names if name not in arrays]
        else:
            others.append((names, block))
    whole = join_blocks(solid + others)
    for name, members in patches:
        add_point_group(whole, name, members)
    if lost:
        note(f"{listed(lost)}: left out, as only the boundary patches have values.")
    return whole
