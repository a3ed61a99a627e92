"""From the readings that hold noise to a field: the fit, what it missed, and its uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Mask
from ...noise.correlation import correlation_length
from ...noise.learner import ROUNDING, Learner, Statement
from ...noise.leftover import leftover
from ...noise.lines import lines
from ...noise.model import NoiseModel, Spectrum
from ...noise.report import Noise
from ...noise.tally import Tally, find_tally, rules_out
from ..protocol import Factor, Problem
from .equation import Equations
from .findings import describe, doubts
from .layout import Layout
from .learning import Learning
from .link import Identity, Link, Logarithm
from .readings import Readings

# Gaps in a clean field are filled as if it had this much noise, beside its deviation.
LEAST_NOISE = 1e-3
# A fit that takes the share s of the values' freedom has chosen its sources by their noise, and
# misses as much as it removes. The share HEDGE s^2 of the residual then stays.
HEDGE = 2.0
# What is given back spreads to its neighbours, but moves none by more than so many deviations
# beyond its value or its fit. That matters where the noise's size changes by decades.
OVERSHOOT = 3.0
# The posterior leaves out the sources that were too weak to be found. With correlated noise, it
# also knows the noise's largest scales least. Its variance is raised by these factors.
UNSEEN, UNSEEN_CORRELATED = 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Found:
    """A field and its variance in the layout's order, and the noise at the readings used."""

    field: Floats
    variance: Callable[[], Floats]
    noise: Noise
    freedom: float
    warnings: tuple[str, ...] = ()
    factors: tuple[Factor, ...] | None = None


def estimate(
    problem: Problem,
    readings: Readings,
    values: Floats,
    sigma: Floats | None,
    exact: Mask,
    stated: Statement,
    has_gaps: bool,
) -> Found:
    """`values`, `sigma` and `exact` are those of all the problem's readings."""
    sites, rows, layout = readings.sites, readings.rows, readings.layout
    baseline = np.zeros(len(rows)) if problem.baseline is None else problem.baseline[rows]
    y, sigma, exact = values[rows] + baseline, None if sigma is None else sigma[rows], exact[rows]
    spread = values[rows].std()
    if (
        exact.all()
        or not np.ptp(values[rows])
        or (sigma is not None and sigma.max() <= ROUNDING * spread)
    ):
        level = np.zeros(len(y)) if sigma is None else sigma
        return _interpolate(problem, readings, values[rows], level, has_gaps)

    tally = None if stated.uneven is False and sigma is None else find_tally(sites, y, sigma)
    link: Link = Identity(y, baseline)
    if tally and tally.wide and layout.keeps_constants and not exact.any():
        link = Logarithm(y, tally.pilot, sites.tree.blur(1.0 * (y == 0), sites.tree.depth) > 0)
    learner = Learner(sites, y, sigma, stated, tally, link.smooth, link.slope)
    if learner.is_clean:
        level = np.full(len(y), learner.clean_level)
        return _interpolate(problem, readings, values[rows], level, has_gaps)
    learning = _learning(problem, readings, link, learner.model)
    learning.run(learner)

    fit, noise = learning.fit, learning.noise
    if not noise.certain and not learner.is_cold:
        level = np.full(len(y), learner.clean_level)
        return replace(
            _interpolate(problem, readings, values[rows], level, has_gaps),
            warnings=doubts(learner, False),
        )
    field, slope = link.field(fit.field)
    residual = values[rows] - readings.H @ field
    weights = noise.weights if learner.is_sure else np.ones(len(y))
    z = residual * weights / noise.shape
    signal, kept = leftover(sites.tree, z, noise, learner.solid / noise.loud)
    signal += lines(sites, z - signal, learner.solid)
    slack = OVERSHOOT * noise.level / noise.shape
    signal = np.clip(signal, np.minimum(z, 0) - slack, np.maximum(z, 0) + slack)
    if sigma is None and readings.are_nodal:
        hedge = min(HEDGE * (fit.freedom / len(y)) ** 2, 0.5)
        signal, kept = signal + hedge * (z - signal), kept + hedge**2
    stays = exact | (noise.weights < weights / 2)
    if tally and sigma is not None:
        stays |= rules_out(y, sigma, y - residual) & (weights > 0.5)
    missed = np.where(stays, residual, signal * noise.shape)
    if tally:
        lift = np.zeros(len(field)) if problem.lift is None else problem.lift[layout.order]
        field = _as_tally(readings, field + lift, missed, y, (weights > 0.5) & ~exact, tally) - lift
    else:
        field = field + readings.extend(missed)
    field[readings.unreached()] = np.nan

    def variance() -> Floats:
        own = fit.variance(sp.eye_array(len(field), format="csr"))
        own *= UNSEEN_CORRELATED if noise.spectrum.reach else UNSEEN
        if learning.factors:
            own += learning.factors.variance(fit)
        pull = abs(readings.H).T
        return own * slope**2 + pull @ (kept * noise.level**2) / np.maximum(pull.sum(axis=1), 1)

    length = correlation_length(sites, noise.bands, noise.spectrum)
    report = Noise(noise.level, length, weights < 0.5, describe(learner, tally is not None))
    warnings = doubts(learner, sigma is not None)
    return Found(
        field,
        variance,
        report,
        fit.freedom,
        warnings,
        learning.factors.report() if learning.factors else None,
    )


