"""The sides of cells: which of them meet in a face, and where they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Sparse
from .mesh import Block, CellMesh, fingerprints
from .polytopes import distinct, face_fans


@dataclass(frozen=True, eq=False)
class Sides:
    """m sides. An inner face is a side of two cells, or of more where sheets or lines branch.

    Attributes
    ----------
    cells, faces
        ``(m,)`` the cell that each belongs to, and the number of the face that it lies in.
    shares
        ``(m, points)`` the mean of each shape function over a side. All the points on a side
        have an entry, even if it is zero.
    areas
        ``(m,)``; 1 for the ends of a line.
    centres, normals
        ``(m, 3)``. Normals have unit length, and point away from the cell's centroid.
    """

    cells: Indices
    faces: Indices
    shares: Sparse
    areas: Floats
    centres: Floats
    normals: Floats

    @property
    def incidence(self) -> Sparse:
        """``(m, points)``, 1 for the points on a side."""
        incidence = self.shares.copy()
        incidence.data[:] = 1
        return incidence


def find_sides(mesh: CellMesh, centroids: Floats, *, outer_only: bool) -> Sides:
    """All sides, or those on the boundary. `centroids` are the cells', ``(cells, 3)``."""
    n = mesh.points.shape[1]
    words = fingerprints(np.arange(n))
    names = [_names(words, corners) for block in mesh.blocks for corners, *_ in _sides(block)]
    _, faces, counts = np.unique(np.concatenate(names), return_inverse=True, return_counts=True)
    wanted = counts[faces] == 1 if outer_only else np.ones(len(faces), dtype=bool)
    start, parts, matrices = 0, [], []
    for block in mesh.blocks:
        for corners, nodes, means in _sides(block):
            rows = np.flatnonzero(wanted[start : start + len(block)])
            if block.dimension > 1:  # a collapsed cell has sides that are only points or edges
                rows = rows[distinct(corners[rows]).sum(axis=1) >= block.dimension]
            cells = block.cells[rows]
            *geometry, linear = _geometry(mesh.points, corners[rows], centroids[cells].T)
            parts.append((cells, faces[start + rows], *geometry))
            matrices.append(_rows(nodes[rows], linear if means is None else means, n))
            start += len(block)
    cells, faces, areas, centres, normals = map(np.concatenate, zip(*parts, strict=True))
    real = np.flatnonzero(areas > 0)
    shares = sp.vstack(matrices, format="csr")[real]
    faces = np.unique(faces[real], return_inverse=True)[1]
    return Sides(cells[real], faces, shares, areas[real], centres[real], normals[real])


def _sides(block: Block) -> Iterator[tuple[Indices, Indices, Floats | None]]:
    """For one side of every element: its corners, all its points, and their shares of it.

    Shares of None are those of first-order shape functions, which follow from the geometry.
    """
    if block.element is not None:
        for corners, nodes, means in block.element.sides:
            yield block.nodes[:, corners], block.nodes[:, nodes], means
    elif block.faces is not None:
        for face in block.faces.swapaxes(0, 1):
            corners = np.take_along_axis(block.nodes, face, axis=1)
            yield corners, corners, None
    else:
        for first in range(block.nodes.shape[1]):
            corners = block.nodes[:, [first - 1, first]]
            yield corners, corners, None


def _names(words: np.ndarray, corners: Indices) -> np.ndarray:
    counted = distinct(corners) | (corners.shape[1] == 1)
    return (words[corners] * counted).sum(axis=1)


def _geometry(points: Floats, corners: Indices, centroids: Floats) -> tuple[Floats, ...]:
    """Areas, centres, outward normals and the corners' shares."""
    x = points[:, corners]
    centres, shares = x.mean(axis=2), np.full(corners.shape, 1 / corners.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        if x.shape[2] == 1:
            areas, normals = np.ones(x.shape[1]), centres - centroids
        elif x.shape[2] == 2:
            along = x[:, :, 1] - x[:, :, 0]
            areas = np.linalg.norm(along, axis=0)
            normals = np.cross(along, np.cross(centres - centroids, along, axis=0), axis=0)
        else:
            vectors = face_fans(x, corners)[2]
            normals = vectors.sum(axis=2)
            areas = np.linalg.norm(normals, axis=0)
            shares = (vectors * normals[:, :, None]).sum(axis=0) / areas[:, None] ** 2
            centres = centres + (shares * (x - centres[:, :, None])).sum(axis=2)
            normals *= np.copysign(1, ((centres - centroids) * normals).sum(axis=0))
        normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=0))
    return areas, centres.T, normals.T, shares


def _rows(nodes: Indices, values: Floats, n: int) -> Sparse:
    rows = np.repeat(np.arange(len(nodes)), nodes.shape[1])
    values = np.broadcast_to(values, nodes.shape)
    return sp.csr_array((values.ravel(), (rows, nodes.ravel())), shape=(len(nodes), n))
