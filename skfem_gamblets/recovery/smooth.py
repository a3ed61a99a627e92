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
MISFIT_RATIOS = 1.2, 1.4
# The same for cell values. Their steps are most of either distance, so the ratio moves less.
CELL_MISFIT_RATIOS = 1.02, 1.12
# For nodal values, the wide fit's own variance over that distance must go through these too. So a
# fit that explains the values is kept, and a polynomial has its exact gradient.
VARIANCE_RATIOS = 0.01, 0.03
# A wide fit that is this far off has failed, whatever its variance says.
FAILURE_RATIOS = 10.0, 20.0


def recover_gradient(mesh: CellMesh, values: Floats) -> Floats:
    """``(n, 3, columns)`` from ``(n, columns)`` values at the nodes."""
    patches, raw = Patches(mesh), partial(PointBatch.gradient, nodal=values)
    slopes, variances = patches.slopes(values)
    wide = slopes.reshape(len(values), -1)
    narrow = patches.zienkiewicz_zhu(raw, wide)
    return _choose(mesh, patches, raw, wide, narrow, variances).reshape(slopes.shape)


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
    mesh: CellMesh,
    patches: Patches,
    raw: RawField,
    wide: Floats,
    narrow: Floats,
    variances: Floats | None = None,
) -> Floats:
    """Blend the two fits. That of nodal values has `variances`."""

    def misfits(batch: PointBatch) -> Floats:
        values = raw(batch)
        gaps = [batch.interpolate(fit) - values for fit in (wide, narrow)]
        squares = [np.einsum("cqk,cqk->cq", gap, gap) for gap in gaps]
        return np.stack([*squares, np.ones(batch.dx.shape)], axis=-1)

    def ramp(squares: Floats, ends: tuple[float, float]) -> Floats:
        ratio = np.divide(squares, of_narrow, out=np.full(len(wide), np.inf), where=of_narrow > 0)
        return np.interp(ratio, ends, [0, 1])

    of_wide, of_narrow, volumes = (patches.cells_at @ cell_integrals(mesh, misfits)).T
    if variances is None:
        share = ramp(of_wide, CELL_MISFIT_RATIOS)
    else:
        share = ramp(of_wide, MISFIT_RATIOS) * ramp(variances * volumes, VARIANCE_RATIOS)
        share = np.maximum(share, ramp(of_wide, FAILURE_RATIOS))
    return wide + share[:, None] * (narrow - wide)
