"""The default's steps: a fit of sources, and shrinkage where that leaves more than noise."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._typing import Floats
from ...fem.discretization import SOURCE
from ...linalg.covariance import Covariance
from ...noise.correlation import Correlation
from ...noise.counts import SCORES, is_counted, is_wide
from ...noise.levels import exceeds_noise
from ...noise.model import Fitted, NoiseModel
from ...noise.robust import TINY
from ...noise.size import Size
from ...noise.sparse import is_mostly_empty, without_rise
from ..protocol import Factor, Problem
from .blend import Blend, Blender, untouched
from .equation import Equations
from .errors import of_filter
from .gaps import Gaps
from .learning import Learning
from .lift import Lift
from .link import Identity, Link, Logarithm
from .regions import Layout
from .statements import tested
from .task import Found, Task

# Gaps in a clean field are filled as if it had this much noise, beside its deviation.
LEAST_NOISE = 1e-3
# A fit that takes this share of the independent readings has chosen some sources by their noise,
# so its residual understates its error.
OVERFIT = 0.03
# If less than this share of the noise's power can be removed, the field fills most of the spectrum.
# There is then little to gain, and the floor may as well be its texture.
LEAST_REMOVED = 1 / 3
# Up to this share, some of it may be, unless the fit leaves nothing but noise.
SURELY_REMOVED = 2 / 3
# An outlier of a tally is a rare large score, and counts in the total up to so many local means.
LARGEST_SCORE = 30
# Counting noise that has no flat floor is taken to be at most so many times the floor.
MOST_OVER_FLOOR = 2
# A tally whose means span more than this is always fitted by its logarithm.
DECADES = 1e3

COUNTED = (
    "The field's roughness grows with it as counting noise does, and was removed as such. To "
    "settle it, give sigma, several runs with runs=True, or Auto(correlated=False) if it is the "
    "field's own."
)
TEXTURED = (
    "The field is rough down to a few cells, so some of what was removed as noise may be its own "
    "texture. To settle it, give sigma, or several runs with runs=True."
)
INFERRED = (
    "The noise seems to be correlated, and was removed as such, with any fine texture of the "
    "field. To settle it, give sigma, several runs with runs=True, Auto(correlated=True) or "
    "Auto(correlated=False)."
)


def estimate(task: Task) -> Found:
    """The field that the task's readings show."""
    learning = None if task.is_clean else _fit(task)
    if learning is None:
        return _interpolate(task)
    learning = _with_better_link(task, learning)
    learning, verdicts = tested(task, learning, partial(refit, task, learning))
    readings, noise, freedom = task.readings, learning.noise, learning.fit.freedom
    blend = Blend(learning.field + task.lift, share=1.0, variance=lambda: np.zeros(1))
    mean = task.read(blend.field)
    if task.noise.counts:  # where the fit misses a tally, its mean does not give the noise
        pilot = task.noise.counts.mean
        noise = noise.following(np.clip(mean, pilot / 2, 2 * pilot))
    is_overfit = freedom * noise.spectrum.plateau > OVERFIT * len(mean)
    is_underfit = exceeds_noise(noise, task.sample.values - noise.gross - mean)
    if is_underfit or (is_overfit and readings.are_nodal):
        blend = Blender(task, noise).with_fit(blend.field, learning.smooth, is_underfit)
    if readings.are_nodal and not task.traits.are_stated(task.sample):
        removed = _share_removed(task, noise, blend.field)
        if removed < LEAST_REMOVED:
            return _interpolate(task)
        is_rough = is_underfit and removed < SURELY_REMOVED
        if is_rough and noise.spectrum.is_white and COUNTED not in noise.warnings:
            noise = noise.warn(TEXTURED)
    if not (noise.spectrum.is_white or task.traits.correlated or task.sample.sigma is not None):
        noise = noise.warn(INFERRED)
    return Found(
        field=with_total(task, noise, blend.field) if noise.counts else blend.field,
        variance=lambda: (
            blend.share * learning.variance() + blend.variance() + learning.gaps.variance
        ),
        noise=noise,
        factors=learning.factors.report() if learning.factors else None,
        verdicts=verdicts,
        covariance=lambda: (
            learning.covariance(blend.share) + of_filter(readings, noise, blend.variance())
        ),
    )


