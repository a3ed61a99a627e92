"""The estimates between which the runs decide. Each is made from every fold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import _progress
from ..._typing import Floats
from ...linalg.covariance import Covariance
from ...noise.levels import exceeds_noise
from ...noise.robust import MEDIAN_SQUARE
from ..auto.estimate import fit_under, refit
from ..auto.statements import tested
from ..auto.task import Task
from ..protocol import Factor, Method
from ..shrinkage.spinning import Spinner, energy
from ..shrinkage.wiener import wiener_filters
from .diffusion import diffusions
from .folds import Fold

# A fit that leaves so many times the noise's variance at a typical reading is of a rough field.
# It would get no weight, so the other folds are spared it.
ROUGH_MISFIT = 2.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """Estimates at a task's readings, and what the user's method knows beyond those.

    Attributes
    ----------
    estimates
        For each candidate, ``(m, folds)``.
    field, variance
        That method's whole field, as a mean over the folds; and its variance in one fold.
    factors
        The materials' factors in each fold.
    verdicts, covariance
        As in `Found`, for one fold.
    """

    estimates: list[Floats]
    field: Floats
    variance: Callable[[], Floats]
    factors: list[tuple[Factor, ...]]
    verdicts: Mapping[str, bool]
    covariance: Callable[[], Covariance] | None = None


def of_default(task: Task, folds: list[Fold]) -> Candidates:
    """The fit of sources, the plain mean, and filters that need no equation. Where the fit leaves
    more than noise, gamblet shrinkage joins them."""
    fields, factors, are_nodal = [], [], task.readings.are_nodal
    for number, fold in enumerate(folds):
        with _progress.part(number, len(folds) + 1):
            own = task.with_values(fold.values)
            if not number:
                free = fit_under(own, fold.noise)
                learning, verdicts = tested(own, free, partial(refit, own, free))
            else:
                learning = fit_under(own, fold.noise, learning.statements)
        fields.append(learning.field + task.lift)
        factors += [learning.factors.report()] if learning.factors else []
        residual = fold.values - task.read(fields[-1])
        misfit = float(np.median((residual / fold.noise.size) ** 2)) / MEDIAN_SQUARE
        if is_rough := (are_nodal and number == 0 and misfit > ROUGH_MISFIT):
            break
    estimates, fits = [_means(task, folds)], [task.read(field) for field in fields]
    estimates += [] if is_rough else [np.column_stack(fits)]
    if are_nodal:
        estimates += _filtered(task, folds)
        if exceeds_noise(fold.noise, residual):
            shrunk = [_shrunk(task, f, None if is_rough else fits[j]) for j, f in enumerate(folds)]
            estimates += list(np.stack(shrunk, axis=-1))
    return Candidates(
        estimates,
        np.average(fields, axis=0, weights=[fold.share for fold in folds[: len(fields)]]),
        lambda: learning.variance() + learning.gaps.variance,
        factors,
        verdicts,
        learning.covariance,
    )


def of_method(method: Method, task: Task, folds: list[Fold]) -> Candidates:
    """What the user's own method makes of each fold, told its noise; and the plain mean."""
    rows, order, fields, factors = task.readings.rows, task.readings.layout.order, [], []
    for number, fold in enumerate(folds):
        values, size = task.values.copy(), fold.noise.size * abs(task.unit)
        values[rows] = (fold.values - task.baseline) * task.unit
        sigma = np.full(len(values), size.min())
        sigma[rows] = size
        with _progress.part(number, len(folds)):
            found = method(task.problem, values, sigma if np.ptp(size) else float(size[0]))
        fields.append(np.nan_to_num(found.field[order]) / task.unit + task.lift)
        factors += [found.factors] if found.factors else []
    return Candidates(
        [np.column_stack([task.read(field) for field in fields]), _means(task, folds)],
        np.average(fields, axis=0, weights=[fold.share for fold in folds]),
        lambda: (found.std()[order] / task.unit) ** 2 if found.std else np.zeros(len(order)),
        factors,
        {},
    )


def _means(task: Task, folds: list[Fold]) -> Floats:
    """At scattered points, as nearly as a field on the mesh can follow them."""
    means, readings = np.column_stack([fold.values for fold in folds]), task.readings
    if readings.are_nodal:
        return means
    return readings.H @ readings.extend(means - task.baseline[:, None]) + task.baseline[:, None]


def _filtered(task: Task, folds: list[Fold]) -> list[Floats]:
    readings, layout, baseline = task.readings, task.readings.layout, task.baseline[:, None]
    A = layout.A if layout.operator.symmetric else energy(layout.A)
    whole = readings.extend(_means(task, folds) - baseline)
    diffused = [diffusions(readings.sites, fold.values, fold.noise.size) for fold in folds]
    return [
        *(readings.H @ field + baseline for field in wiener_filters(A, whole)),
        *np.stack(diffused, axis=-1),
    ]


def _shrunk(task: Task, fold: Fold, fit: Floats | None) -> Floats:
    """The shrunk values, and any fit plus its shrunk residual. The runs' own draws give the noise's
    power in each coefficient. The residual is shrunk in units of the noise, so it cannot spill."""
    readings, layout, size = task.readings, task.readings.layout, fold.noise.size
    spinner = task.problem.shared(Spinner.beside_fit)

    def shrink(values: Floats, units: Floats) -> Floats:
        fields, draws, sizes = (
            readings.extend((v.T / units).T)[layout.back]
            for v in (values[:, None], fold.draws, size)
        )
        shrunk = spinner.shrink(fields, draws, abs(sizes), probes=0)[layout.order, 0, 0]
        return readings.H @ shrunk * units

    shrunk = [shrink(fold.values - task.baseline, np.ones(len(size))) + task.baseline]
    if fit is not None:
        shrunk.append(fit + shrink(fold.values - fit, readings.sites.blur(size)))
    return np.array(shrunk)
