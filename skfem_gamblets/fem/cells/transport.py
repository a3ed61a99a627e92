"""Absorption and advection: the terms c u + b . grad u on finite elements."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from .integrals import Integrals, dual_basis
from .mesh import Block, CellMesh


class Transport(NamedTuple):
    """The ``(cells,)`` absorption c, and the ``(cells, 3)`` velocity b."""

    absorption: Floats
    velocity: Floats


def transport_matrices(
    mesh: CellMesh, block: Block, found: Integrals, a: Floats, transport: Transport
) -> Floats:
    """The ``(c, k, k)`` matrices of a block's elements, with streamline diffusion.

    That is tau (b . grad u) (b . grad v), for Hughes and Brooks's critical tau: the least that
    stops wiggles. It is zero in a cell whose Péclet number is below 1.
    """
    c, b, a = transport.absorption[block.cells], transport.velocity[block.cells], a[block.cells]
    if block.element is None:  # polytopes have mean gradients, and lumped masses
        k = block.nodes.shape[1]
        phi, dx = np.eye(k), found.loads
        mean = np.einsum("cx,cxk->ck", b, found.gradients) / found.volumes[:, None]
        along = mean[:, :, None].repeat(k, axis=2)
    else:
        X, W = mesh.rule(block.element)
        phi, dphi = block.element.values(X), block.element.gradients(X)
        x = mesh.points[:, block.nodes] - mesh.points[:, block.nodes[:, :1]]
        duals, jacobian = dual_basis([x @ derivative for derivative in dphi])
        dx = jacobian * W * mesh.sweep(mesh.points[0, block.nodes] @ phi)
        along = np.einsum("icq,ikq->ckq", np.einsum("cx,ixcq->icq", b, duals), dphi)
    # Tezduyar's length of a cell along the flow is twice the speed over this rate.
    rate = (abs(along).sum(axis=1) * dx).sum(axis=1) / found.volumes
    squares = (b**2).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        diffusion = a if a.ndim == 1 else np.einsum("cx,cxy,cy->c", b, a, b) / squares
        tau = np.where(rate > 0, np.maximum(1 / rate - diffusion / squares, 0), 0)
    tests = (phi + tau[:, None, None] * along) * dx[:, None]
    return tests @ along.swapaxes(1, 2) + (c[:, None, None] * phi * dx[:, None]) @ phi.T
