"""Finite volumes: the operator for fields with a value in each cell."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Sparse
from ..discretization import Boundary, Discretization
from .integrals import integrate
from .mesh import CellMesh
from .nodal import cell_flux, cell_geometry
from .sides import find_sides

# A cell that is not convex can have its centroid in the plane of a side. It counts as at least
# this share of the cell's mean distance to its sides.
NEAREST = 0.01
# A direction in which a cell's neighbours spread less than this, relatively, gives no slope.
BLIND = 1e-3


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
        self.sides = sides = find_sides(mesh, self._centroids, outer_only=False)
        self.outer = np.flatnonzero(np.bincount(sides.faces)[sides.faces] == 1)

    def discretize(self, held: Indices) -> Discretization:
        """Two-point fluxes. The outer sides `held` get unknowns, after those of the cells.

        Each side conducts t = area (n . a n) / distance between its cell and its face. The face
        takes the value that balances its sides' fluxes, and the energy is the sum over sides of
        t (u_face - u_cell)^2.
        """
        sides, count, frame = self.sides, len(self._volumes), self._mesh.frame
        cells, n = sides.cells, count + len(held)
        a = self._a[cells]
        pull = a[:, None] * sides.normals if a.ndim == 1 else (a @ sides.normals[..., None])[..., 0]
        across = (pull * sides.normals).sum(axis=1)
        reach = sides.centres - self._centroids[cells]
        mean = self._mesh.dimension * self._volumes / np.bincount(cells, sides.areas, count)
        distance = np.maximum((reach * sides.normals).sum(axis=1), NEAREST * mean[cells])
        t = sides.areas * across / distance

        owners = cells.copy()
        owners[held] = np.arange(count, n)
        share = t / np.bincount(sides.faces, t)[sides.faces]
        in_face = _select(sides.faces, sides.faces.max() + 1)
        balance = in_face @ (in_face.T @ sp.diags_array(share))
        jumps = sp.csr_array(balance @ _select(owners, n) - _select(cells, n))
        stiffness = jumps.T @ sp.diags_array(t) @ jumps

        # The balanced value is exact at this point of the face, even where a jumps.
        feet = pull * (distance / across)[:, None] - reach
        feet[held] = 0
        gradient = _fit_gradient(cells, reach + balance @ feet, jumps, count)
        outer = self.outer
        boundary = Boundary(
            _select(owners[outer], n), sides.areas[outer], frame @ sides.normals[outer].T
        )
        volumes = np.concatenate([self._volumes, self._volumes[cells[held]]])
        links = sp.csr_array(stiffness != 0, dtype=float)
        return Discretization(
            sp.csr_array((stiffness + stiffness.T) / 2),
            volumes,
            volumes,
            links,
            points=frame @ np.vstack([self._centroids, sides.centres[held]]).T,
            dimension=self._mesh.dimension,
            boundary=boundary if len(outer) else None,
            flux=partial(cell_flux, gradient, self._a),
        )


def _fit_gradient(cells: Indices, offsets: Floats, jumps: Sparse, count: int) -> Sparse:
    """Each cell's least-squares slope, from the `jumps` of the field over `offsets`."""
    informed = np.diff(jumps.indptr) > 0
    weighted = offsets * (informed / (offsets**2).sum(axis=1))[:, None]
    gather = _select(cells, count).T
    moments = gather @ (weighted[:, :, None] * offsets[:, None, :]).reshape(-1, 9)
    inverse = np.linalg.pinv(moments.reshape(-1, 3, 3), rtol=BLIND, hermitian=True)
    slopes = (inverse[cells] @ weighted[..., None]).ravel()
    rows = (3 * cells[:, None] + np.arange(3)).ravel()
    fit = sp.csc_array((slopes, rows, 3 * np.arange(len(cells) + 1)), (3 * count, len(cells)))
    return sp.csr_array(fit @ jumps)


def _select(columns: Indices, size: int) -> Sparse:
    """The matrix that picks `columns` from a vector."""
    m = len(columns)
    return sp.csr_array((np.ones(m), columns, np.arange(m + 1)), shape=(m, size))
