"""Finite volumes: the operator for fields with a value in each cell.

Let d hold, for each side of a cell, the value at the side's centre minus that of the cell. The
divergence theorem gives the cell's gradient G d, and R d is what that leaves unexplained. The
cell's energy is V (G d) . a (G d) + sum of t (R d)^2, with t = area (n . a n) / distance.

On an orthogonal grid this is the sum of t d^2: the two-point fluxes that most solvers use. On
any other mesh it is still exact for linear fields, which two-point fluxes are not.
"""

from functools import partial

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Mask, Sparse
from ..boundary import Boundary
from ..discretization import Discretization
from ..materials import Labels
from .integrals import integrate
from .mesh import CellMesh
from .nodal import cell_flux, cell_geometry
from .sides import find_sides
from .slopes import by_cell, fit_slopes, select
from .transport import Transport

# A cell that is not convex can have its centroid in the plane of a side. It counts as at least
# this share of the cell's mean distance to its sides.
NEAREST = 0.01
# A skew below this share of a cell's size is rounding, and must not widen the stencil.
SKEW = 1e-4
# The correction for skew couples cells four steps apart. It is left out if the cells times their
# neighbours squared exceed this, at some 4 GB. Two-point fluxes improve as cells get smaller.
SKEW_BUDGET = 1e7
# An unknown on a face between materials stands for this share of a cell.
THIN = 1e-3