def _learning(problem: Problem, readings: Readings, link: Link, noise: NoiseModel) -> Learning:
    layout, loads = readings.layout, problem.material_loads
    lifted = loads and [load[layout.order] / layout.unit for load in loads]
    return Learning(problem.shared(_equations), readings, link, noise, lifted or None)


def _equations(problem: Problem) -> Equations:
    return Equations(problem.shared(Layout))


def _as_tally(
    readings: Readings, field: Floats, missed: Floats, y: Floats, counted: Mask, tally: Tally
) -> Floats:
    """The field with what it `missed`: not negative, and with the `counted` readings' total."""
    H, floor = readings.H, 1e-3 * tally.pilot
    fitted = np.maximum(H @ field, floor)
    wanted = np.maximum(fitted + missed, np.minimum(fitted, y))
    field = np.maximum(field, 0) * np.maximum(1 + readings.extend(wanted / fitted - 1), 0)
    if readings.are_nodal:
        field[readings.home] = wanted
    volumes = counted * (
        readings.layout.operator.volumes[readings.home] if readings.are_nodal else 1
    )
    return field * (volumes @ y) / (volumes @ (H @ field))


def _interpolate(
    problem: Problem, readings: Readings, y: Floats, level: Floats, has_gaps: bool
) -> Found:
    """A field without noise: its values stay, and the equation fills the gaps between them."""
    layout, n, ones = readings.layout, readings.H.shape[1], np.ones(len(y))
    report = Noise(level, 0.0, np.zeros(len(y), dtype=bool), "no noise")
    field, learning = np.full(n, y[0] if layout.keeps_constants else 0.0), None
    if (has_gaps or not readings.are_nodal or layout.materials) and (y != field[0]).any():
        white = Spectrum.white((LEAST_NOISE * (y.std() or abs(y[0]))) ** 2)
        noise = NoiseModel(ones, white, readings.sites.bands, ones, True)
        learning = _learning(problem, readings, Identity(y, 0 * y), noise)
        learning.interpolate()
        field = learning.fit.field
        field += readings.extend(y - readings.H @ field)
    if readings.are_nodal:
        field[readings.home] = y
    field[readings.unreached()] = np.nan

    def variance() -> Floats:
        own = learning.fit.variance(sp.eye_array(n, format="csr")) if learning else np.zeros(n)
        own[readings.home] = level**2 if readings.are_nodal else own[readings.home]
        return own

    factors = learning.factors.report() if learning and learning.factors else None
    if layout.materials and not factors:
        factors = tuple(
            Factor(1.0, 0.0, np.inf, False) if k else Factor(1.0, 1.0, 1.0, True)
            for k in range(len(layout.materials))
        )
    return Found(field, variance, report, n, factors=factors)
