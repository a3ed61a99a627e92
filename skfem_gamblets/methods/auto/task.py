"""One field's readings and their noise, as `Auto` and `Shrink` see them; and the way back."""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from ... import _progress
from ..._typing import Floats, Mask
from ...errors import InputError
from ...fem.discretization import SOURCE
from ...linalg.covariance import Covariance
from ...linalg.threads import serial_blas
from ...noise.constant import without_noise
from ...noise.model import NoiseModel, Sample
from ...noise.pooling import are_sampled, pooled_errors
from ...noise.report import Noise
from ...noise.rounding import contours, rounding_steps, within_steps
from ...noise.traits import Traits, report
from ..protocol import Estimate, Factor, Problem
from .errors import of_filter
from .gaps import limit_fill
from .readings import Readings

# A field has one sign if the values of the other are few, and add up to less than this share of it.
STRAY = 1e-5

ROUNDED = "the error of rounding"
EXTREME = (
    "The {} value, {:.6g}, was removed as an outlier. If it is a real peak, keep it with "
    "Auto(outliers=False)."
)


@dataclass(frozen=True, eq=False)
class Found:
    """The whole field and its variance, in a task's order and unit; and the noise that went.

    Without a `covariance`, the error is taken for that of a filter.
    """

    field: Floats
    variance: Callable[[], Floats]
    noise: NoiseModel
    factors: tuple[Factor, ...] | None = None
    verdicts: Mapping[str, bool] = dataclasses.field(default_factory=dict)
    covariance: Callable[[], Covariance] | None = None