class FiniteVolumes:
    """The cells and sides of a mesh, for the conductivity `a`, ``(cells,)`` or ``(cells, 3, 3)``.

    Attributes
    ----------
    sides
        All the sides of all cells.
    outer
        The positions in `sides` of those on the boundary.
    """

    def __init__(self, mesh: CellMesh, a: Floats) -> None:
        self._mesh, self._a = mesh, a
        found = [integrate(mesh, block, a) for block in mesh.blocks]
        self._volumes, self._centroids = cell_geometry(mesh, found)
        self.sides = sides = find_sides(mesh, [p.centroids for p in found], outer_only=False)
        self.outer = np.flatnonzero(np.bincount(sides.faces)[sides.faces] == 1)

        cells, normals = sides.cells, sides.normals
        pull = a[cells, None] * normals if a.ndim == 1 else (a[cells] @ normals[..., None])[..., 0]
        across = (pull * normals).sum(axis=1)
        self._reach = sides.centres - self._centroids[cells]
        mean = mesh.dimension * self._volumes / np.bincount(cells, sides.areas)
        distance = np.maximum((self._reach * normals).sum(axis=1), NEAREST * mean[cells])
        self._t = sides.areas * across / distance
        # From a side's centre to where the line from the centroid along a n meets it.
        self._feet = pull * (distance / across)[:, None] - self._reach
        self._pull = pull

    def discretize(
        self, held: Indices, labels: Labels | None = None, transport: Transport | None = None
    ) -> Discretization:
        """The outer sides `held` get unknowns of their own, after those of the cells.

        So do the faces between materials, after those. The stiffness is then linear in each
        material's conductivity, which it is not with their harmonic mean.
        """
        sides, outer, count = self.sides, self.outer, len(self._volumes)
        cells, (between, face, first) = sides.cells, self._interfaces(labels)
        n, own = count + len(held) + len(first), np.append(held, first)
        owners = cells.copy()
        owners[held] = count + np.arange(len(held))
        owners[between] = count + len(held) + face

        # Two-point fluxes balance in the weighted mean of a face's cells. That is the field's
        # value at the same mean of their feet, even where a jumps.
        in_face = select(sides.faces, sides.faces.max() + 1)
        share = self._t / np.bincount(sides.faces, self._t)[sides.faces]
        balance = in_face @ (in_face.T @ sp.diags_array(share))
        d = sp.csr_array(balance @ select(owners, n) - select(cells, n))
        skew = balance @ self._feet
        skew[outer] = skew[between] = 0
        slopes = fit_slopes(cells, self._reach, self._reach + skew, d, balance)

        energy = sp.diags_array(self._t, format="csr")
        neighbours = d.nnz / 2 / count
        if count * neighbours**2 < SKEW_BUDGET:
            skew *= self._matters(skew)[:, None]
            d = sp.csr_array(d - balance @ by_cell(cells, skew, count).T @ slopes)
            energy = energy + self._correction()
            d = _insulate(d, energy, np.setdiff1d(outer, held), cells)

        def part(chosen: Mask | None = None) -> Sparse:
            rows = d if chosen is None else sp.diags_array(1.0 * chosen[cells]) @ d
            K = rows.T @ (energy @ d)
            return sp.csr_array((K + K.T) / 2)

        boundary = None
        if len(outer):
            normals = self._mesh.frame @ sides.normals[outer].T
            on_face = sp.csr_array(select(cells[outer], n) + d[outer])
            corners, areas = sides.incidence[outer], sides.areas[outer]
            if (vertices := self._mesh.vertices) is not None:
                corners = corners @ select(vertices, len(vertices))
            pull = self._pull[outer] * (areas * ~np.isin(outer, held))[:, None]
            fluxes = sp.csr_array(-by_cell(cells[outer], pull, count).T @ slopes)
            behind = select(owners[outer], n)
            boundary = Boundary(
                behind, areas, normals, on_face, corners, areas / self._t[outer], fluxes
            )
        touching = (select(owners, n) + select(cells, n)).T @ balance @ select(cells, n)
        volumes = np.concatenate([self._volumes, self._volumes[cells[own]]])
        volumes[count + len(held) :] *= THIN
        return Discretization(
            part() if transport is None else part() + self._transport(transport, d),
            volumes,
            np.where(np.isin(np.arange(n), owners[held]), 0, volumes),
            links=sp.csr_array(touching + touching.T),
            points=self._mesh.frame @ np.vstack([self._centroids, sides.centres[own]]).T,
            dimension=self._mesh.dimension,
            boundary=boundary,
            flux=partial(cell_flux, slopes, self._a),
            symmetric=transport is None or not transport.velocity.any(),
            materials=labels and labels.split(self._volumes, part),
        )

    def _interfaces(self, labels: Labels | None) -> tuple[Indices, Indices, Indices]:
        """The sides between materials, a number for the face of each, and a side of each face."""
        faces, between = self.sides.faces, self.outer[:0]
        if labels is not None:
            material, some = labels.cells[self.sides.cells], np.zeros(faces.max() + 1, dtype=int)
            some[faces] = material
            between = np.flatnonzero(np.bincount(faces, material != some[faces])[faces])
        _, first, face = np.unique(faces[between], return_index=True, return_inverse=True)
        return between, face, between[first]

    def _transport(self, transport: Transport, d: Sparse) -> Sparse:
        """Spalding's hybrid scheme: central differences, or upwind ones where flow dominates."""
        sides, n = self.sides, d.shape[1]
        flow = sides.areas * (transport.velocity[sides.cells] * sides.normals).sum(axis=1)
        sinks = np.pad(transport.absorption * self._volumes, (0, n - len(self._volumes)))
        return sp.csr_array(
            select(sides.cells, n).T @ sp.diags_array(flow) @ d
            + d.T @ sp.diags_array(np.maximum(abs(flow) - self._t, 0)) @ d
            + sp.diags_array(sinks)
        )

    def _matters(self, offsets: Floats) -> Mask:
        return (offsets**2).sum(axis=1) > SKEW**2 * (self._reach**2).sum(axis=1)

    def _correction(self) -> Sparse:
        """What the energy has beyond the sum of t d^2, in the cells that are not orthogonal."""
        sides, count = self.sides, len(self._volumes)
        skewed = (np.bincount(sides.cells, self._matters(self._feet)) > 0)[sides.cells]
        weights = (skewed * sides.areas)[:, None]
        G = by_cell(sides.cells, weights * sides.normals / self._volumes[sides.cells, None], count)
        explained = by_cell(sides.cells, self._reach, count).T @ G
        weighted = sp.diags_array(self._t) @ explained
        linear = by_cell(sides.cells, weights * self._pull, count).T @ G
        return sp.csr_array(linear + explained.T @ weighted - weighted - weighted.T)


def _insulate(d: Sparse, energy: Sparse, free: Indices, cells: Indices) -> Sparse:
    """`d`, with the values on the `free` sides that let nothing through: those of least energy."""
    if not free.size:
        return d
    free = free[np.argsort(cells[free], kind="stable")]
    _, first, cell = np.unique(cells[free], return_index=True, return_inverse=True)
    place = np.arange(len(free)) - first[cell]
    among = energy[free][:, free].tocoo()
    blocks = np.tile(np.eye(place.max() + 1), (len(first), 1, 1))
    blocks[cell[among.row], place[among.row], place[among.col]] = among.data
    same = select(cell, len(first))
    i, j = (same @ same.T).tocoo().coords
    inverse = sp.csr_array((np.linalg.inv(blocks)[cell[i], place[i], place[j]], (i, j)))
    return sp.csr_array(d - select(free, len(cells)).T @ (inverse @ (energy[free] @ d)))
