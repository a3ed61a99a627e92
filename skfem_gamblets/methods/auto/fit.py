"""The variances of one model, and the steps that fit them to the data."""

from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats
from .data import Data
from .model import Model
from .posterior import Expected, Posterior, Variances
from .smooth import learn_variances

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
# The first guess at a region's white variance gives it well under one degree of freedom.
FAINT = {"domain": (10.0, 4), "flux": (0.1, 3), "values": (0.01, 1)}
# The share of a step's degrees of freedom that noise alone sustains is d/4 in a d-dimensional
# domain and d/3 on a face. Dividing by 1 minus more than this would magnify the probes' noise.
MAX_IDLE = 0.6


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
        self._solves = 0
        self._due: dict[int, Floats] = {}

    def variances(self, share: float = 1.0) -> Variances:
        """The present variances, with `share` of the white ones."""
        white = np.zeros(len(self.posterior.field))
        for region, spread, own in zip(
            self._regions, self.model.spreads, self.sources, strict=True
        ):
            white[region.nodes] += spread * region.tree.total(own.cells)
        return Variances(
            share * white, np.concatenate([s.variances for s in self.sources]), self.noise
        )

    def solve(self) -> Expected:
        """Bring the field up to date with the variances, and draw fresh probes."""
        self._solves += 1
        self.posterior.assume(self.variances())
        return self.posterior.solve(LOOSE, self.blocks, self._solves)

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

    def learn_rough(self, expected: Expected, gain: float = 1.0, faces_only: bool = False) -> None:
        """Update the white variances, after `solve`."""
        power, d = self.posterior.multiplier**2, self.model.layout.dimension
        for number in range(faces_only, len(self._regions)):
            region, spread = self._regions[number], self.model.spreads[number]
            idle = min((d - 1) / 3 if number else d / 4, MAX_IDLE)
            seen, due = spread * power[region.nodes], spread * expected.power[region.nodes]
            if (before := self._due.get(number)) is not None and before.any():
                due = (1 - MEMORY) * due + MEMORY * before * (due.sum() / before.sum())
            self._due[number] = due
            cells = region.tree.learn(self.sources[number].cells, seen, due, idle, gain)
            self.sources[number] = replace(self.sources[number], cells=cells)

    def face_costs(self, expected: Expected) -> Floats:
        """For each region number, the misfit near that face plus the price of its sources."""
        posterior = self.posterior
        white, modes = posterior.variances.white, np.sqrt(posterior.variances.modes)
        misfit = posterior.residual() ** 2 + white * posterior.multiplier**2
        S = posterior.likelihood()[0] * np.outer(modes, modes)
        np.fill_diagonal(S, 1 + S.diagonal() * (1 + 1e-10))
        smooth = np.split(1 - np.linalg.inv(S).diagonal(), self._cuts)
        freedom = [
            own.sum() + (spread * region.tree.total(s.cells)) @ expected.power[region.nodes]
            for own, region, spread, s in zip(
                smooth, self._regions, self.model.spreads, self.sources, strict=True
            )
        ]
        nearby = np.bincount(self.model.layout.nearest, misfit, len(freedom))
        shares = np.bincount(self.model.layout.nearest, minlength=len(freedom)) / len(misfit)
        return nearby + PRICE * (freedom + shares * smooth[0].sum())
