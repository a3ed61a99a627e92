"""What follows from the denoised steps: those without readings, and the rate of change."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._typing import Floats
from ..errors import InputError
from ..methods.protocol import Estimate

FILLED = "Every value is missing, so this step was filled in from the steps round it."


def with_rates(steps: Sequence[Estimate], times: Floats) -> list[Estimate]:
    """The steps with du/dt, which is exact for a quadratic in time. A lone step has NaN."""
    fields = np.column_stack([step.field for step in steps])
    rates, order = np.full_like(fields, np.nan), min(2, len(steps) - 1)
    if order:
        rates = np.gradient(fields - fields[:, :1], times, axis=1, edge_order=1 if order < 2 else 2)
    return [replace(step, rate=rate) for step, rate in zip(steps, rates.T, strict=True)]


def filled_steps(found: dict[int, Estimate], times: Floats) -> dict[int, Estimate]:
    """The steps that are not among those `found`, by monotone cubics, which cannot overshoot.

    Beyond the last readings the field is held. The error grows with the distance from the nearest
    step, at the rates seen nearby.
    """
    if len(found) == len(times):
        return {}
    if len(found) < 2:
        raise InputError(
            f"Fewer than two steps have values between the times {times[0]:g} and {times[-1]:g}: "
            "leave out the empty steps."
        )
    steps, known = list(found.values()), times[list(found)]
    fields = np.column_stack([step.field for step in steps])
    curve = PchipInterpolator(known, np.nan_to_num(fields), axis=1)
    rates, filled = np.diff(fields) / np.diff(known), {}
    for j in set(range(len(times))).difference(found):
        distances, after = abs(known - times[j]), np.searchsorted(known, times[j])
        nearest, nearby = steps[distances.argmin()], rates[:, max(after - 2, 0) : after + 1]
        assert nearest.std is not None
        assert nearest.noise is not None
        # Between steps, it is only a change of the rate that interpolation misses.
        is_between = 0 < after < len(known) and nearby.shape[1] > 1
        rate = np.ptp(nearby, axis=1) / 4 if is_between else abs(nearby).max(axis=1)
        filled[j] = replace(
            nearest,
            field=curve(np.clip(times[j], known[0], known[-1])) + 0 * rate,
            std=partial(np.copy, np.hypot(nearest.std(), rate * distances.min())),
            noise=replace(nearest.noise, outliers=np.zeros_like(nearest.noise.outliers)),
            warnings=(FILLED,),
        )
    return filled
