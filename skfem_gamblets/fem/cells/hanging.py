"""Hanging nodes, where a cell meets smaller neighbours after adaptive refinement.

Left alone, each such face would be a slit. The large cell becomes a polygon or a polyhedron
with those nodes as extra corners, so the mesh conforms and every value keeps its unknown.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..._typing import Floats, Indices
from .mesh import Block, CellMesh
from .sides import outer_loops

# A hanging node is this near the middle of an edge, relative to its length: printed digits.
OFF_MIDDLE = 1e-3

Loop = list[int]
Middles = dict[frozenset[int], int]


def conform(mesh: CellMesh) -> tuple[CellMesh, int]:
    """The mesh without hanging nodes, and the number of cells that changed.

    It handles first-order cells whose neighbours are at most one halving smaller.
    """
    if mesh.dimension == 1 or not all(map(_is_first_order, mesh.blocks)):
        return mesh, 0
    outer = outer_loops(mesh)
    middles = _halved_edges(mesh.points, outer)
    if not middles:
        return mesh, 0
    touched = np.zeros(mesh.points.shape[1], dtype=bool)
    touched[[end for edge in middles for end in edge]] = True
    faces_at = defaultdict(list)
    for loops in outer:
        for loop in loops[touched[loops].any(axis=1)].tolist():
            for corner in loop:
                faces_at[corner].append(loop)

    blocks, changed = [], defaultdict(list)
    for block in mesh.blocks:
        same = np.ones(len(block), dtype=bool)
        for row in np.flatnonzero(touched[block.nodes].sum(axis=1) > 1).tolist():
            old = _loops(block, row)
            new = [part for loop in old for part in _split(loop, middles, faces_at, len(old) > 1)]
            if set().union(*new) != set().union(*old):
                same[row] = False
                changed[len(new), len(set().union(*new))].append((block.cells[row], new))
        blocks += [block[np.flatnonzero(same)]] * bool(same.any())
    blocks += [_polytopes(*zip(*alike, strict=True)) for alike in changed.values()]
    return replace(mesh, blocks=blocks), sum(map(len, changed.values()))


def _is_first_order(block: Block) -> bool:
    sides = [] if block.element is None else block.element.sides
    return all(len(corners) == len(nodes) for corners, nodes, _ in sides)


def _halved_edges(points: Floats, outer: list[Indices]) -> Middles:
    """The edges of unmatched sides whose two halves are such edges too, with their middles."""
    n = points.shape[1]

    def key(a: Indices, b: Indices) -> Indices:
        return np.minimum(a, b).astype(np.int64) * n + np.maximum(a, b)

    edges = np.unique(np.concatenate([key(a, np.roll(a, 1, axis=1)) for a in outer], axis=None))
    a, b = np.divmod(edges, n)
    ends = np.union1d(a, b)
    if not ends.size:
        return {}
    gaps, nearest = KDTree(points[:, ends].T).query((points[:, a] + points[:, b]).T / 2)
    middle, lengths = ends[nearest], np.linalg.norm(points[:, a] - points[:, b], axis=0)
    halved = gaps < OFF_MIDDLE * lengths
    halved &= np.isin(key(a, middle), edges) & np.isin(key(middle, b), edges)
    rows = np.column_stack([a, b, middle])[halved].tolist()
    return {frozenset(edge): m for *edge, m in rows}


def _loops(block: Block, row: int) -> list[Loop]:
    """The faces of a solid element, or the one outline of a flat one."""
    if block.faces is not None:
        columns = list(block.faces[row])
    elif block.element is None:
        columns = [np.arange(block.nodes.shape[1])]
    elif block.dimension == 3:
        columns = [corners for corners, *_ in block.element.sides]
    else:
        x, y = block.element.nodes - block.element.nodes.mean(axis=1, keepdims=True)
        columns = [np.argsort(np.arctan2(y, x))]
    return [list(dict.fromkeys(block.nodes[row, loop].tolist())) for loop in columns]


def _split(
    loop: Loop, middles: Middles, faces_at: dict[int, list[Loop]], solid: bool
) -> list[Loop]:
    """The small faces that cover a face, or else its outline with the hanging nodes in it."""
    halfway = [middles.get(frozenset((loop[i - 1], loop[i]))) for i in range(len(loop))]
    outline = [
        node for pair in zip(halfway, loop, strict=True) for node in pair if node is not None
    ]
    if not solid or None in halfway:
        return [outline]
    parts = []
    for i in range(1, len(outline), 2):
        around = {outline[i - 1], outline[i], outline[(i + 1) % len(outline)]}
        parts += [face for face in faces_at[outline[i]] if around <= set(face)]
    if len(parts) != len(loop):
        return [outline]
    return parts if len(loop) > 3 else [*parts, outline[::2]]


def _polytopes(cells: tuple[int, ...], loops: tuple[list[Loop], ...]) -> Block:
    if len(loops[0]) == 1:
        return Block(np.array(cells), np.array(loops)[:, 0])
    size = max(len(face) for faces in loops for face in faces)
    padded = np.array([[f + f[-1:] * (size - len(f)) for f in faces] for faces in loops])
    nodes = np.array([np.unique(faces) for faces in padded])
    columns = [np.searchsorted(own, faces) for own, faces in zip(nodes, padded, strict=True)]
    return Block(np.array(cells), nodes, faces=np.array(columns))
