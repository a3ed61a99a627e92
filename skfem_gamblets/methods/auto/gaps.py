"""What is known of the field where no reading reaches."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ..._typing import Floats, Indices, Sparse
from ...noise.sites import Sites
from .readings import Readings

# A reading reaches so many times the usual distance to the furthest of its nearest neighbours.
REACH = 1.0
# It reaches less if they lie this nearly on a line or a plane, across which they show nothing.
FLAT = 0.3
# So many unknowns beyond that are held near the readings, by a weakly informative prior.
ANCHORS = 30


class Gaps:
    """Sources that the readings hardly see can drive the field anywhere, and a fit does not know
    of those that it has not found. So beyond their reach, a field is taken to wander as it does
    between them: at up to twice their slope, and by up to twice their deviation.

    Parameters
    ----------
    target, values
        The readings on the scale of the fit, and on their own.
    is_source_known
        If so, there is none to find, and the equation alone carries the field across a gap.

    Attributes
    ----------
    variance
        Of the field at each unknown, on the readings' own scale.
    H, y, weights
        Pseudo-readings for the fit: the median of the target, to within its range.
    """

    def __init__(
        self, readings: Readings, target: Floats, values: Floats, is_source_known: bool
    ) -> None:
        n = readings.H.shape[1]
        self.variance, anchors = np.zeros(n), np.zeros(0, dtype=int)
        if not (readings.are_complete or is_source_known) and len(readings.sites.edges[0]):
            beyond, lengths = _distances(readings)
            i, j = readings.sites.edges
            slope = np.sqrt(np.sum((values[i] - values[j]) ** 2) / (lengths @ lengths or np.inf))
            deviation = np.minimum(2 * slope * beyond, 2 * values.std())
            self.variance, anchors = deviation**2, np.flatnonzero(deviation > values.std() / 2)
            anchors = anchors[:: 1 + len(anchors) // ANCHORS]
        self.home: Indices = anchors
        self.H: Sparse = sp.csr_array(
            (np.ones(len(anchors)), (np.arange(len(anchors)), anchors)), (len(anchors), n)
        )
        self.y = np.full(len(anchors), np.median(target) if len(anchors) else 0.0)
        self.weights = np.full(len(anchors), (np.ptp(target) or 1.0) ** -2)


def limit_fill(readings: Readings, field: Floats, lift: Floats) -> Floats:
    """The field, without oscillations in the gaps of nodal readings.

    Beyond the readings' neighbours it keeps to their range. A gap that is open to the boundary
    would be extrapolated by sources that nothing checks, so it gets the field of least energy.
    """
    operator, n = readings.layout.operator, len(field)
    is_near = abs(operator.links) @ np.bincount(readings.home, minlength=n) > 0
    is_near[readings.home] = True
    if not len(far := np.flatnonzero(~is_near)):
        return field
    gap = connected_components(operator.links[far][:, far], directed=False)[1]
    is_open = (np.bincount(gap, operator.on_boundary[far]) > 0)[gap]
    if is_open.any():
        rest = np.setdiff1d(np.arange(n), far[is_open])
        others = replace(readings, rows=rest, H=sp.eye_array(n, format="csr")[rest], home=rest)
        field = field.copy()
        field[far[is_open]] = (others.extend((field - lift)[rest]) + lift)[far[is_open]]
    if operator.components is not None or lift.any():  # these need not obey a maximum principle
        return field
    return np.clip(field, field[is_near].min(), field[is_near].max())


def _distances(readings: Readings) -> tuple[Floats, Floats]:
    """How far each unknown lies beyond the readings' reach, and the lengths of their links."""
    sites, operator = readings.sites, readings.layout.operator
    if sites.points is None or operator.points is None:
        steps = dijkstra(abs(operator.links), True, readings.home, unweighted=True, min_only=True)
        return np.nan_to_num(steps - 3 * REACH, posinf=0).clip(0), np.ones(len(sites.edges[0]))
    i, j = sites.edges
    lengths, longest = (
        np.linalg.norm(sites.points[:, i] - sites.points[:, j], axis=0),
        np.zeros(len(sites)),
    )
    np.maximum.at(longest, np.append(i, j), np.tile(lengths, 2))
    distances, nearest = KDTree(sites.points.T).query(operator.points.T)
    reach = REACH * np.maximum(
        np.median(longest), np.minimum(longest, 2 * np.median(longest))[nearest]
    )
    if not readings.are_nodal:
        reach *= np.minimum(_roundness(sites) / FLAT, 1)[nearest]
    return np.maximum(distances - reach, 0), lengths


def _roundness(sites: Sites) -> Floats:
    """How far each reading's neighbours spread in their narrowest direction, beside the widest."""
    assert sites.points is not None
    i, j = sites.edges
    steps = (sites.points[:, i] - sites.points[:, j]).T
    scatter = np.zeros((len(sites), *steps.shape[1:] * 2))
    np.add.at(scatter, np.append(i, j), np.tile(steps[:, None] * steps[..., None], (2, 1, 1)))
    powers = np.linalg.eigvalsh(scatter).clip(0)
    return np.sqrt(powers[:, -sites.dimension] / np.where(powers[:, -1] > 0, powers[:, -1], np.inf))
