"""The alternation between the sources, given the noise, and the noise, given the sources."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ... import _progress
from ..._typing import Floats
from ...linalg.covariance import Covariance
from ...noise.model import Fitted, NoiseModel
from .boundary import active_faces, choose_faces, search_faces
from .equation import Equations
from .errors import correlated
from .fit import Fit
from .gaps import Gaps
from .lift import Lift
from .link import Link, Logarithm
from .materials import MaterialFit
from .prior import Dictionary
from .readings import Readings
from .refine import MAX_SOURCES, refine

# The most rounds.
ROUNDS = 5
# From this round on, the sources are good enough to compare boundary conditions.
FACE_ROUND = 2
# The most rounds beyond those, while the noise has not shown itself.
PATIENCE = 3
# The rounds end when the noise's weights change by less than this share,
SETTLED = 0.15
# and the cost falls by less than this.
GAINED = 8
# The information of the readings, over that of their spread, which double precision can carry.
MOST_INFORMATION = 1e11
# A fit is saturated when it uses this share of the largest dictionary.
SATURATED = 0.7
# If it still leaves so many times the noise's variance, the field is rough, and more rounds would
# gain nothing that shrinkage does not.
ROUGH = 1.3
# With fewer readings than this, and than half the unknowns, the boundary is extrapolated.
FEW = 1000
# Gauss-Newton steps in one round for the materials,
MATERIAL_STEPS = 4
# and for the logarithm of a tally.
LINK_STEPS = 2


class Learning:
    """A fit of the readings, and the steps that improve it.

    Attributes
    ----------
    fit, noise, factors
        The latest of each. `factors` is None unless there are materials.
    gaps
        Its pseudo-readings follow the real ones in the fit.
    statements
        Those that the fit obeys.
    """

    def __init__(
        self,
        equations: Equations,
        readings: Readings,
        link: Link,
        noise: NoiseModel,
        gaps: Gaps,
        lift: Lift,
        statements: frozenset[str],
    ) -> None:
        self._equations, self._readings = equations, readings
        self._link, self._lift, self.statements = link, lift, statements
        self.noise, self.gaps, layout = noise, gaps, readings.layout
        self._are_few = len(readings.rows) < min(FEW, len(layout.order) / 2)
        self.factors: MaterialFit | None = None
        H = sp.vstack([readings.H, gaps.H], format="csr") if len(gaps.y) else readings.H
        stated = layout.stated_by(statements)
        equation = equations(layout.faces - stated).stating(stated)
        first = Dictionary(layout.regions)
        first = first.with_coarse_faces() if self._are_few else first
        self.fit = Fit(equation, first, H, lift.loads(equation))

    @property
    def field(self) -> Floats:
        """The posterior mean of the field less the lift, in the task's unit."""
        return self._link.field(self.fit.field)[0]

    @property
    def is_logarithmic(self) -> bool:
        return isinstance(self._link, Logarithm)

    def variance(self) -> Floats:
        """That of `field`. It is doubled for correlated noise, whose long waves are uncertain."""
        own = self.fit.variance() * (1 if self.noise.spectrum.is_white else 2)
        if self.factors:
            own += np.sum(self.factors.errors(self.fit) ** 2, axis=1)
        return own * self._link.field(self.fit.field)[1] ** 2

    def covariance(self, share: float = 1.0) -> Covariance:
        """That whose diagonal is a `share` of `variance`, plus that of the gaps."""
        own = self.fit.covariance().scaled(1 if self.noise.spectrum.is_white else np.sqrt(2))
        if self.factors:
            own += Covariance(own.size, ((self.factors.errors(self.fit),),))
        own, gaps = own.scaled(self._link.field(self.fit.field)[1] * share**0.5), self.gaps.variance
        return own + correlated(self._readings.layout.tree, gaps, int(np.count_nonzero(gaps)))

    def run(self, relearn: Callable[[Fitted], NoiseModel]) -> None:
        """Learn the sources, the boundary conditions and the materials.

        After each round, `relearn` gives the noise that the fit shows.
        """
        for number in range(ROUNDS + PATIENCE):
            gained, old = self._refit(), self.noise
            if number and self._is_saturated:
                break
            gained += self._choose_faces(number)
            gained += self._fit_materials()
            self._follow_link()
            self.noise = relearn(Fitted(self._link.mean, self.smooth, old.spectrum))
            _progress.report((min(number, ROUNDS - 1) + 2) / (ROUNDS + 2))
            if not self._prepare_next(number, gained, old):
                break
        if self.noise.is_evident:
            self.fit.finish()

    def smooth(self, readings: Floats) -> Floats:
        """What the fit would make of other readings, in their own units."""
        padded = np.append(readings / self._link.slope, 0 * self.gaps.y)
        return self._readings.H @ self.fit.smooth(padded) * self._link.slope

    def interpolate(self) -> None:
        """Learn all but the noise, for values that have none."""
        for number in range(FACE_ROUND + 1):
            if number:
                self._refine()
            self._refit()
            self._fit_materials()
        self.fit.finish()

    def settle(self) -> None:
        """Fit accurately under the noise that was learnt last. The cost then compares with that of
        another fit under this noise."""
        self._refit()
        self.fit.finish()

    @property
    def _is_saturated(self) -> bool:
        fit = self.fit
        is_full = fit.freedom > SATURATED * MAX_SOURCES
        return is_full and bool(fit.posterior.misfit > ROUGH * len(fit.y))

    def _choose_faces(self, number: int) -> float:
        before = self.fit.cost
        if self._are_few and number in (0, FACE_ROUND):
            self.fit = search_faces(self.fit, self._start)
        elif number == FACE_ROUND:
            homes = np.append(self._readings.home, self.gaps.home)
            self.fit = choose_faces(self.fit, homes, self._start)
        return before - self.fit.cost

    def _prepare_next(self, number: int, gained: float, old: NoiseModel) -> bool:
        """Refine the dictionary for the round after this `number`, and say if it is needed."""
        change = np.minimum(np.log(old.weights / self.noise.weights) ** 2, 4)
        is_settled, has_chosen = np.mean(change) < SETTLED**2, number >= FACE_ROUND
        rounds = ROUNDS + (0 if old.is_evident and self.noise.is_evident else PATIENCE)
        if number + 1 >= rounds or (is_settled and has_chosen and gained < GAINED):
            return False
        return self._refine() or not is_settled or bool(not has_chosen and active_faces(self.fit))

    def _refit(self) -> float:
        """Fit under the latest noise, and return how much the cost fell."""
        target = self._link.target
        most = MOST_INFORMATION / len(target) / (target.var() or 1.0)
        W = self.noise.precision(self._link.slope, most)
        if len(self.gaps.y):
            W = sp.block_diag([W, sp.diags_array(self.gaps.weights)], format="csr")
        return self.fit.update(np.append(target, self.gaps.y), W)

    def _follow_link(self) -> None:
        """Linearise at the fit, and fit again if that moves the readings beyond their noise."""
        for _ in range(LINK_STEPS):
            self._link.move(self._readings.H @ self.fit.field)
            change = np.append(self._link.target, self.gaps.y) - self.fit.y
            if change @ (self.fit.W @ change) < len(change) / 2:
                return
            self._refit()
        self._link.move(self._readings.H @ self.fit.field)

    def _refine(self) -> bool:
        """Move to a better dictionary, if there is one."""
        finer = refine(
            self.fit, np.append(self.noise.weights * self._link.slope**2, 0 * self.gaps.y)
        )
        if finer:
            self.fit.use(finer)
        return finer is not None

    def _start(self, pinned: frozenset[int], factors: Floats | None = None) -> Fit:
        factors = self.fit.equation.factors if factors is None else factors
        equation = self._equations(pinned, factors).stating(self.fit.equation.stated)
        return Fit(equation, self.fit.dictionary, self.fit.H, self._lift.loads(equation))

    def _fit_materials(self) -> float:
        if not self._readings.layout.materials:
            return 0.0
        before = self.fit.cost
        self.factors = MaterialFit.of(self.fit, self._lift.materials)
        for _ in range(MATERIAL_STEPS):
            if (factors := self.factors.next) is None:
                break
            old, self.fit = self.fit, self._start(self.fit.equation.pinned, factors)
            self.fit.follow(old)
            self.factors = MaterialFit.of(self.fit, self._lift.materials)
        return before - self.fit.cost
