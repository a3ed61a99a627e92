"""Cells as a file lists them, and the unstructured grid that they make.

Formats agree on a cell's corners, and differ in the order of its other nodes. A *layout* names
each of those by the corners that it lies between, so "01" is the middle of the first edge.
Permutations and the nodes of a side follow from that, and need no tables of their own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from pyvista import CellType

from ..._typing import Indices
from ...errors import InputError

#: The VTK cell type of each shape, by its number of nodes. The first has only the corners.
CELL_TYPES: dict[str, dict[int, CellType]] = {
    "vertex": {1: CellType.VERTEX},
    "line": {2: CellType.LINE, 3: CellType.QUADRATIC_EDGE},
    "triangle": {
        3: CellType.TRIANGLE,
        6: CellType.QUADRATIC_TRIANGLE,
        7: CellType.BIQUADRATIC_TRIANGLE,
    },
    "quad": {4: CellType.QUAD, 8: CellType.QUADRATIC_QUAD, 9: CellType.BIQUADRATIC_QUAD},
    "tetra": {4: CellType.TETRA, 10: CellType.QUADRATIC_TETRA},
    "pyramid": {5: CellType.PYRAMID, 13: CellType.QUADRATIC_PYRAMID},
    "wedge": {
        6: CellType.WEDGE,
        15: CellType.QUADRATIC_WEDGE,
        18: CellType.BIQUADRATIC_QUADRATIC_WEDGE,
    },
    "hexahedron": {
        8: CellType.HEXAHEDRON,
        20: CellType.QUADRATIC_HEXAHEDRON,
        27: CellType.TRIQUADRATIC_HEXAHEDRON,
    },
}
_ANY_SIZE = {
    "polyline": CellType.POLY_LINE,
    "polygon": CellType.POLYGON,
    "polyhedron": CellType.POLYHEDRON,
}

VTK_LAYOUT = {
    "line": "01",
    "triangle": "01 12 20 012",
    "quad": "01 12 23 30 0123",
    "tetra": "01 12 20 03 13 23",
    "pyramid": "01 12 23 30 04 14 24 34",
    "wedge": "01 12 20 34 45 53 03 14 25 0143 1254 2035",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 2376 0123 4567 01234567",
}

# One cell would tell the order of the nodes, unless it is curved or collapsed.
_SAMPLED_CELLS = 100


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one type.

    Attributes
    ----------
    shape
        A key of `CELL_TYPES`, or polyline, polygon or polyhedron.
    nodes
        ``(cells, nodes)`` indices of points, in the file's order. A polyhedron's row is its
        number of faces, and then each face's number of points and the points.
    layout
        The file's layout, for the shapes where it is not VTK's.
    corners
        The file's corners in VTK's order, if that is another.
    """

    shape: str
    nodes: Indices
    layout: Mapping[str, str] = field(default_factory=dict)
    corners: str = ""

    def __post_init__(self) -> None:
        if self.shape not in _ANY_SIZE and self.nodes.shape[1] not in CELL_TYPES[self.shape]:
            raise unsupported(f"{self.shape} with {self.nodes.shape[1]} nodes")

    @property
    def cell_type(self) -> CellType:
        return _ANY_SIZE.get(self.shape) or CELL_TYPES[self.shape][self.nodes.shape[1]]

    @property
    def vtk_order(self) -> list[int]:
        """The columns of `nodes`, in VTK's order."""
        if self.shape in _ANY_SIZE:
            return list(range(self.nodes.shape[1]))
        ours, wanted = self.between(self.layout), self.between({})
        if self.corners:
            wanted = [{self.corners[int(corner)] for corner in node} for node in wanted]
        return [ours.index(node) for node in wanted]

    def between(self, layout: Mapping[str, str]) -> list[set[str]]:
        """For each node in `layout`, the corners that it lies between."""
        corners = map(str, range(min(CELL_TYPES[self.shape])))
        others = layout.get(self.shape, VTK_LAYOUT.get(self.shape, "")).split()
        return [set(node) for node in (*corners, *others)][: self.nodes.shape[1]]

    def side_points(self, cells: Indices, corners: str) -> Indices:
        """All the points of these cells on the side that has these corners."""
        on_side = [node <= set(corners) for node in self.between(self.layout)]
        return self.nodes[cells][:, on_side].ravel()


