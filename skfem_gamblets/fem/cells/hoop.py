"""The hoop strain u_r / r of an axisymmetric body, and what it adds to the elastic energy."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from .mesh import CellMesh
from .samples import PointBatch, point_batches


class Hoop:
    """On the unknowns u_r and u_z of each node in turn.

    Attributes
    ----------
    means
        Gives the mean hoop strain in each cell.
    """

    def __init__(self, mesh: CellMesh) -> None:
        # A polygon has one strain, at its middle: its nodes may be on the axis.
        batches = [
            batch
            for block in mesh.blocks
            for batch in point_batches(replace(mesh, blocks=[block]), None if block.element else 1)
        ]
        size, r = 2 * mesh.points.shape[1], mesh.points[:1].T
        self._cells = np.concatenate([b.cells.repeat(b.dx.shape[1]) for b in batches])
        self._dx = np.concatenate([b.dx.ravel() for b in batches])
        hoops = [(b.shapes.T / b.interpolate(r))[..., None] * [1, 0] for b in batches]
        divergences = [b.slopes.swapaxes(2, 3) @ mesh.frame.T for b in batches]
        self._hoop = _matrix(batches, hoops, size)
        self._divergence = _matrix(batches, divergences, size)
        shares = self._dx / np.bincount(self._cells, self._dx)[self._cells]
        self.means = sp.csr_array((shares, (self._cells, np.arange(len(shares))))) @ self._hoop

    def stiffness(self, lam: Floats, mu: Floats) -> Sparse:
        """The matrix of (lambda + 2 mu) h² + 2 lambda h d: hoop strain h, plane divergence d."""
        hoop, cells = self._hoop, self._cells
        cross = hoop.T @ sp.diags_array(lam[cells] * self._dx) @ self._divergence
        own = hoop.T @ sp.diags_array((lam + 2 * mu)[cells] * self._dx) @ hoop
        return sp.csr_array(own + cross + cross.T)


def _matrix(batches: list[PointBatch], entries: list[Floats], size: int) -> Sparse:
    """A row for each quadrature point, from each batch's ``(c, q, k, 2)`` entries."""
    parts = []
    for batch, values in zip(batches, entries, strict=True):
        columns = np.broadcast_to(2 * batch.nodes[:, None, :, None] + np.arange(2), values.shape)
        rows = np.arange(batch.dx.size).repeat(values[0, 0].size)
        parts.append(sp.csr_array((values.ravel(), (rows, columns.ravel())), (batch.dx.size, size)))
    return sp.csr_array(sp.vstack(parts, format="csr"))
