"""The estimator for the mean of several runs."""

from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats
from ...linalg.covariance import Covariance
from ...linalg.threads import serial_blas
from ...noise.exchangeability import IDENTICAL, check_runs, exchangeability_warnings
from ...noise.traits import Traits
from ..auto import Auto
from ..auto.errors import of_filter
from ..auto.estimate import with_total
from ..auto.task import Found
from ..protocol import Estimate, Factor, Method, Problem
from ..shrinkage.spinning import energy
from .candidates import of_default, of_method
from .folds import Replicates
from .validation import Validation

# One given value may be this many of its standard errors off by chance.
DEVIATIONS = 2.0


@dataclass(frozen=True)
class Stacking:
    """Breiman's stacked regressions: estimates from all runs but some are blended so as to predict
    those that were left out. The plain mean is one of them, and `method` gives the others."""

    method: Method

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        """The `values` are the runs' mean, and the problem has their deviations."""
        assert problem.deviations is not None
        check_runs(problem.deviations)
        traits = Traits(**vars(self.method)) if isinstance(self.method, Auto) else Traits()
        with serial_blas():
            if np.nanmax(abs(problem.deviations)):
                runs = Replicates(problem, values, traits)
                if not runs.task.is_clean:
                    return self._stack(runs)
            exact = Auto()(problem, values, 0.0)
        varies = np.nanmax(values) > np.nanmin(values)
        return replace(exact, warnings=(IDENTICAL,) * bool(varies), noise_left=(1.0, 1.0))

    def _stack(self, runs: Replicates) -> Estimate:
        task, folds, noise, readings = runs.task, runs.folds(), runs.noise, runs.task.readings
        is_default = isinstance(self.method, Auto)
        found = of_default(task, folds) if is_default else of_method(self.method, task, folds)
        means = np.column_stack([fold.values for fold in folds])
        if readings.are_nodal:
            for candidate in found.estimates:
                candidate[task.exact] = means[task.exact]
        validation = Validation(runs.mean, noise, folds)
        blend = validation.stack(
            found.estimates, energy(noise.sites.equations) if readings.are_nodal else None
        )
        values = validation.average(blend)
        if readings.are_nodal:
            values = _keeping_peaks(runs, values)
        field = found.field + readings.extend(values - task.read(found.field))
        if noise.counts:
            field = with_total(task, noise, field)
        values = task.read(field)
        left = validation.noise_left(blend, values)
        own = validation.variance(blend, values, left[0])

        def variance() -> Floats:
            """Between the readings, the runs show nothing, and the fit's own variance counts."""
            if readings.are_complete:
                return own
            whole = np.maximum(abs(readings.extend(own)), found.variance())
            if readings.are_nodal:
                whole[readings.home] = own
            return whole

        def covariance() -> Covariance:
            """The fit's, as far as the runs bear it out, and a filter's for the rest."""
            whole = variance()
            if found.covariance is None:
                return of_filter(readings, noise, whole)
            fitted = found.variance()
            share = min(whole.sum() / fitted.sum(), 1)
            rest = np.maximum(whole - share * fitted, 0)
            return found.covariance().scaled(np.sqrt(share)) + of_filter(readings, noise, rest)

        doubts = exchangeability_warnings(noise.sites, runs.mean, runs.deviations, noise.size)
        noise = replace(noise, warnings=tuple(doubts))
        factors = _mean_factors(found.factors)
        estimate = task.estimate(Found(field, variance, noise, factors, found.verdicts, covariance))
        level = float(np.sqrt(runs.variance.mean()) * abs(task.unit))
        return replace(estimate, sigma=level, noise_left=left)


def _keeping_peaks(runs: Replicates, values: Floats) -> Floats:
    """A lone peak hardly counts in the risk. So what was removed beyond the universal threshold
    comes back, by Breiman's garrotte, unless the value's own runs disagree about as much.

    The field's two extremes are not picked from many by their noise, and need no such threshold.
    """
    removed, limit = runs.mean - values, np.full(len(values), 2 * np.log(len(values) + 1))
    limit[[values.argmin(), values.argmax()]] = DEVIATIONS**2
    limit = np.maximum(limit * runs.noise.size**2, DEVIATIONS**2 * runs.variance)
    return runs.mean - removed * limit / np.maximum(removed**2, limit)


def _mean_factors(fits: list[tuple[Factor, ...]]) -> tuple[Factor, ...] | None:
    """Each material's geometric mean over the folds, if all of them determine it."""
    means = []
    for alike in zip(*fits, strict=True):
        if open_ones := [factor for factor in alike if not factor.determined]:
            means.append(open_ones[0])
        else:
            logs = np.log([[factor.value, factor.low, factor.high] for factor in alike])
            value, low, high = np.exp(logs.mean(axis=0)).tolist()
            means.append(Factor(value, low, high, True))
    return tuple(means) or None
