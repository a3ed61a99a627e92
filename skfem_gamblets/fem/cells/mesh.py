"""Blocks of like cells on shared points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._typing import Floats, Indices
from .element import Element
from .polytopes import distinct

# A mesh is flat when it is no thicker than single-precision rounding, relative to its size.
FLAT_MESH = 1e-6


@dataclass(frozen=True, eq=False)
class Block:
    """Elements of one type. With neither `element` nor `faces`, they are polygons.

    Attributes
    ----------
    cells
        ``(c,)`` the cell that each element is, or is a part of.
    nodes
        ``(c, k)`` points of each element.
    element
        The shape functions, in the order of `nodes`.
    faces
        Of polyhedra: ``(c, faces, corners)`` columns of `nodes`, in cyclic order either way. A
        face with fewer corners repeats its last one.
    """

    cells: Indices
    nodes: Indices
    element: Element | None = None
    faces: Indices | None = None

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: slice | Indices) -> "Block":
        faces = None if self.faces is None else self.faces[rows]
        return Block(self.cells[rows], self.nodes[rows], self.element, faces)

    @property
    def dimension(self) -> int:
        if self.element is not None:
            return len(self.element.nodes)
        return 2 if self.faces is None else 3

    def sides(self) -> Iterator[tuple[Indices, Indices, Floats | None]]:
        """For one side of every element: its corners, all its points, and their shares of it.

        Shares of None are those of first-order shape functions, which follow from the geometry.
        """
        if self.element is not None:
            for corners, nodes, means in self.element.sides:
                yield self.nodes[:, corners], self.nodes[:, nodes], means
        elif self.faces is not None:
            for face in self.faces.swapaxes(0, 1):
                corners = np.take_along_axis(self.nodes, face, axis=1)
                yield corners, corners, None
        else:
            for first in range(self.nodes.shape[1]):
                corners = self.nodes[:, [first - 1, first]]
                yield corners, corners, None


@dataclass(frozen=True, eq=False)
class CellMesh:
    """Cells of one dimension. Every point is in a cell.

    Attributes
    ----------
    points
        ``(3, n)`` coordinates.
    blocks
        The elements.
    numbers
        ``(cells,)`` what the user calls each cell, for messages.
    vertices
        ``(n,)`` a number that the copies of a point share, as on the two sides of a periodic
        mesh. None if there are no copies.
    axisymmetric
        Whether the cells are the section of a body of revolution, with x as the radius.
    """

    points: Floats
    blocks: list[Block]
    numbers: Indices
    vertices: Indices | None = None
    axisymmetric: bool = False

    @property
    def dimension(self) -> int:
        return self.blocks[0].dimension

    def rule(self, element: Element) -> tuple[Floats, Floats]:
        """The quadrature points and weights. One point cannot follow the radius."""
        return element.gauss() if self.axisymmetric else element.quadrature

    def sweep(self, x: Floats) -> Floats | float:
        """The weight of an integrand at these x coordinates: 2 pi x, or else 1."""
        return 2 * np.pi * abs(x) if self.axisymmetric else 1.0

    @cached_property
    def frame(self) -> Floats:
        """``(dim, 3)`` axes of the line, plane or space that holds the mesh."""
        return frame_of(self.points, self.dimension)

    @cached_property
    def faces(self) -> Indices:
        """For each of the blocks' sides in turn, a number that sides with its corners share."""
        own = np.arange(self.points.shape[1])
        words = fingerprints(own if self.vertices is None else self.vertices)
        names = [
            (words[corners] * (distinct(corners) | (self.dimension == 1))).sum(axis=1)
            for block in self.blocks
            for corners, *_ in block.sides()
        ]
        return np.unique(np.concatenate(names), return_inverse=True)[1]


def frame_of(points: Floats, dimension: int) -> Floats:
    """``(dim, 3)`` orthonormal axes of the line, plane or space that holds ``(3, n)`` points.

    There are at least `dimension`, and they are coordinate axes if they can be.
    """
    centred = points - points.mean(axis=1, keepdims=True)
    frames = []
    for axes in (np.eye(3), np.linalg.eigh(centred @ centred.T)[1].T[::-1]):
        widths = np.ptp(axes @ centred, axis=1)
        needed = widths > FLAT_MESH * widths.max()
        needed[np.argsort(widths)[-dimension:]] = True
        frames.append(axes[needed])
    return min(frames, key=len)


def fingerprints(numbers: Indices) -> np.ndarray:
    """Scattered 64-bit words. Their sum names a set of numbers, whatever its order.

    Among ten million sets, the odds that any two share a name are three in a million.
    """
    words = np.random.default_rng(0).integers(2**64, size=numbers.max() + 1, dtype=np.uint64)
    return words[numbers]
