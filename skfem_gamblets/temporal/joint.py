"""Improve the estimates of neighbouring steps by what they share.

Each step has been denoised alone, which found its noise, its outliers and a first field. Those
fields are filtered in time, and then the strongest temporal modes of the readings are refitted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._typing import Floats, Sparse
from ..fem.discretization import Discretization
from ..methods.auto.task import ROUNDED, bounds
from ..methods.protocol import Estimate
from ..noise.traits import GROWING
from .correlation import step_correlation
from .modes import Series, refit_modes
from .sliding import WEAK, as_neighbours, smooth

# Fewer steps than this show nothing of how the field changes.
FEWEST_STEPS = 4
# No value moves from its step's own estimate by more than so many of that one's deviations, as
# in Efron and Morris's limited translation.
FARTHEST = 4.0
# Shrinkage flattens a narrow peak alike in every step, so that error does not average out. It is
# taken as this share of the peak's height over its neighbours, up to the step's own deviation.
FLATTENED = 0.5


@dataclass(frozen=True, eq=False)
class Setting:
    """What the steps of a series have in common.

    `read` and `denoise` are as in `Series`. `is_nodal` says that the readings are the values of
    the operator's unknowns.
    """

    operator: Discretization
    is_nodal: bool
    read: Callable[[Floats], Floats]
    denoise: Callable[[Floats, Floats, Floats], Estimate]


def join_steps(
    values: Sequence[Floats], steps: Sequence[Estimate], times: Floats, setting: Setting
) -> list[Estimate]:
    """Better estimates of the steps with these readings.

    A step from which no noise was removed stays as it is.
    """
    used = [j for j, step in enumerate(steps) if _is_noisy(step, values[j], setting.read)]
    joined = list(steps)
    if len(used) < FEWEST_STEPS:
        return joined
    noises = [noise for j in used if (noise := steps[j].noise)]
    levels = np.nan_to_num(np.column_stack([noise.level for noise in noises]))
    unit = 2.0 ** np.frexp(levels.max())[1]  # so that no power of a variance overflows
    own = np.column_stack([steps[j].field for j in used]) / unit
    deviations = np.column_stack([std() for j in used if (std := steps[j].std)]) / unit
    is_unreached = np.isnan(own + deviations).any(axis=1)
    own[is_unreached] = deviations[is_unreached] = 0
    readings = np.column_stack([values[j] for j in used]) / unit
    readings[np.column_stack([noise.outliers for noise in noises])] = np.nan
    readings[setting.read(1.0 * is_unreached) != 0] = np.nan

    def read(fields: Floats) -> Floats:
        return np.nan_to_num(setting.read(fields))

    levels /= unit
    correlation = step_correlation(
        np.nan_to_num(readings - read(own)) / np.where(levels > 0, levels, np.inf)
    )
    series = Series(readings, levels, correlation, read, setting.denoise)
    field, variance = _improved(own, deviations**2, times[used], series, setting.operator.stiffness)
    for column, j in enumerate(used):
        step, stays = steps[j], deviations[:, column] == 0
        assert step.std is not None
        new = np.where(stays, step.field, field[:, column] * unit)
        if setting.is_nodal:
            new = _constrained(new, step, values[j], setting.operator.volumes * ~stays)
        left = np.where(stays, step.std(), np.sqrt(variance[:, column]) * unit)
        joined[j] = replace(step, field=new, std=partial(np.copy, left))
    return joined


def _improved(
    own: Floats, variances: Floats, times: Floats, series: Series, A: Sparse
) -> tuple[Floats, Floats]:
    """``(n, k)`` fields and their variances, from those of each step alone."""
    pilot = smooth(own, variances, times, series.correlation)
    field, variance = refit_modes(series, pilot)

    # Modes spread an unknown's noise over all steps, which would swamp its quiet ones.
    trust = np.minimum(WEAK * pilot.random / _usual(pilot.random), 1)
    field = pilot.field + trust * (field - pilot.field)
    variance = trust * variance + (1 - trust) * pilot.random * pilot.kept
    # An error that the steps share stays, but it is not much larger than in any of them.
    variance += np.maximum(as_neighbours(variances, WEAK**2) - pilot.random, 0)
    diagonal = A.diagonal()[:, None]
    peaks = A @ field / np.where(diagonal != 0, diagonal, np.inf)
    variance += np.minimum((FLATTENED * peaks) ** 2, variances)
    farthest = FARTHEST * np.sqrt(variances)
    return np.clip(field, own - farthest, own + farthest), variance


def _is_noisy(step: Estimate, values: Floats, read: Callable[[Floats], Floats]) -> bool:
    """Whether random noise was removed from the step, beyond outliers and known values."""
    assert step.noise is not None
    assert step.std is not None
    is_free = (read(step.std()) > 0) & ~step.noise.outliers & ~np.isnan(values)
    moved = abs(values - read(step.field))[is_free] > 1e-3 * step.noise.level[is_free]
    has_noise = np.nanmax(step.noise.level) > 0 and step.noise.description != ROUNDED
    return bool(has_noise and 2 * moved.sum() > moved.size)


def _usual(variances: Floats) -> Floats:
    """The product of a size for each unknown and one for each step that is near the variances."""
    steps = variances.mean(axis=0)
    return np.outer(np.mean(variances / steps, axis=1), steps)


def _constrained(field: Floats, step: Estimate, values: Floats, volumes: Floats) -> Floats:
    """The field within the step's bounds, and with its total if it is a tally."""
    y = values[~np.isnan(values)]
    sign = np.sign(np.sign(y).sum()) or 1.0
    low, high = bounds(sign * y, sign)
    own, is_free = sign * step.field, volumes > 0
    is_tally = step.noise is not None and GROWING in step.noise.description
    low = max(low, 0) if is_tally else low
    new = np.clip(sign * field, np.minimum(low, own), np.maximum(high, own))
    if is_tally and (total := volumes[is_free] @ new[is_free]) > 0:
        new[is_free] *= volumes[is_free] @ own[is_free] / total
    return sign * new
