"""The variances of one model, and the steps that fit them to the data."""

from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats
from .data import Data
from .model import Model
from .posterior import Posterior, Variances
from .smooth import learn_variances, mode_freedom

# While it learns, the solver may err by this share of the field's statistical error.
LOOSE = 0.2
# Three probes add a third to the variance of an estimate that the data make noisy anyway.
BLOCKS = 2
# On small problems, more are cheap.
PROBED_VALUES = 6000
MAX_BLOCKS = 5
# What a degree of freedom must take off the misfit to be worth having. Unbiased risk gives 2,
# but these are chosen by looking at the data.
PRICE = 3.0
# Three probes now and then expect almost nothing somewhere, which would look like a source. So
# this share of the expected pattern is carried over from the step before.
MEMORY = 0.6
# Less is carried over where the variance has changed by more than this factor.
STEADY = 3.0
# The degrees of freedom that a region's uniform white source keeps. On a face, just enough to grow
# again. In the domain, enough to compete with the modes, which fit a white source 5% worse.
LEAST_FREEDOM = {"domain": 2.0, "face": 0.05}
# The first guess at a region's white variance gives it well under one degree of freedom.
FAINT = {"domain": (10.0, 4), "flux": (0.1, 3), "values": (0.01, 1)}
# The share of a step's degrees of freedom that noise alone sustains is d/4 in a d-dimensional
# domain and d/3 on a face. Dividing by 1 minus more than this would magnify the probes' noise.
MAX_IDLE = 0.6
# A limit on one step's factor, for data that the field fits exactly.
MAX_NOISE_DECLINE = 0.2


@dataclass(frozen=True, eq=False)
class Sources:
    """What is known of one region's sources."""

    cells: list[Floats]
    variances: Floats
    amplitudes: Floats


def faint_sources(model: Model, number: int, noise: float, field: Floats) -> Sources:
    """A start for region `number`. On a pinned face, the modes start at the values of `field`."""
    layout, region = model.layout, model.layout.regions[number]
    kind = "values" if number in model.pinned else "flux" if number else "domain"
    factor, power = FAINT[kind]
    cells = region.tree.uniform(factor * noise**2 * len(field) ** (-power / layout.dimension))
    amplitudes = np.zeros(len(region.degrees))
    if kind == "values":
        amplitudes = (region.weights * field[region.nodes]) @ region.modes / region.weights.sum()
    by_degree = np.bincount(region.degrees, amplitudes**2) / np.bincount(region.degrees)
    return Sources(cells, by_degree[region.degrees], amplitudes)


