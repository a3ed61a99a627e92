"""The sides of cells: which of them meet in a face, and where they are."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Mask, Sparse
from ...linalg.structure import sparse_rows
from ..revolution import revolved_sides
from .mesh import CellMesh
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
        ``(m, 3)``. Normals have unit length, and point away from their element's centroid.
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


def find_sides(mesh: CellMesh, centroids: list[Floats], *, outer_only: bool) -> Sides:
    """All sides, or those on the boundary, but none on an axis.

    `centroids` are those of each block's elements.
    """
    n = mesh.points.shape[1]
    faces = mesh.faces
    wanted = np.bincount(faces)[faces] == 1 if outer_only else np.ones(len(faces), dtype=bool)
    start, parts, matrices = 0, [], []
    for block, inside in zip(mesh.blocks, centroids, strict=True):
        for corners, nodes, means in block.sides():
            rows = np.flatnonzero(wanted[start : start + len(block)])
            if block.dimension > 1:  # a collapsed cell has sides that are only points or edges
                rows = rows[distinct(corners[rows]).sum(axis=1) >= block.dimension]
            cells = block.cells[rows]
            *geometry, linear = _geometry(mesh.points, corners[rows], inside[rows].T)
            parts.append((cells, faces[start + rows], *geometry))
            matrices.append(sparse_rows(nodes[rows], linear if means is None else means, n))
            start += len(block)
    cells, faces, areas, centres, normals = map(np.concatenate, zip(*parts, strict=True))
    shares = sp.vstack(matrices, format="csr")
    if mesh.axisymmetric:
        shares, rings = revolved_sides(shares, mesh.points[0])
        areas = areas * rings
    real = np.flatnonzero((areas > 0) & normals.any(axis=1) & ~_within_a_cell(cells, faces))
    faces = np.unique(faces[real], return_inverse=True)[1]
    return Sides(cells[real], faces, shares[real], areas[real], centres[real], normals[real])


def outer_loops(mesh: CellMesh) -> list[Indices]:
    """The corners of the sides that meet no other, as arrays ``(sides, corners)``."""
    alone = np.bincount(mesh.faces)[mesh.faces] == 1
    loops = [corners for block in mesh.blocks for corners, *_ in block.sides()]
    chosen = np.split(alone, np.cumsum([len(corners) for corners in loops])[:-1])
    return [corners[rows] for corners, rows in zip(loops, chosen, strict=True)]


def _within_a_cell(cells: Indices, faces: Indices) -> Mask:
    """True for the sides between the elements of one cell, such as a strip of triangles."""
    some = np.zeros(faces.max(initial=0) + 1, dtype=int)
    some[faces] = cells
    return ((np.bincount(faces) > 1) & (np.bincount(faces, cells != some[faces]) == 0))[faces]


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