class Task:
    """The readings that hold noise, without those that are missing, repeated or in a void.

    Attributes
    ----------
    readings, sample
        Those readings, and the whole field's values there, over `unit`.
    unit
        A power of two, which rescales exactly. Its sign makes a field of one sign positive.
    baseline, lift
        The part of the readings, and of the field, that is due to known values.
    traits, noise
        What is stated of the noise, and what the values alone show of it.
    is_clean, has_gaps
        Whether the readings have no noise, and whether some are missing.
    are_errors_pooled
        Whether the stated errors came from a few samples each, and so were pooled.
    """

    def __init__(
        self, problem: Problem, values: Floats, sigma: float | Floats | None, traits: Traits
    ) -> None:
        every = problem.shared_by_readings(Readings.of)
        if np.isnan(values[every.rows]).all():
            raise InputError(
                "No reading depends on an unknown value, so there is nothing to denoise."
            )
        self.problem, self.values, self._sigma = problem, values, sigma
        baseline = np.zeros(len(values)) if problem.baseline is None else problem.baseline
        self._whole = whole = values + baseline
        self._present = present = every.distinct(whole[every.rows])
        y = whole[present.rows]
        self.unit = unit = np.copysign(2.0 ** (np.frexp(abs(y).max())[1] - 1), np.sign(y).sum())
        self._y = y = _of_one_sign(y / unit)
        errors = None
        if sigma is not None:
            errors = np.broadcast_to(sigma, values.shape)[present.rows] / abs(unit)
        self.are_errors_pooled = errors is not None and are_sampled(present.sites, y, errors)
        if errors is not None and self.are_errors_pooled:
            errors = pooled_errors(present.sites, y, errors)
        may_be_rounded = present.are_nodal and not any(astuple(traits))
        self._steps = self._rounding(errors) if may_be_rounded else None
        if self._steps is None:
            constant, self._exact = without_noise(present.sites, y, errors)
        else:
            y, errors = contours(present.sites, y, self._steps)
            constant = self._exact = np.zeros(len(y), dtype=bool)
            traits = Traits(False, False, False, False)

        # A constant region is no part of the field, unless nothing else tells what the field is.
        self._used = used = ~constant | self._exact.all() | (not present.are_nodal)
        self.readings, self.traits = present.only(used), traits
        sites, order = self.readings.sites, every.layout.order
        self.sample = Sample(sites, y[used], None if errors is None else errors[used])
        self.baseline = baseline[self.readings.rows] / unit
        self.lift = np.zeros(len(order)) if problem.lift is None else problem.lift[order] / unit
        self.has_gaps = bool(np.isnan(values).any())
        self.is_clean = bool(self._exact.all() or not np.ptp(values[self.readings.rows]))
        self.noise = NoiseModel.white(sites, 0.0 if errors is None else errors[used])
        if not self.is_clean and self._steps is None:
            self.noise = traits.learn(self.sample)
            self.is_clean = traits.is_clean(self.sample, self.noise)
        _progress.report(1 / 7)

    def _rounding(self, sigma: Floats | None) -> Floats | None:
        """The steps to which the values were rounded, if that is all their noise."""
        steps = rounding_steps(self._present.sites, self._whole[self._present.rows])
        if steps is None:
            return None
        steps = steps / abs(self.unit)
        is_stated = sigma is None or np.allclose(sigma, steps / np.sqrt(12), rtol=0.5, atol=0)
        return steps if is_stated else None

    @property
    def exact(self) -> Mask:
        """Which of the readings have no noise."""
        return self._exact[self._used]

    def with_values(self, values: Floats) -> "Task":
        """The task of other values at the same readings, in this one's unit."""
        other = copy.copy(self)
        other.sample = replace(self.sample, values=values)
        return other

    def read(self, field: Floats) -> Floats:
        """The readings of a whole field."""
        return self.readings.H @ (field - self.lift) + self.baseline

    def estimate(self, found: Found) -> Estimate:
        """What was found, in the problem's own order and units."""
        used, present, back = self.readings, self._present, self.readings.layout.back
        exact = np.zeros(len(self.values), dtype=bool)
        exact[present.rows] = self._exact
        field, unrounded = found.field.copy(), np.zeros(len(found.field))
        if self._steps is not None:
            field[present.home], unrounded[present.home] = within_steps(
                present.sites, self._y, self._steps, field[present.home]
            )
        if used.are_nodal:
            field = np.clip(field, *bounds(self._y, 1 / self.unit))
        doubt = np.zeros(len(field))  # the fit's own fill is as likely as the limited one
        if used.are_nodal and self.has_gaps:
            field[present.home[self._exact]] = self._y[self._exact]
            if not found.verdicts.get(SOURCE):
                fitted, field = field, limit_fill(present, field, self.lift)
                doubt = fitted - field
        field[used.unreached()] = np.nan
        field = ((field - self.lift) * self.unit)[back]
        if used.are_nodal:
            stays = exact.copy()
            stays[used.rows] |= found.field[used.home] == self.sample.values
            field[stays] = self.values[stays]
        unit, variance, are_nodal = abs(self.unit), found.variance, used.are_nodal

        def std() -> Floats:
            with serial_blas():
                deviation = np.sqrt(variance() + doubt**2 + unrounded**2)[back] * unit + 0 * field
            return deviation * ~exact if are_nodal else deviation

        def covariance() -> Covariance:
            with serial_blas():
                own = found.covariance and found.covariance()
                own = own or of_filter(used, found.noise, variance())
                own += of_filter(used, found.noise, unrounded**2)
            own += Covariance(own.size, ((doubt[:, None],),) * bool(doubt.any()))
            return own.placed(used.layout.order, len(back)).scaled(
                unit * ~exact if are_nodal else unit
            )

        seen = report(found.noise)
        if self._steps is not None:
            seen = replace(seen, level=self._steps / np.sqrt(12))
        size = float(np.sqrt(np.mean(seen.level**2)) * unit)
        level, outliers = np.full(len(exact), size), np.zeros(len(exact), dtype=bool)
        level[used.rows], outliers[used.rows] = seen.level * unit, seen.outliers
        noise = Noise(
            level * ~exact, seen.correlation, outliers & ~exact, self._describe(found, seen)
        )
        extremes = ("largest", np.nanargmax(self._whole)), ("smallest", np.nanargmin(self._whole))
        removed = [
            EXTREME.format(word, self._whole[at]) for word, at in extremes if noise.outliers[at]
        ]
        warnings = (*found.noise.warnings, *removed)
        sigma = size if self._sigma is None else self._sigma
        levels = self.problem.hierarchy.levels  # a fitted field has a part on each
        estimate = Estimate(field, sigma, levels, std, noise, warnings, found.factors)
        return replace(estimate, verdicts=found.verdicts, covariance=covariance)

    def _describe(self, found: Found, seen: Noise) -> str:
        if self.is_clean:
            return "no noise"
        if not found.noise.is_evident:
            return "no evident noise"
        return seen.description if self._steps is None else ROUNDED


def bounds(y: Floats, one: float) -> tuple[float, float]:
    """An extreme that several values share is a bound. So is 0, and `one` for values between."""
    low, high = y.min(), y.max()
    least = low if np.sum(y == low) > 2 else 0.0 if low >= 0 else -np.inf
    most = high if np.sum(y == high) > 2 else one if 0 <= low <= high <= one else np.inf
    return least, most


def _of_one_sign(y: Floats) -> Floats:
    """The values, with 0 for stray ones just below it."""
    below: Mask = y < 0
    is_stray = -y[below].sum() <= STRAY * y.sum() and np.mean(y < -1e-12) < 0.01
    return np.maximum(y, 0) if is_stray else y