def _fit(task: Task) -> Learning | None:
    """The fit under the noise for which there is evidence, or None if there is none."""
    sample, white, correlation = task.sample, task.noise, Correlation(task.traits.correlated)
    if task.readings.are_nodal and not task.traits.are_identifiable(sample, white):
        return None
    if correlation.is_open(sample, white):
        sized = white
        if sample.sigma is None and task.traits.correlated is not False:
            sized = Size(task.traits.uneven, is_white=False).learn(sample, white)
        learning = _learning(task, correlation.start(sample, sized))
        learning.run(
            lambda fit: correlation.learn(
                replace(sample, fitted=fit), _following(task, learning, sized, fit)
            )
        )
        if learning.noise.is_evident:
            return learning
    if not white.is_evident and task.traits.correlated is None and is_counted(white):
        # Counting noise is evidence without a flat floor. It is as large as second differences.
        size = white.size * min(white.floor.second, MOST_OVER_FLOOR)
        white = replace(white, size=size, is_evident=True).warn(COUNTED)
    # Scattered readings cannot be left as they are: some field must be drawn through them.
    if not white.is_evident and task.readings.are_nodal:
        return None
    return fit_under(task, replace(white, is_evident=True))


def _share_removed(task: Task, noise: NoiseModel, field: Floats) -> float:
    """The mean square of what this field leaves of the values, in units of the noise."""
    values = task.sample.values
    squares = ((values - noise.gross - task.read(field)) / noise.size) ** 2
    return float(np.average(squares, weights=noise.informative(values) + TINY))


def _with_better_link(task: Task, learning: Learning) -> Learning:
    """The fit of a tally's logarithm, or of its values if the evidence is for that. The logarithm
    of a field that falls linearly to a wall is singular there."""
    noise, field = learning.noise, learning.field
    if not (noise.counts and learning.is_logarithmic) or field.max() > DECADES * field.min():
        return learning
    if is_mostly_empty(task.sample.values):  # the costs are those of Gaussian noise
        return learning
    other = refit(task, learning, frozenset(), is_linear=True)

    def cost(each: Learning) -> float:
        misses = task.sample.values - noise.gross - task.read(each.field)
        misfit = misses @ (noise.precision(np.ones(len(misses)), np.inf) @ misses)
        return float(each.fit.cost - each.fit.posterior.misfit + misfit)

    return other if other.field.min() > 0 and cost(other) < cost(learning) else learning


def fit_under(task: Task, noise: NoiseModel, statements: frozenset[str] = frozenset()) -> Learning:
    """The fit under noise that is known, but for how a tally's follows its mean."""
    learning = _learning(task, noise, statements)
    learning.run(partial(_following, task, learning, noise))
    return learning


def refit(
    task: Task, other: Learning, statements: frozenset[str], is_linear: bool = False
) -> Learning:
    """A fit under the noise of the `other`, so that their costs compare. It has the same link,
    unless it `is_linear`."""
    learning = _learning(task, other.noise, statements, is_linear or not other.is_logarithmic)
    learning.run(lambda _: other.noise)
    return learning


def _following(task: Task, learning: Learning, noise: NoiseModel, fit: Fitted) -> NoiseModel:
    """A tally's noise follows the fit. But where a linear fit is near 0 among empty cells, its
    weights would hold it there, and each score would be a source."""
    if not noise.counts:
        return noise
    least = 1e-3 * noise.counts.mean
    if is_mostly_empty(task.sample.values) and not learning.is_logarithmic:
        least = np.maximum(least, noise.counts.score / SCORES)
    return noise.following(np.maximum(fit.mean, least))


