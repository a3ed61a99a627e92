"""The order in which `Auto` learns: sources, the kind of each face, the noise, the smoothing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .data import Data
from .fit import Fit, faint_sources
from .model import Model
from .posterior import Posterior

# Learning starts as if the noise were so strong that the whole field stood this many deviations
# above it, and divides that noise by COOLING in each step. So strong sources are found first, and
# no variance has to come down from far too high, which is slow.
FIRST_SIGNAL = 100.0
COOLING = 5.0
# Steps with a flux on every face, with values on every face, and with the better kind on each.
FLUX_STEPS = 4
VALUE_STEPS = 3
MAX_LAST_STEPS = 12
# White sources in the domain make up for a wrong kind of face. Their variance grows much faster
# than it declines, so it is divided by this once the kinds are chosen.
RELIEF = 100.0
# The white sources have settled when two steps in a row change their degrees of freedom by less
# than this share, or by less than so many.
SETTLED = 0.2
FEW = 4.0
# Half steps at the end average out the probes' noise.
HALF_STEPS = 2
# The noise level is free only after this many of the last steps. Before, spare white variance
# would absorb noise, and the two would settle on a wrong balance.
NOISE_DELAY = 2
# The likelihood puts the noise too low if the sources are smoother than white, and cross-validation
# too high if they are white. So the estimate lies between, until the risk shows them to be white.
# The difference matters when the field has more than this share of the degrees of freedom.
CAUTION = 0.4
CROWDED = 0.15
LIKELIHOOD_STEPS = 5
# The white variance is divided by this, up to so many times, while the risk falls.
SHRINK = 4.0
MAX_SHRINKS = 5
# With fewer degrees of freedom than this, the estimate of the risk is too noisy to help.
RISKY = 20.0
# Stein's estimate takes the variances as given. Fitting them to the data adds a little error.
OPTIMISM = 1.05
# The solver's error over the statistical error, for comparing risks and for the result.
FAIR = 0.03
TIGHT = 0.01


def learn(
    models: Callable[[frozenset[int]], Model], data: Data, noise: float, known: bool
) -> tuple[Model, Posterior]:
    """The chosen model and its solved posterior. Unless `known`, `noise` is an upper bound."""
    fit = _cool(models(frozenset()), data, noise)
    for step in range(FLUX_STEPS):
        _step(fit, afresh=not step)
    if len(fit.sources) > 1:
        fit = _choose_faces(fit, models, data)
    bound = None if known else noise
    freedom = _settle(fit, bound)
    share = _least_risk(fit) if freedom > RISKY else 1.0
    if bound and share == 1 and freedom > CROWDED * data.seen.sum():
        for _ in range(LIKELIHOOD_STEPS):
            _step(fit)
            fit.learn_noise(bound, caution=0.0)
    fit.posterior.assume(fit.variances(share))
    fit.posterior.polish(TIGHT)
    return fit.model, fit.posterior


def _settle(fit: Fit, bound: float | None) -> float:
    """Step until the white sources settle, and return their degrees of freedom."""
    quiet = 0
    for step in range(MAX_LAST_STEPS):
        _step(fit)
        freedom, due = fit.white_freedom()
        quiet = quiet + 1 if abs(due - freedom) < max(SETTLED * freedom, FEW) else 0
        if bound and (step >= NOISE_DELAY or quiet == 2):
            fit.learn_noise(bound, CAUTION)
        if quiet == 2:
            break
    for _ in range(HALF_STEPS if freedom > FEW else 0):
        _step(fit, gain=0.5)
        if bound:
            fit.learn_noise(bound, CAUTION)
    return fit.white_freedom()[0]


def _step(fit: Fit, afresh: bool = False, faces_only: bool = False, gain: float = 1.0) -> None:
    fit.solve()
    fit.learn_smooth(afresh)
    fit.learn_rough(gain, faces_only)


def _cool(model: Model, data: Data, noise: float) -> Fit:
    field = np.zeros(len(data.y))
    hot = max(np.sqrt(data.precision.sum()) / FIRST_SIGNAL, noise)
    sources = [faint_sources(model, k, hot, field) for k in range(len(model.spreads))]
    fit = Fit(model, data, sources, hot, field)
    fit.solve()
    fit.learn_smooth(afresh=True)
    while fit.noise > noise:
        cooler = max(fit.noise / COOLING, noise)
        fit.posterior.multiplier *= (fit.noise / cooler) ** 2
        fit.noise = cooler
        if cooler > noise:
            _step(fit, afresh=True)
    return fit


def _choose_faces(flux: Fit, models: Callable[[frozenset[int]], Model], data: Data) -> Fit:
    """Fit values on every face too, and keep for each face the kind that costs less."""
    costs, field, noise = flux.face_costs(), flux.posterior.field, flux.noise
    faces = frozenset(range(1, len(costs)))
    model = models(faces)
    sources = [flux.sources[0], *(faint_sources(model, k, noise, field) for k in sorted(faces))]
    values = Fit(model, data, sources, noise, field)
    values.solve()
    values.learn_smooth()
    for _ in range(VALUE_STEPS - 1):
        _step(values, faces_only=True)
    pinned = faces.intersection(np.flatnonzero(values.face_costs() < costs).tolist())
    if not pinned:
        return flux
    sources = [(values if k in pinned | {0} else flux).sources[k] for k in range(len(costs))]
    sources[0] = replace(sources[0], cells=[level / RELIEF for level in sources[0].cells])
    if pinned != faces:
        return Fit(models(pinned), data, sources, noise, field)
    values.sources = sources
    return values


def _least_risk(fit: Fit) -> float:
    """The share of the white variance that minimises Stein's estimate of the energy error.

    The evidence asks for too much of it when the source is smoother than white noise but not as
    smooth as the modes.
    """
    posterior, risks, freedom = fit.posterior, [], []
    for shrinks in range(MAX_SHRINKS + 1):
        posterior.assume(fit.variances(SHRINK**-shrinks))
        error = posterior.solve(FAIR, fit.blocks, 0).energy  # the same probes each time
        risks.append(posterior.energy(posterior.residual()) + 2 * OPTIMISM * error)
        freedom.append(posterior.freedom)
        if shrinks and risks[-1] >= risks[-2]:
            break
    posterior.freedom = freedom[-2]
    if len(risks) == 2:
        return 1.0
    above, middle, below = risks[-3:]
    offset = np.clip((above - below) / max(above - 2 * middle + below, 1e-300) / 2, -0.5, 0.5)
    return float(SHRINK ** -(len(risks) - 2 + offset))
