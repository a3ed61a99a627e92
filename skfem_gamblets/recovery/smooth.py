"""The recovery within one material.

Polynomials of several degrees are fitted on a wide patch round each node, and averaged by their
estimated errors. For a solution they are fitted to its nodal values, as in Zhang and Naga's
polynomial preserving recovery. At a singularity no polynomial fits, and Zienkiewicz and Zhu's
narrow patches take over.
"""

from functools import partial

import numpy as np

from .._typing import Floats
from ..fem.cells import CellMesh
from ..fem.cells.samples import PointBatch, RawField, cell_integrals
from .patches import Patches

# The narrow patches take over as the wide fit's squared distance from the raw field, over theirs,
# goes from the first ratio to the second. Where the field is smooth, the ratio is near 1.
SMOOTH_RATIO, SINGULAR_RATIO = 1.2, 1.4


def recover_gradient(mesh: CellMesh, values: Floats) -> Floats:
    """``(n, 3, columns)`` from ``(n, columns)`` values at the nodes."""
    patches, raw = Patches(mesh), partial(PointBatch.gradient, nodal=values)
    wide = patches.slopes(values).reshape(len(values), -1)
    narrow = patches.zienkiewicz_zhu(raw, wide)
    return _choose(mesh, patches, raw, wide, narrow).reshape(len(values), 3, -1)


def recover_values(mesh: CellMesh, by_cell: Floats) -> Floats:
    """``(n, columns)`` from the ``(cells, columns)`` means of a field over the cells.

    A mean is not the value at the centroid. So what the first fit's own means miss is fitted
    too, which is Tukey's twicing.
    """
    patches, raw = Patches(mesh), partial(PointBatch.constant, by_cell=by_cell)
    ones_and_points = np.column_stack([np.ones(mesh.points.shape[1]), mesh.points.T])
    moments = cell_integrals(mesh, partial(PointBatch.interpolate, nodal=ones_and_points))
    volumes, centroids = moments[:, 0], moments[:, 1:] / moments[:, :1]
    wide = patches.values(by_cell, centroids, volumes)
    means = cell_integrals(mesh, partial(PointBatch.interpolate, nodal=wide)) / volumes[:, None]
    wide = wide + patches.values(by_cell - means, centroids, volumes)
    return _choose(mesh, patches, raw, wide, patches.zienkiewicz_zhu(raw, wide, order=1))


def _choose(
    mesh: CellMesh, patches: Patches, raw: RawField, wide: Floats, narrow: Floats
) -> Floats:
    def misfits(batch: PointBatch) -> Floats:
        values = raw(batch)
        gaps = [batch.interpolate(fit) - values for fit in (wide, narrow)]
        return np.stack([np.einsum("cqk,cqk->cq", gap, gap) for gap in gaps], axis=-1)

    of_wide, of_narrow = (patches.cells_at @ cell_integrals(mesh, misfits)).T
    ratio = np.divide(of_wide, of_narrow, out=np.full_like(of_wide, np.inf), where=of_narrow > 0)
    share = np.interp(ratio, [SMOOTH_RATIO, SINGULAR_RATIO], [0, 1])
    return wide + share[:, None] * (narrow - wide)
