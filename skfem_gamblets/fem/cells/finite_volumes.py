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
from ..discretization import Boundary, Discretization
from .integrals import integrate
from .mesh import CellMesh
from .nodal import cell_flux, cell_geometry
from .sides import find_sides
from .slopes import by_cell, fit_slopes, select

# A cell that is not convex can have its centroid in the plane of a side. It counts as at least
# this share of the cell's mean distance to its sides.
NEAREST = 0.01
# A skew below this share of a cell's size is rounding, and must not widen the stencil.
SKEW = 1e-4
# The correction for skew couples cells four steps apart. It is left out if the cells times their
# neighbours squared exceed this, at some 4 GB. Two-point fluxes improve as cells get smaller.
SKEW_BUDGET = 1e7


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

    def discretize(self, held: Indices) -> Discretization:
        """The outer sides `held` get unknowns of their own, after those of the cells."""
        sides, outer, count = self.sides, self.outer, len(self._volumes)
        cells, n = sides.cells, count + len(held)
        owners = cells.copy()
        owners[held] = np.arange(count, n)

        # Two-point fluxes balance in the weighted mean of a face's cells. That is the field's
        # value at the same mean of their feet, even where a jumps.
        in_face = select(sides.faces, sides.faces.max() + 1)
        share = self._t / np.bincount(sides.faces, self._t)[sides.faces]
        balance = in_face @ (in_face.T @ sp.diags_array(share))
        d = sp.csr_array(balance @ select(owners, n) - select(cells, n))
        skew = balance @ self._feet
        skew[outer] = 0
        slopes = fit_slopes(cells, self._reach, self._reach + skew, d, balance)

        energy = sp.diags_array(self._t, format="csr")
        neighbours = d.nnz / 2 / count
        if count * neighbours**2 < SKEW_BUDGET:
            skew *= self._matters(skew)[:, None]
            d = sp.csr_array(d - balance @ by_cell(cells, skew, count).T @ slopes)
            energy = energy + self._correction()
            d = _insulate(d, energy, np.setdiff1d(outer, held), cells)
        stiffness = d.T @ (energy @ d)

        boundary = None
        if len(outer):
            normals = self._mesh.frame @ sides.normals[outer].T
            on_face = sp.csr_array(select(cells[outer], n) + d[outer])
            boundary = Boundary(select(owners[outer], n), sides.areas[outer], normals, on_face)
        touching = select(owners, n).T @ balance @ select(cells, n)
        volumes = np.concatenate([self._volumes, self._volumes[cells[held]]])
        return Discretization(
            sp.csr_array((stiffness + stiffness.T) / 2),
            volumes,
            volumes,
            links=sp.csr_array(touching + touching.T),
            points=self._mesh.frame @ np.vstack([self._centroids, sides.centres[held]]).T,
            dimension=self._mesh.dimension,
            boundary=boundary,
            flux=partial(cell_flux, slopes, self._a),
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
