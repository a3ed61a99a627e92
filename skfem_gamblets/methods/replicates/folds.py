"""A field's runs, their noise, and the ways to leave some of them out."""

from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats
from ...noise import replicates
from ...noise.model import NoiseModel
from ...noise.pooling import is_even
from ...noise.spectrum import Spectrum
from ...noise.traits import Traits
from ..auto.readings import Readings
from ..auto.task import Task
from ..protocol import Problem

# Each fold costs one fit. With four, each fit sees three quarters of the samples.
MAX_FOLDS = 4
# A mean that cancels to this share of its terms is an empty cell's 0.
CANCELLED = 1e-12
# Draws of the noise that stand in where the runs of a fold give none.
SIMULATED_DRAWS = 2


@dataclass(frozen=True, eq=False)
class Fold:
    """The mean of all runs but some, and the noise that those same runs show in it.

    Attributes
    ----------
    draws
        ``(m, k)`` draws of that noise.
    held_out, share
        The mean of the runs that are left out, less that of all; and their share of the runs.
    """

    values: Floats
    noise: NoiseModel
    draws: Floats
    held_out: Floats
    share: float


class Replicates:
    """The runs at the readings of a task, which is that of their mean.

    Attributes
    ----------
    mean, deviations
        ``(m,)`` and ``(m, k)``, in the task's unit, without any outliers that the user stated.
    variance, noise
        That of each mean from its own runs, and the model that pools it.
    """

    def __init__(self, problem: Problem, values: Floats, traits: Traits) -> None:
        assert problem.deviations is not None
        every, scale = problem.shared_by_readings(Readings.of), np.nanmax(abs(problem.deviations))
        whole = values if problem.baseline is None else values + problem.baseline
        deviations, errors = np.zeros(problem.deviations.shape), np.zeros(len(values))
        own = replicates.completed(every.sites, problem.deviations[every.rows] / scale)
        deviations[every.rows] = own * scale
        errors[every.rows] = replicates.standard_errors(every.sites, whole[every.rows] / scale, own)
        stated = replace(traits, outliers=bool(traits.outliers))
        self.task = task = Task(problem, values, errors * scale, stated)

        sites, gross = task.readings.sites, task.noise.gross
        self.mean, self.deviations = task.sample.values - gross, deviations[task.readings.rows]
        self.deviations *= (gross == 0)[:, None] / task.unit
        self.variance = replicates.variance_of_mean(self.deviations)
        self._is_even = traits.uneven is False and not traits.counts
        if traits.uneven is None and task.noise.counts is None:
            self._is_even = is_even(sites, self.variance)
        self._spectrum = Spectrum.white()
        noise = self._pooled(self.mean, self.variance)
        if traits.correlated is not False and not task.is_clean:
            draws = replicates.contrasts(self.deviations) / noise.size[:, None]
            chosen = ~sites.erode(self.variance == 0)
            self._spectrum = replicates.measured_spectrum(
                sites, draws, chosen, bool(traits.correlated)
            )
        self.noise = replace(noise, spectrum=self._spectrum, gross=gross)

    def folds(self) -> list[Fold]:
        """Successive runs are left out together, so that a short memory between them drops out."""
        k = self.deviations.shape[1]
        return [self._without(out) for out in np.array_split(np.arange(k), min(k, MAX_FOLDS))]

    def _without(self, out: np.ndarray) -> Fold:
        """Its noise owes nothing to the runs that are left out, unless only one run remains."""
        kept, k = np.delete(self.deviations, out, axis=1), self.deviations.shape[1]
        values = self.mean + kept.mean(axis=1)
        values[abs(values) < CANCELLED * abs(self.mean)] = 0
        if self.noise.counts:
            values = np.maximum(values, 0)
        if kept.shape[1] > 1 and kept.var(axis=1).any():
            noise = self._pooled(values, replicates.variance_of_mean(kept))
            draws = replicates.contrasts(kept)
        else:
            noise = replace(self.noise, size=self.noise.size * np.sqrt(k), gross=0 * values)
            draws = noise.spectrum.draw(noise.sites, SIMULATED_DRAWS) * noise.size[:, None]
        return Fold(values, noise, draws, self.deviations[:, out].mean(axis=1), len(out) / k)

    def _pooled(self, values: Floats, variance: Floats) -> NoiseModel:
        sites, law = self.task.readings.sites, self.task.noise.counts if values.any() else None
        noise = replicates.pooled_noise(sites, values, variance, law, self._is_even)
        return replace(noise, spectrum=self._spectrum)