class Fit:
    """Alternates between solving for the field and updating the variances."""

    def __init__(
        self, model: Model, data: Data, sources: list[Sources], noise: float, field: Floats
    ) -> None:
        self.model, self.sources, self.noise = model, sources, noise
        self.posterior = Posterior(model, data)
        self.posterior.field[:] = field
        self.posterior.amplitudes[:] = np.concatenate([s.amplitudes for s in sources])
        self._regions = model.layout.regions
        self._cuts = np.cumsum([len(region.degrees) for region in self._regions])[:-1]
        self.blocks = int(np.clip(PROBED_VALUES // len(field), BLOCKS, MAX_BLOCKS))
        self._solves, self._count = 0, data.seen.sum()
        self._memory: dict[int, tuple[Floats, Floats]] = {}

    def variances(self, share: float = 1.0) -> Variances:
        """The present variances, with `share` of the white ones."""
        white = np.zeros(len(self.posterior.field))
        for number, region in enumerate(self._regions):
            white[region.nodes] += self._white(number)
        return Variances(
            share * white, np.concatenate([s.variances for s in self.sources]), self.noise
        )

    def solve(self) -> None:
        """Bring the field up to date with the variances, and draw fresh probes."""
        self._solves += 1
        self.posterior.assume(self.variances())
        self.expected = self.posterior.solve(LOOSE, self.blocks, self._solves)

    def learn_smooth(self, afresh: bool = False) -> None:
        """Update the variances of the modes, after `solve`.

        Sources along a face can mimic its flux, and whichever is learnt first keeps the job.
        `afresh` leaves the faces free while the domain is learnt, since they need fewer modes.
        """
        degrees = [region.degrees for region in self._regions]
        old = np.concatenate([s.variances for s in self.sources])
        if afresh:
            old[len(degrees[0]) :] = np.inf
        new = learn_variances(degrees, *self.posterior.likelihood(), old)
        parts = (np.split(array, self._cuts) for array in (new, self.posterior.amplitudes.copy()))
        self.sources = [
            Sources(s.cells, *own) for s, *own in zip(self.sources, *parts, strict=True)
        ]

    def learn_rough(self, gain: float, faces_only: bool) -> None:
        """Update the white variances, after `solve`."""
        power, d = self.posterior.power(self.posterior.multiplier), self.model.layout.dimension
        for number in range(faces_only, len(self._regions)):
            region, spread = self._regions[number], self.model.spreads[number]
            idle = min((d - 1) / 3 if number else d / 4, MAX_IDLE)
            cells, due = self.sources[number].cells, spread * self.expected.power[region.nodes]
            due = self._steady(number, due, region.tree.total(cells))
            least = LEAST_FREEDOM["face" if number else "domain"]
            cells = region.tree.learn(cells, spread * power[region.nodes], due, idle, least, gain)
            self.sources[number] = replace(self.sources[number], cells=cells)

    def white_freedom(self) -> tuple[float, float]:
        """The white sources' degrees of freedom at the last solve, and scaled to the update."""
        power = self.expected.power
        return float(self.posterior.variances.white @ power), float(self.variances().white @ power)

    def learn_noise(self, bound: float, caution: float) -> None:
        """Update the noise level, after `solve`.

        A `caution` of 0 gives the likelihood's estimate, and 1 that of cross-validation.
        """
        residual, due = self.posterior.residual(), self.expected.misfit + 1e-300
        ratio = np.sqrt(residual @ residual / due * (self._count / due) ** caution)
        self.noise = min(bound, self.posterior.variances.noise * max(ratio, MAX_NOISE_DECLINE))

    def face_costs(self) -> Floats:
        """For each region number, the misfit near that face plus the price of its sources.

        The modes of the domain make up for a wrong kind of face, so the faces share their price.
        """
        self.solve()
        posterior, nearest = self.posterior, self.model.layout.nearest
        white, modes = posterior.variances.white, posterior.variances.modes
        misfit = posterior.residual() ** 2 + white * posterior.power(posterior.multiplier)
        smooth = np.split(mode_freedom(posterior.likelihood()[0], modes), self._cuts)
        misfit += PRICE * smooth[0].sum() / len(misfit)
        freedom = [
            smooth[number].sum() + self._white(number) @ self.expected.power[region.nodes]
            for number, region in enumerate(self._regions)
        ]
        return np.bincount(nearest, misfit, len(freedom)) + PRICE * np.array(freedom)

    def _white(self, number: int) -> Floats:
        """The variance of the loads from one region's white sources.

        Among missing values a source cannot be placed at one node, and a wrong guess leaves a
        spike. So in the domain each node then shares its variance with its neighbours.
        """
        tree = self._regions[number].tree
        white = self.model.spreads[number] * tree.total(self.sources[number].cells)
        if number or self._count == len(white):
            return white
        links = abs(self.model.layout.A)
        return links @ white / links.sum(axis=1)

    def _steady(self, number: int, due: Floats, variance: Floats) -> Floats:
        """Mix the expected power with that of the step before, where the variance is as it was."""
        before, old = self._memory.get(number, (due, variance))
        if before.any():
            change = variance / old
            change /= np.median(change)
            kept = MEMORY * np.minimum(1, STEADY * np.minimum(change, 1 / change))
            due = due + kept * (before * (kept @ due) / (kept @ before) - due)
        self._memory[number] = due, variance
        return due
