"""Independent runs of one field become their mean, and their deviations from it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats
from ..errors import InputError
from ..fem.unknowns import Unknowns
from ..methods.protocol import Estimate, Method, Problem
from .checks import as_numbers
from .dirichlet import Elimination
from .discontinuous import through_copies


def each_run(values: ArrayLike, sigma: object) -> list[Floats]:
    """The runs, which lie along the last axis of the user's values."""
    array = as_numbers(values, "values")
    if array.ndim < 2 or array.shape[-1] < 2:
        raise InputError(
            f"values has shape {array.shape}, but runs=True needs two runs or more: give shape "
            "(n, k) for k runs, as np.column_stack makes it."
        )
    if sigma is not None:
        raise InputError("The runs measure their own noise, so leave out sigma.")
    return list(np.moveaxis(array, -1, 0))


def mean_of(runs: Floats) -> Floats:
    """The mean over the last axis, of the runs that have a value. Equal values give their own."""
    counts = np.sum(~np.isnan(runs), axis=-1, keepdims=True)
    first = np.take_along_axis(runs, np.isnan(runs).argmin(axis=-1)[..., None], axis=-1)
    return (first + np.nansum((runs - first) / np.maximum(counts, 1), -1, keepdims=True))[..., 0]


def stacked(tasks: Sequence[Sequence[tuple]]) -> list[tuple]:
    """From the tasks of each run, one task for each field, whose values are ``(m, k)``."""
    return [
        (np.column_stack([task[0] for task in alike]), *alike[0][1:])
        for alike in zip(*tasks, strict=True)
    ]


def denoise_runs(
    elimination: Elimination,
    method: Method,
    copies: Unknowns | None,
    runs: Floats,
    sigma: None,
    column: int,
) -> Estimate:
    """Denoise the mean of ``(m, k)`` runs, by a method that reads `Problem.deviations`."""
    distinct = copies.gather(runs) if copies else runs
    deviations = (distinct - mean_of(distinct)[:, None])[elimination.rows]
    denoise = partial(elimination.denoise, partial(_with_deviations, method, deviations))
    if copies:
        denoise = partial(through_copies, copies, denoise)
    return denoise(mean_of(runs), sigma, column)


def _with_deviations(
    method: Method,
    deviations: Floats,
    problem: Problem,
    values: Floats,
    sigma: float | Floats | None,
) -> Estimate:
    return method(replace(problem, deviations=deviations), values, sigma)
