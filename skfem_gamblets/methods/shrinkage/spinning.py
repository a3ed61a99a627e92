"""Shrinkage averaged over several hierarchies: Coifman and Donoho's cycle spinning."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...hierarchy import Hierarchy, group_unknowns
from ...hierarchy.labels import parents
from ...noise.robust import TINY
from ...transform.exact import inexact
from ...transform.protocol import Transform
from ..protocol import Problem
from .gain import Windows
from .risk import PROBES, STEP

# The hierarchies hold about so many unknowns together.
SPUN = 100_000
# The most hierarchies. A second one lowers the error by 3%, and a fifth by under 1%.
MAX_SHIFTS = 4
# The means of cells of so many unknowns hold about 6% of the noise.
WIDEST = 400
# Only what is removed is transformed back, so this relative error of it is of no account.
TOLERANCE = 0.03


class Spinner:
    """The gamblets of an operator on its own hierarchy, and on shifted ones.

    Levels whose cells hold more than the `widest` number of unknowns are kept as they are.
    """

    def __init__(self, problem: Problem, widest: float = np.inf) -> None:
        operator, own = problem.discretization, problem.hierarchy
        A = operator.stiffness if operator.symmetric else energy(operator.stiffness)
        if (first := int(np.searchsorted(own.sizes, A.shape[0] / widest))) > 0:
            own = Hierarchy(own.labels[first:], own.weights, own.vectors)
        count = int(np.clip(SPUN // A.shape[0], 1, MAX_SHIFTS))
        hierarchies = [own, *(_shifted(problem, seed) for seed in range(1, count))]
        transforms = (inexact(problem.make_transform(A, h), TOLERANCE) for h in hierarchies)
        self._bases = [_Basis(gamblets, operator.links) for gamblets in transforms]

    @classmethod
    def beside_fit(cls, problem: Problem) -> "Spinner":
        """Each level costs as much as the finest, so a large mesh leaves coarse ones to a fit."""
        return cls(problem, WIDEST if problem.hierarchy.sizes[-1] > SPUN else np.inf)

    def shrink(self, fields: Floats, noise: Floats, sizes: Floats, probes: int = PROBES) -> Floats:
        """``(n, k, 1 + probes)``: each of ``(n, k)`` fields shrunk, and its derivatives along the
        first `probes` of the ``(n, draws)`` of `noise`, whose deviation is roughly `sizes`."""
        removed = np.mean([b.removed(fields, noise, sizes, probes) for b in self._bases], axis=0)
        removed[:, :, 0] -= fields
        removed[:, :, 1:] -= noise[:, None, :probes]
        return -removed


class _Basis:
    """The gamblets of one hierarchy, and the windows on each of its levels but the coarsest."""

    def __init__(self, gamblets: Transform, links: Sparse) -> None:
        self._gamblets, h = gamblets, gamblets.hierarchy
        self._levels: dict[int, tuple[Windows, Sparse, Sparse]] = {}
        touching = abs(links) + sp.eye_array(links.shape[0])
        for k in range(h.levels, 1, -1):
            parent, W = parents(h.labels[k - 2], h.labels[k - 1]), h.wavelets(k)
            merge = sp.csr_array((np.ones(len(parent)), (parent, np.arange(len(parent)))))
            touching = sp.csr_array(merge @ touching @ merge.T).sign()
            if W.shape[0]:
                windows = Windows(parent[W.indices[W.indptr[:-1]]], touching)
                self._levels[k - 1] = windows, W.power(2), h.measurement(k).power(2)

    def removed(self, fields: Floats, noise: Floats, sizes: Floats, probes: int) -> Floats:
        shape = fields.shape[1], 1 + min(noise.shape[1], probes)
        coefficients = self._gamblets.transform(np.column_stack([fields, noise]))
        removed = [np.zeros((len(c), *shape)) for c in coefficients]
        for k, (windows, W2, Phi2) in self._levels.items():
            own, simulated = np.split(coefficients[k], [shape[0]], axis=1)
            variance = windows.noise(simulated, W2 @ (Phi2 @ sizes**2) + TINY)[:, None]
            for j, c in enumerate(own.T[:, :, None]):
                moved = np.hstack([c, c + STEP * simulated[:, :probes]])
                moved *= windows.removed(moved**2 / variance)
                removed[k][:, j] = np.hstack([moved[:, :1], (moved[:, 1:] - moved[:, :1]) / STEP])
        flat = [c.reshape(len(c), shape[0] * shape[1]) for c in removed]
        return self._gamblets.inverse(flat).reshape(-1, *shape)


def _shifted(problem: Problem, seed: int) -> Hierarchy:
    """Cells from a random matching of neighbours. A mesh has no shifts, but these do as well.

    The unknowns are drawn in the order of their positions, so that their numbering drops out.
    """
    operator, n = problem.discretization, len(problem.discretization.volumes)
    order = np.arange(n) if operator.points is None else np.lexsort(_rounded(operator.points))
    order = order[np.random.default_rng(seed).permutation(n)]
    links, boundary = operator.links[order][:, order], operator.on_boundary[order]
    labels = group_unknowns(links, None, None, boundary, operator.dimension).labels
    back = np.argsort(order)
    return Hierarchy([level[back] for level in labels], operator.volumes, operator.vectors)


def _rounded(points: Floats) -> Floats:
    x = points - points.min(axis=1, keepdims=True)
    return np.round(x / (x.max() or 1.0) * np.pi, 6)


def energy(A: Sparse) -> Sparse:
    """The symmetric part of A, less the negative energy that an inflow gives it."""
    S = (A + A.T) / 2
    return sp.csr_array(S - sp.diags_array(np.minimum(S.sum(axis=1), 0)))
