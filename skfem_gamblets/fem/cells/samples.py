"""Fields at the quadrature points of a mesh's elements, a batch at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._typing import Floats, Indices
from .integrals import batches, dual_basis, integrate
from .mesh import Block, CellMesh


class PointBatch(NamedTuple):
    """Of c elements with k nodes and q points each.

    Attributes
    ----------
    cells, nodes
        ``(c,)`` and ``(c, k)``, as in a `Block`.
    shapes
        ``(k, q)`` values of the shape functions.
    slopes
        ``(c, q, 3, k)`` their gradients.
    dx
        ``(c, q)`` weights.
    """

    cells: Indices
    nodes: Indices
    shapes: Floats
    slopes: Floats
    dx: Floats

    def interpolate(self, nodal: Floats) -> Floats:
        """From ``(n, columns)`` to ``(c, q, columns)``."""
        return self.shapes.T @ nodal[self.nodes]

    def gradient(self, nodal: Floats) -> Floats:
        """From ``(n, columns)`` to ``(c, q, 3 columns)``, where the columns vary fastest."""
        flat = self.slopes.reshape(len(self.nodes), -1, self.nodes.shape[1])
        return (flat @ nodal[self.nodes]).reshape(*self.dx.shape, -1)

    def constant(self, by_cell: Floats) -> Floats:
        """From ``(cells, columns)`` to ``(c, q, columns)``."""
        return np.broadcast_to(by_cell[self.cells, None], (*self.dx.shape, by_cell.shape[1]))


#: Gives the ``(c, q, columns)`` values that are to be smoothed.
RawField: TypeAlias = Callable[[PointBatch], Floats]


def point_batches(mesh: CellMesh, count: int | None = None) -> Iterator[PointBatch]:
    """At `count` Gauss points an axis. By default, enough to integrate the square of a field."""
    for block in mesh.blocks:
        if (element := block.element) is None:
            yield _polytopes(mesh, block, count == 1)
            continue
        X, W = element.gauss(count)
        shapes, derivatives = element.values(X), element.gradients(X)
        for batch, x, _ in batches(mesh.points, block):
            duals, jacobian = dual_basis([x @ derivative for derivative in derivatives])
            by_point = duals.transpose(3, 2, 1, 0).reshape(len(W), -1, len(X))
            slopes = (by_point @ derivatives.transpose(2, 0, 1)).reshape(len(W), len(batch), 3, -1)
            dx = jacobian * W * mesh.sweep(mesh.points[0, batch.nodes] @ shapes)
            yield PointBatch(batch.cells, batch.nodes, shapes, slopes.swapaxes(0, 1), dx)


def cell_integrals(mesh: CellMesh, integrand: RawField) -> Floats:
    """``(cells, columns)``."""
    cells, parts = [], []
    for batch in point_batches(mesh):
        cells.append(batch.cells)
        parts.append(np.einsum("cq,cqk->kc", batch.dx, integrand(batch)))
    index = np.concatenate(cells)
    return np.column_stack([np.bincount(index, column) for column in np.hstack(parts)])


def _polytopes(mesh: CellMesh, block: Block, is_single: bool) -> PointBatch:
    """They have one gradient. Their points are their nodes, or the mean of those."""
    found, k = integrate(mesh, block, np.ones(len(mesh.numbers))), block.nodes.shape[1]
    shapes = np.full((k, 1), 1 / k) if is_single else np.eye(k)
    dx = found.volumes[:, None] if is_single else found.loads
    slopes = (found.gradients / found.volumes[:, None, None])[:, None]
    return PointBatch(block.cells, block.nodes, shapes, slopes.repeat(dx.shape[1], axis=1), dx)