def _learning(
    task: Task, noise: NoiseModel, statements: frozenset[str] = frozenset(), is_linear: bool = False
) -> Learning:
    """A fit that has yet to be run: of a wide or sparse tally's logarithm, unless `is_linear`."""
    readings, y = task.readings, task.sample.values - noise.gross
    link: Link = Identity(y, task.baseline)
    is_homogeneous = SOURCE not in task.problem.statements and not task.lift.any()
    is_homogeneous &= readings.layout.keeps_constants  # else no statement holds for the logarithm
    is_suited = noise.counts and (is_wide(noise.counts.mean) or is_mostly_empty(y))
    if noise.counts and is_suited and is_homogeneous and not is_linear:
        link = Logarithm(y, noise.counts.mean, ~noise.sites.erode(y > 0))
    gaps = Gaps(readings, link.target, y, SOURCE in statements)
    equations = task.problem.shared(_equations)
    return Learning(equations, readings, link, noise, gaps, Lift.of(task), statements)


def _equations(problem: Problem) -> Equations:
    return Equations(problem.shared(Layout))


def with_total(task: Task, noise: NoiseModel, field: Floats) -> Floats:
    """A tally that is not negative, and has the total of its readings.

    What is missing of that is shared out by the variances, as least squares would have it.
    """
    assert noise.counts
    field, volumes = np.maximum(field, 0), task.readings.sites.volumes
    if task.readings.are_nodal:
        home = task.readings.home
        field[home] = without_rise(noise.sites, task.sample.values, field[home])
    scores = np.clip(noise.gross, 0, LARGEST_SCORE * task.read(field))
    total = volumes @ (task.sample.values - noise.gross + scores)
    shares = field * abs(task.readings.extend(noise.size**2 / noise.counts.mean))
    missing = total - volumes @ task.read(field)
    field = np.maximum(field + shares * missing / (volumes @ (task.readings.H @ shares)), field / 2)
    return field * total / (volumes @ task.read(field))


def _interpolate(task: Task) -> Found:
    """The values stay, and the equation fills the gaps between them."""
    readings, layout, found = task.readings, task.readings.layout, untouched(task)
    y = task.sample.values - found.noise.gross - task.baseline
    is_wanted = any(
        (task.has_gaps, not readings.are_nodal, layout.materials, task.problem.statements)
    )
    if not is_wanted or not (np.ptp(y) if layout.keeps_constants else y.any()):
        count = len(layout.materials)
        factors = [Factor(1.0, 1.0, 1.0, True), *[Factor(1.0, 0.0, np.inf, False)] * (count - 1)]
        return replace(found, factors=tuple(factors) if count else None)
    size = np.maximum(task.noise.size, LEAST_NOISE * (y.std() or abs(y[0])))
    noise = replace(NoiseModel.white(readings.sites, size), gross=found.noise.gross)

    def interpolated(statements: frozenset[str]) -> Learning:
        learning = _learning(task, noise, statements)
        learning.interpolate()
        return learning

    learning, verdicts = tested(task, interpolated(frozenset()), interpolated)
    field = learning.field + readings.extend(y - readings.H @ learning.field) + task.lift
    if readings.are_nodal:
        field[readings.home] = found.field[readings.home]

    def variance() -> Floats:
        own = learning.variance() + learning.gaps.variance
        if readings.are_nodal:
            own[readings.home] = 0
        return own + found.variance()

    def covariance() -> Covariance:
        own = learning.covariance()
        if readings.are_nodal:
            own = own.scaled(np.bincount(readings.home, minlength=len(field)) == 0)
        return own + of_filter(readings, found.noise, found.variance())

    fitted = learning.factors.report() if learning.factors else None
    return Found(field, variance, found.noise, fitted, verdicts, covariance)
