"""Sources, their variances and their field, fitted to the readings under one model of the noise."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ...errors import ConvergenceError
from ...linalg.block_lu import gram, spans
from ...linalg.covariance import Covariance
from ...linalg.offsets import Offsets
from .allowance import weak_variances
from .equation import Equation
from .evidence import Likelihood, Posterior, maximize, pruned
from .galerkin import responses
from .prior import Dictionary, carried

# The field is solved to this share of its posterior standard deviation.
TOLERANCE = 0.1
# While the noise is learnt, that tolerance is loosened up to one posterior deviation, as long as
# the error stays under this share of the residual's norm.
UNNOTICED = 0.015
# A change of up to so many times that error is left to the Galerkin grid.
SMALL_CHANGE = 3.0
# If so many corrections on the finest mesh do not get there, the Galerkin grid is too coarse.
MAX_CORRECTIONS = 12
# A grid that only misleads the learning gives way to a finer one of up to so many unknowns.
AFFORDABLE = 12_000
# Of a source's information, the offsets leave this share in rounding when they explain it all.
UNSEEN = 1e-12
# Rows of variances that are computed together.
BATCH = 4096


class Fit:
    """The posterior of u, for readings y = H u + noise and A u = `imposed` + sources.

    The variances of the sources are learnt in dense algebra, with their fields from a Galerkin
    grid. The misfit and its gradient come from a field on the finest mesh, which is solved anew
    when the sources have moved far. So the grid's error slows the work, and hardly changes it.

    Attributes
    ----------
    field
        The posterior mean of u.
    amplitudes, sizes
        Of the sources whose field was last solved for, and the variances of their groups.
    """

    y: Floats
    W: Sparse
    posterior: Posterior
    field: Floats

    def __init__(
        self, equation: Equation, dictionary: Dictionary, H: Sparse, imposed: Floats | None = None
    ) -> None:
        self.equation, self.dictionary, self.H = equation, dictionary, H
        self.amplitudes = np.zeros(dictionary.size)
        self.sizes = np.zeros(len(dictionary.groups.keys))
        self._reads_all = H.shape == (H.nnz, H.nnz) and not (H - sp.eye_array(H.nnz)).nnz
        self._free, self._depth = sp.csr_array(H @ equation.layout.null), 0
        self._imposed = self._sourced = np.zeros(H.shape[1])
        if imposed is not None:
            self._imposed = equation.balanced(imposed)
            self._sourced = equation.solver.solve(self._imposed, 1e-8)
        self.use(dictionary)

    def use(self, dictionary: Dictionary) -> None:
        """Go on with another dictionary. `update` must follow."""
        old, self.dictionary = self.dictionary, dictionary
        self.sizes = carried(self.sizes, old.groups.keys, dictionary.groups.keys)
        self.amplitudes, dropped = (
            carried(self.amplitudes, old.keys, dictionary.keys),
            self.amplitudes * ~np.isin(old.keys, dictionary.keys),
        )
        if dropped.any():
            loads = self.equation.loads(old, dropped)
            self._sourced = self._sourced - self.equation.solver.solve(loads, 0.1)
        self._P, self._R = responses(self.equation, dictionary, self._depth)
        self._seen = self._P if self._reads_all else self.H @ self._P

    def update(self, y: Floats, W: Sparse) -> float:
        """Fit readings of precision W, and return how much the new variances lowered the cost."""
        self._observe(y, W)
        self.posterior = Posterior(self._likelihood(), self.dictionary.groups.shares @ self.sizes)
        before, sizes = self.cost, self.sizes
        self._learn()
        change = self.posterior.mean - self.amplitudes
        slack = UNNOTICED**2 * abs(self.posterior.misfit) / self._spread
        tolerance = float(np.clip(np.sqrt(slack), TOLERANCE, 1))
        if change @ self._information @ change > (SMALL_CHANGE * tolerance) ** 2 * self._spread:
            self._converge(tolerance)
            if self.cost > before + self._spread:  # the Galerkin grid misled the learning
                self.sizes = sizes
                if not self._deepen(AFFORDABLE):
                    self.posterior = Posterior(
                        self._likelihood(), self.dictionary.groups.shares @ sizes
                    )
                self._converge(tolerance)
        else:
            self.field = self.nearest_field()
        return before - self.cost

    def follow(self, other: "Fit") -> None:
        """Go on from the fit of a similar equation, with the same dictionary.

        The field is solved first. Else the variances would learn the Galerkin grid's error.
        """
        self.sizes = other.sizes
        self._observe(other.y, other.W)
        self.posterior = Posterior(self._likelihood(), other.posterior.variances)
        self._converge(1.0)
        self.update(other.y, other.W)

    def finish(self) -> None:
        """Drop the groups that do not earn their penalty, and make `field` accurate on the mesh."""
        self.sizes, self.posterior = pruned(
            self._likelihood(), self.dictionary.groups, self.sizes, self.posterior
        )
        self._converge(TOLERANCE)

    def _converge(self, tolerance: float) -> None:
        while not self._solve(tolerance):
            if not self._deepen(np.inf):
                raise ConvergenceError(
                    f"The fit did not converge in {MAX_CORRECTIONS} steps. Check the mesh for "
                    "slivers, and the coefficients and sigma for extreme contrast."
                )
        self.posterior = Posterior(self._likelihood(), self.posterior.variances)
        self.field = self._with_offsets(self._sourced)

    def _deepen(self, largest: float) -> bool:
        """Learn again on the next finer Galerkin grid, if there is one no larger than this."""
        levels = self.equation.solver.grids.levels
        if self._depth == len(levels) or len(levels[-1 - self._depth].nodes) > largest:
            return False
        self._depth += 1
        self.use(self.dictionary)
        self._observe(self.y, self.W)
        self._learn()
        return True

    def nearest_field(self) -> Floats:
        """The last solved field, moved to the posterior mean on the Galerkin grid."""
        change = self.posterior.mean - self.amplitudes
        return self._with_offsets(self._sourced + self._P @ (self._R @ change))

    def _with_offsets(self, u: Floats) -> Floats:
        return u + self.equation.layout.null @ self._offsets.of(self.y - self.H @ u)

    @property
    def _spread(self) -> float:
        """The posterior's expected squared error, weighted as the readings are."""
        return (1 + self.freedom) * max(float(self.posterior.misfit) / len(self.y), 1)

    @property
    def is_exact(self) -> bool:
        """Whether the Galerkin grid is the mesh itself."""
        return self._P.shape[0] == self._P.shape[1]

    @property
    def cost(self) -> float:
        """The objective: -2 log(evidence), and the penalty of each group in use."""
        return float(self.posterior.cost + self.dictionary.groups.penalties @ (self.sizes > 0))

    @property
    def freedom(self) -> float:
        """The degrees of freedom that the sources take from the readings."""
        return float(self.posterior.freedom.sum())

    def smooth(self, z: Floats) -> Floats:
        """What the fit would make of the readings z: a field."""
        t, active = np.zeros(self.dictionary.size), self.posterior.active
        t[active] = self.posterior.covariance(self._score(z)[active])
        u = self._P @ (self._R @ t)
        return u + self.equation.layout.null @ self._offsets.of(z - self.H @ u)

    def variance(self) -> Floats:
        """That of the error of u, at each unknown."""
        (functions, spread), (null, offsets) = self.covariance().roots
        parts = (functions[start:stop] @ spread for start, stop in spans(null.shape[0], BATCH))
        own = np.concatenate([np.einsum("ij,ij->i", F, F) for F in parts])
        return own + (null @ offsets).power(2).sum(axis=1)

    def covariance(self) -> Covariance:
        """That of the error of u, under a prior that also has the sources too weak to be found."""
        null, pinned = self.equation.layout.null, self.equation.pinned
        weak = weak_variances(self.dictionary, self.posterior, pinned)
        wider = Posterior(self._likelihood(), self.posterior.variances + weak)
        fields = np.vstack([self._R, -self._shift])
        missed = fields @ (wider.mean - self.posterior.mean)
        spread = np.column_stack([wider.spread(fields[:, wider.active]).T, missed])
        sources = sp.hstack([self._P, null], format="csr"), spread
        return Covariance(null.shape[0], (sources, (null, self._offsets.root())))

    def _observe(self, y: Floats, W: Sparse) -> None:
        """The information that the readings hold on the amplitudes, once the offsets are free."""
        self.y, self.W, self._offsets = y, W, Offsets(self._free, W)
        G = gram(sp.csr_array(self._seen.T @ (W @ self._seen)), self._R)
        coupling = (self._offsets.pull @ self._seen) @ self._R
        self._shift = self._offsets.covariance(coupling)
        whole = G.diagonal().copy()
        G -= coupling.T @ self._shift
        self._unseen = G.diagonal() <= UNSEEN * whole
        G[self._unseen] = G[:, self._unseen] = 0
        self._information = (G + G.T) / 2

    def _score(self, r: Floats) -> Floats:
        return (self._seen.T @ (self.W @ self._offsets.remove(r))) @ self._R * ~self._unseen

    def _likelihood(self) -> Likelihood:
        r = self._offsets.remove(self.y - self.H @ self._sourced)
        return Likelihood(
            self.amplitudes, float(r @ (self.W @ r)), self._score(r), self._information
        )

    def _learn(self) -> None:
        self.sizes, self.posterior = maximize(
            self._likelihood(), self.dictionary.groups, self.sizes
        )

    def _solve(self, tolerance: float) -> bool:
        """Bring the field to the posterior mean on the finest mesh, and say if that worked.

        This is the method of generalised conjugate residuals for the normal equations of the
        amplitudes, with the posterior covariance from the Galerkin grid as the preconditioner.
        """
        posterior, equation, G = self.posterior, self.equation, self._information
        active, variances = posterior.active, posterior.variances[posterior.active]
        t, spread = posterior.mean, self._spread
        goal = tolerance**2 * (spread + 1e-11 * abs(t @ G @ t))

        def accuracy(change: Floats) -> float:
            return float(np.clip(np.sqrt(goal / (abs(change @ G @ change) + goal)), 1e-10, 0.1))

        loads = equation.loads(self.dictionary, t) + self._imposed
        u = equation.solver.solve(loads, accuracy(t - self.amplitudes), self._sourced)
        gap = self._score(self.y - self.H @ u)[active] - t[active] / variances
        history: list[tuple[Floats, ...]] = []
        for _ in range(MAX_CORRECTIONS):
            direction = np.zeros_like(t)
            direction[active] = posterior.covariance(gap)
            if gap @ direction[active] <= goal:
                self.amplitudes, self._sourced = t, u
                return True
            loads = equation.loads(self.dictionary, direction)
            change = equation.solver.solve(loads, accuracy(direction))
            effect = self._score(self.H @ change)[active] + direction[active] / variances
            for old_direction, old_change, old_effect, dual in history:
                overlap = dual @ effect
                direction = direction - overlap * old_direction
                change, effect = change - overlap * old_change, effect - overlap * old_effect
            dual = posterior.covariance(effect)
            dual /= dual @ effect
            history.append((direction, change, effect, dual))
            step = dual @ gap
            t, u, gap = t + step * direction, u + step * change, gap - step * effect
        return False
