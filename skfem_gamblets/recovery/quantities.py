"""What is recovered on the cells of a file: point arrays by their suffix, and each cell's error.

The mesh is cut open between its materials, and the constants are given for each cell.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._typing import Floats
from ..fem.cells import CellMesh, Elastic
from ..fem.cells.elastic import normal_projector
from ..fem.cells.samples import PointBatch, cell_integrals
from ..fem.elasticity import tensor_arrays
from ..fem.revolution import circumference
from .smooth import recover_gradient, recover_values
from .topology import cells_at_nodes

Recovered: TypeAlias = tuple[dict[str, Floats], Floats]


def cell_field(mesh: CellMesh, by_cell: Floats) -> Recovered:
    """The ``(cells, columns)`` values at the nodes. The error is in the L2 norm."""
    nodal = recover_values(mesh, by_cell)

    def density(batch: PointBatch) -> Floats:
        return ((batch.interpolate(nodal) - batch.constant(by_cell)) ** 2).sum(axis=2)

    return {"recovered": nodal}, _norms(mesh, density)


def flux(mesh: CellMesh, u: Floats, a: Floats) -> Recovered:
    """-a grad u for each column of `u`. The error is in the energy norm."""
    gradient = recover_gradient(mesh, u)
    tensors = a[:, None, None] * np.eye(3) if a.ndim == 1 else a
    nodal = -_at_nodes(mesh, tensors.reshape(-1, 9)).reshape(-1, 3, 3) @ gradient

    def density(batch: PointBatch) -> Floats:
        gap = _gap(batch, gradient, u)
        return (gap * (tensors[batch.cells, None] @ gap)).sum(axis=(2, 3))

    return {"flux": nodal.swapaxes(1, 2).reshape(len(u), -1)}, _norms(mesh, density)


def stress(mesh: CellMesh, u: Floats, law: Elastic) -> Recovered:
    """The strain and the stress of an ``(n, 3)`` displacement. The error is in the energy norm."""
    slopes = gradient = recover_gradient(mesh, u)
    if mesh.axisymmetric:  # on the axis, u_r / r has the limit du_r / dr
        r, hoop = mesh.points[0], gradient[:, 0, 0].copy()
        np.divide(u[:, 0], r, out=hoop, where=circumference(r) > 0)
        slopes = gradient + hoop[:, None, None] * normal_projector(mesh.frame)
    young, poisson = _at_nodes(mesh, np.column_stack([law.young, law.poisson])).T
    nodal = law._replace(young=young, poisson=poisson).strain_and_stress(slopes, mesh.frame)

    def density(batch: PointBatch) -> Floats:
        own = law._replace(young=law.young[batch.cells], poisson=law.poisson[batch.cells])
        strain, stress = own.strain_and_stress(_gap(batch, gradient, u).swapaxes(0, 1), mesh.frame)
        return (strain * stress).sum(axis=(2, 3)).T

    return tensor_arrays(*nodal), _norms(mesh, density)


def _gap(batch: PointBatch, gradient: Floats, u: Floats) -> Floats:
    """``(c, q, 3, columns)``: the recovered gradient less the solution's own."""
    gap = batch.interpolate(gradient.reshape(len(u), -1)) - batch.gradient(u)
    return gap.reshape(*batch.dx.shape, 3, -1)


def _at_nodes(mesh: CellMesh, by_cell: Floats) -> Floats:
    around = cells_at_nodes(mesh)
    return around @ by_cell / around.sum(axis=1)[:, None]


def _norms(mesh: CellMesh, density: Callable[[PointBatch], Floats]) -> Floats:
    return np.sqrt(cell_integrals(mesh, lambda batch: density(batch)[..., None])[:, 0].clip(0))
