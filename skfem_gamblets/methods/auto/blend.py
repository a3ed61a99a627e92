"""The estimates that come from shrinkage, and their blend with a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats
from ...noise.model import NoiseModel
from ...noise.outliers import KEPT
from ...noise.spikes import credible_errors
from ..shrinkage.risk import PROBES, least_risk
from ..shrinkage.spinning import Spinner, energy
from ..shrinkage.wiener import wiener_filters
from .task import Found, Task

# Simulated noise has about so many values in all,
SIMULATED = 80_000
# in at most so many draws.
MAX_DRAWS = 16
# The risk is that of the values, plus so many times that of their differences.
GRADIENT = 3.0

UNCERTAIN = (
    "The values do not tell noise from a rough field, so nothing was removed. To settle it, give "
    "sigma, several runs with runs=True, Auto(counts=True) for a tally, or Auto(correlated=True) "
    "if the noise is shared between neighbours."
)


def untouched(task: Task) -> Found:
    """The values as they are, for want of noise or of evidence for it."""
    noise, readings = task.noise, task.readings
    if not task.is_clean:
        noise = replace(noise, is_evident=False).warn(UNCERTAIN)
    if noise.outliers.any() and not task.traits.outliers:
        gross = np.zeros_like(noise.gross)
        if noise.has_heavy_tails:
            gross = credible_errors(noise.sites, task.sample.values, noise.gross)
        noise = replace(noise.warn(KEPT) if (gross != noise.gross).any() else noise, gross=gross)
    y = task.sample.values - noise.gross
    field = readings.extend(y - task.baseline) + task.lift
    if readings.are_nodal:
        field[readings.home] = y
    squares = (noise.size * (1 if task.is_clean else max(noise.floor.second, 1))) ** 2
    return Found(field, lambda: abs(readings.extend(squares)), noise)


@dataclass(frozen=True, eq=False)
class Blend:
    """A whole field, the share of the fit in it, and the variance that the rest adds."""

    field: Floats
    share: float
    variance: Callable[[], Floats]


class Blender:
    """Estimates of a task's field, and their blend of least risk.

    Each estimate is held as columns on the unknowns: the field less the lift, and its derivatives
    along some draws of the noise.
    """

    def __init__(self, task: Task, noise: NoiseModel) -> None:
        self._task, self._readings, self._noise, sites = task, task.readings, noise, noise.sites
        values = task.sample.values - noise.gross
        self._y, self._sizes, self._scale = values - task.baseline, noise.size, noise.size
        if noise.counts:  # a lone score is evidence of its own variance, as in Fisz's transform
            self._sizes = noise.following((noise.counts.mean + values) / 2).size
        elif task.sample.sigma is not None:
            self._scale = np.sqrt(sites.blur(noise.size**2))
        count = int(np.clip(SIMULATED // len(sites), 1, MAX_DRAWS))
        self._draws = noise.draws(count) * self._sizes[:, None]
        self._given = np.column_stack([self._y, self._draws[:, :PROBES]])

    def alone(self) -> Blend:
        """The shrunk values."""
        (shrunk,) = self._shrink(self._task.problem.shared(Spinner), [self._y], 1.0)
        return self._blend([shrunk], np.ones(1), 0.0)

    def with_fit(self, fit: Floats, smooth: Callable[[Floats], Floats], is_underfit: bool) -> Blend:
        """The blend of a whole fitted field; of that plus its shrunk residual, either all of it or
        only where it is larger than the noise; of the shrunk values; and of their Wiener filters.

        The residual counts only if it holds more than noise: if the fit `is_underfit`.
        `smooth` gives what the fit makes of other readings.
        """
        readings, given, scale, noise = self._readings, self._given, self._scale, self._noise
        fitted_part = np.zeros((len(fit), given.shape[1]))
        fitted_part[:, 0] = fit - self._task.lift
        spinner = self._task.problem.shared(Spinner.beside_fit)
        residual = self._y - readings.H @ fitted_part[:, 0]
        if np.ptp(scale):  # the residual is shrunk in units of the noise, and so cannot spill
            (shrunk_residual,) = self._shrink(spinner, [residual], scale)
            (shrunk,) = self._shrink(spinner, [self._y], 1.0)
        else:
            shrunk_residual, shrunk = self._shrink(spinner, [residual, self._y], 1.0)
        layout = readings.layout
        A = layout.A if layout.operator.symmetric else energy(layout.A)
        filtered = [self._trusting(given, v) for v in wiener_filters(A, readings.extend(given))]
        is_large = noise.sites.patch((readings.H @ shrunk_residual[:, 0] / scale) ** 2) > 1
        significant = shrunk_residual * (abs(readings.H).T @ is_large > 0)[:, None]
        parts = (
            [fitted_part, fitted_part + significant, fitted_part + shrunk_residual]
            if is_underfit
            else [fitted_part]
        )
        from_fit, parts = len(parts), [*parts, shrunk, *filtered]

        # For the fit F and the shrinkage S, the derivative of the sum is F + S (1 - F).
        probes = given[:, 1:]
        fitted = np.column_stack([smooth(z) for z in probes.T])
        weighted_probes, weighted_misses = (
            self._metric(v / scale[:, None]) / scale[:, None] for v in (probes, probes - fitted)
        )
        residuals, covariances = np.zeros((len(scale), len(parts))), np.zeros(len(parts))
        for j, seen in enumerate(readings.H @ part for part in parts):
            residuals[:, j] = (self._y - seen[:, 0]) / scale
            covariances[j] = np.sum(
                fitted * weighted_probes + seen[:, 1:] * weighted_misses
                if j < from_fit
                else seen[:, 1:] * weighted_probes
            )
        weights = least_risk(residuals.T @ self._metric(residuals), covariances / probes.shape[1])
        return self._blend(parts, weights, float(weights[:from_fit].sum()))

    def _metric(self, v: Floats) -> Floats:
        return v + GRADIENT * (self._noise.sites.laplacian @ v)

    def _shrink(self, spinner: Spinner, sets: list[Floats], units: Floats | float) -> list[Floats]:
        """The estimate for each set of readings, which are shrunk in these units."""
        readings, layout = self._readings, self._readings.layout
        fields, noise, sizes = (
            readings.extend((v.T / units).T)[layout.back]
            for v in (np.column_stack(sets), self._draws, self._sizes)
        )
        shrunk = spinner.shrink(fields, noise, abs(sizes))[layout.order]
        if np.ndim(units):
            shrunk *= np.exp(readings.extend(np.log(units)))[:, None, None]
        given = (np.column_stack([v, self._given[:, 1:]]) for v in sets)
        return [self._trusting(v, shrunk[:, j]) for j, v in enumerate(given)]

    def _trusting(self, given: Floats, estimate: Floats) -> Floats:
        """A reading that is more precise than its neighbours moves less, as in Wiener's filter."""
        if self._readings.are_nodal and self._scale is not self._noise.size:
            shares, home = np.minimum(self._noise.size / self._scale, 1) ** 2, self._readings.home
            estimate[home] = given - shares[:, None] * (given - estimate[home])
        return estimate

    def _blend(self, parts: list[Floats], weights: Floats, share: float) -> Blend:
        readings, sites, scale, y = self._readings, self._noise.sites, self._scale, self._y
        mixed = weights[0] * parts[0]
        for weight, part in zip(weights[1:], parts[1:], strict=True):
            mixed += weight * part
        field, size = mixed[:, 0], self._noise.size
        if readings.are_nodal:  # Efron and Morris's limited translation, past the largest noise
            most = (np.sqrt(2 * np.log(len(y))) + 1) * np.maximum(self._sizes, size)
            field[readings.home] = np.clip(field[readings.home], y - most, y + most)
        kept, probes = readings.H @ mixed[:, 1:], self._given[:, 1:]

        def variance() -> Floats:
            """A Wiener filter's posterior variance is its gain times the noise's variance."""
            gains = [sites.patch(np.mean(kept * v, axis=1) / scale**2) for v in (probes, kept)]
            return abs(readings.extend(np.maximum(*gains) * np.minimum(scale, size) ** 2))

        return Blend(field + self._task.lift, share, variance)
