"""The alternation between the sources, given the noise, and the noise, given the sources."""

import numpy as np

from ... import _progress
from ..._typing import Floats, Indices
from ...noise.learner import Fitted, Learner
from ...noise.model import NoiseModel
from .boundary import busy_faces, choose_faces, search_faces
from .equation import Equations
from .fit import Fit
from .link import Link
from .materials import Factors
from .prior import Dictionary
from .readings import Readings
from .refine import refine

# The most rounds; the one from which the sources are good enough to compare boundary conditions;
# and the one by which the noise must have shown itself.
ROUNDS, FACE_ROUND, PATIENCE = 5, 2, 3
# The work is done when a round changes the noise's weights by less than this share, and lowers
# the cost by less than the second number.
SETTLED, GAINED = 0.15, 8
# The information of the readings, over that of their spread, which double precision can carry.
MOST_INFORMATION = 1e11
# A fit that misses the least noise by this factor is of a rough field, whatever its faces are.
HOPELESS = 10.0
# With fewer readings than this, and than half the unknowns, the boundary is extrapolated.
FEW = 1000
# Gauss-Newton steps in one round: for the materials, and for the logarithm of a tally.
MATERIAL_STEPS, LINK_STEPS = 4, 2


class Learning:
    """A fit of the readings, and the steps that improve it.

    Attributes
    ----------
    fit, noise, factors
        The latest of each. `factors` is None unless there are materials.
    """

    def __init__(
        self,
        equations: Equations,
        readings: Readings,
        link: Link,
        noise: NoiseModel,
        lifted: list[Floats] | None,
    ) -> None:
        self._equations, self._readings, self._link, self._lifted = (
            equations,
            readings,
            link,
            lifted,
        )
        layout = readings.layout
        self.noise = noise
        self._are_few = len(readings.rows) < min(FEW, len(layout.order) / 2)
        self.factors: Factors | None = None
        self.fit = Fit(equations.first, Dictionary(layout.regions), readings.H)

    def run(self, learner: Learner) -> None:
        """Learn the sources, the boundary conditions, the materials and the noise."""
        for number in range(ROUNDS + 1):  # one more if the last of them quenches the noise
            gained = self._refit()
            is_hopeless = learner.is_cold and self.fit.posterior.misfit > HOPELESS * len(self.fit.y)
            if self._are_few and number in (0, FACE_ROUND):
                self.fit = search_faces(self.fit, self._start)
            elif number == FACE_ROUND and not is_hopeless:
                self.fit = choose_faces(self.fit, self._readings.home, self._start)
            gained += self._fit_materials()
            self._follow_link()
            old, self.noise = self.noise, learner.update(self._fitted())
            _progress.report((number + 2) / (ROUNDS + 2))
            change = np.minimum(np.log(old.long_run / self.noise.long_run) ** 2, 4)
            settled, chosen = np.mean(change) < SETTLED**2, number >= FACE_ROUND
            if not self.noise.certain:
                is_stuck = (settled and number) or number >= PATIENCE
                if learner.is_cold or (is_stuck and learner.is_slight):
                    break
                if is_stuck:
                    self.noise = learner.quench()
                    self._link.restart()
                self._refine()
                continue
            if number >= ROUNDS - 1 or (settled and chosen and gained < GAINED):
                break
            if not self._refine() and settled and (chosen or not busy_faces(self.fit)):
                break
        self.fit.finish()

    def interpolate(self) -> None:
        """Learn all but the noise, for values that have none."""
        for number in range(FACE_ROUND + 1):
            if number:
                self._refine()
            self._refit()
            self._fit_materials()
        self.fit.finish()

    def _refit(self) -> float:
        """Fit under the latest noise, and return how much the cost fell."""
        target = self._link.target
        most = MOST_INFORMATION / len(target) / (target.var() or 1.0)
        return self.fit.update(target, self.noise.precision(self._link.slope, most))

    def _follow_link(self) -> None:
        """Linearise at the fit, and fit again if that moves the readings beyond their noise."""
        for _ in range(LINK_STEPS):
            self._link.move(self.fit.H @ self.fit.field)
            change = self._link.target - self.fit.y
            if change @ (self.fit.W @ change) < len(change) / 2:
                return
            self._refit()
        self._link.move(self.fit.H @ self.fit.field)

    def _refine(self) -> bool:
        """Move to a better dictionary, if there is one."""
        finer = refine(self.fit, self.noise.long_run * self._link.slope**2)
        if finer:
            self.fit.use(finer)
        return finer is not None

    def _start(self, pinned: frozenset[int], factors: Floats | None = None) -> Fit:
        factors = self.fit.equation.factors if factors is None else factors
        imposed = None
        if factors is not None and self._lifted:
            imposed = (1 - factors) @ np.array(self._lifted)
        return Fit(self._equations(pinned, factors), self.fit.dictionary, self.fit.H, imposed)

    def _fit_materials(self) -> float:
        if not self._readings.layout.materials:
            return 0.0
        before = self.fit.cost
        self.factors = Factors.of(self.fit, self._lifted)
        for _ in range(MATERIAL_STEPS):
            if (factors := self.factors.next) is None:
                break
            old, self.fit = self.fit, self._start(self.fit.equation.pinned, factors)
            self.fit.follow(old)
            self.factors = Factors.of(self.fit, self._lifted)
        return before - self.fit.cost

    def _fitted(self) -> Fitted:
        fit, slope = self.fit, self._link.slope

        def variance(at: Indices) -> tuple[Floats, Floats]:
            return fit.variance(fit.H[at]) * slope[at] ** 2, fit.W.diagonal()[at] / slope[at] ** 2

        sites, fitted = self._readings.sites, fit.H @ fit.field
        curvature, sources = (
            D @ fitted * slope for D in (sites.plain_laplacian, sites.differences)
        )
        return Fitted(
            self._link.mean,
            curvature,
            sources,
            variance,
            lambda z: fit.H @ fit.smooth(z / slope) * slope,
        )