def detect_layout(block: CellBlock, points: NDArray[Any]) -> CellBlock:
    """The block with VTK's layout, if its nodes lie nearer to where that has them.

    The writers of VTK and meshio keep their own order in formats that prescribe another.
    """
    if block.between(block.layout) == block.between({}):
        return block
    check_nodes(block.nodes, len(points))
    x = points[block.nodes[:_SAMPLED_CELLS]]

    def misfit(layout: Mapping[str, str]) -> float:
        centres = [x[:, list(map(int, node))].mean(axis=1) for node in block.between(layout)]
        return float(np.linalg.norm(x - np.stack(centres, axis=1)))

    return replace(block, layout=min(block.layout, {}, key=misfit))


def unsupported(cell_type: str) -> InputError:
    """The error for a cell type that cannot be read."""
    return InputError(
        f"its cell type {cell_type} is not supported. Save it with first- or second-order cells"
    )


def make_grid(
    points: NDArray[Any], blocks: Sequence[CellBlock], positions: Sequence[Indices] | None = None
) -> pv.UnstructuredGrid:
    """A grid of these blocks, one after another unless `positions` gives each cell's place."""
    counts = [len(block.nodes) for block in blocks]
    if not sum(counts):
        raise InputError("it holds no cells")
    if positions is None:
        positions = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    types, widths = np.empty(sum(counts), dtype=np.uint8), np.empty(sum(counts), dtype=np.int64)
    for block, where in zip(blocks, positions, strict=True):
        types[where], widths[where] = block.cell_type, block.nodes.shape[1]
    starts = np.cumsum(widths + 1) - widths
    stream = np.empty(starts[-1] + widths[-1], dtype=np.int64)
    stream[starts - 1] = widths
    for block, where in zip(blocks, positions, strict=True):
        if block.nodes.size and block.shape != "polyhedron":
            check_nodes(block.nodes, len(points))
        for i, column in enumerate(block.vtk_order):
            stream[starts[where] + i] = block.nodes[:, column]
    return pv.UnstructuredGrid(stream, types, in_space(points))


def ragged_blocks(
    shapes: Sequence[str], rows: Sequence[Sequence[int]]
) -> tuple[list[CellBlock], list[Indices]]:
    """Blocks and their positions, for cells that a file lists one by one."""
    members: dict[tuple[str, int], list[int]] = {}
    for i, (shape, row) in enumerate(zip(shapes, rows, strict=True)):
        members.setdefault((shape, len(row)), []).append(i)
    blocks = [
        CellBlock(key[0], np.array([rows[i] for i in where])) for key, where in members.items()
    ]
    return blocks, [np.array(where) for where in members.values()]


def check_nodes(nodes: Indices, points: int) -> None:
    """Raise `InputError` unless every node is the index of a point."""
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < points:
        raise InputError("a cell refers to a point that does not exist")


def in_space(points: NDArray[Any]) -> NDArray[Any]:
    """Points with one, two or three coordinates, as points with three."""
    padded = np.zeros((len(points), 3), dtype=np.float32 if points.dtype == np.float32 else float)
    padded[:, : points.shape[1]] = points
    return padded


class Numbering:
    """Finds points or cells by the numbers that a file gives them: any, in any order."""

    def __init__(self, numbers: NDArray[Any], what: str) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = np.asarray(numbers, dtype=np.int64)[self._order]
        self._what = what

    def __call__(self, numbers: NDArray[Any]) -> Indices:
        """The index of each number. All must exist."""
        if np.any((found := self.find(numbers)) < 0):
            raise InputError(f"it refers to {self._what} {numbers[found < 0][0]}, which it lacks")
        return found

    def find(self, numbers: NDArray[Any]) -> Indices:
        """The index of each number, the last if it is repeated, or -1 if it is absent."""
        if not self._sorted.size:
            return np.full(numbers.shape, -1)
        at = np.searchsorted(self._sorted, numbers, side="right") - 1
        return np.where(self._sorted[at] == numbers, self._order[at], -1)
