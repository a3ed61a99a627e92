"""The noise that independent runs show: their differences are draws of it."""

from dataclasses import replace

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import nnls

from .._typing import Floats, Mask
from .correlation import EXTRAPOLATION, MISFIT
from .counts import pilot_mean
from .levels import Levels
from .model import NoiseModel, VarianceFunction
from .pooling import WIDE_SHARE, agree_by_chance, local_dispersion, local_variance
from .robust import TINY
from .sites import Sites
from .spectrum import STEPS, Spectrum

# No pooled variance is under this share of the largest, so that every weight is finite.
LEAST_VARIANCE = 1e-24
# More draws than this add nothing to a pooled estimate of the noise's power.
MAX_CONTRASTS = 8


def completed(sites: Sites, deviations: Floats) -> Floats:
    """``(m, k)`` deviations without NaN, which give each mean the variance that it has.

    Where only one run has a value, they are drawn at the size of the neighbours'.
    """
    k, counts = deviations.shape[1], np.sum(~np.isnan(deviations), axis=1)
    if np.isin(counts, (0, k)).all():
        return np.nan_to_num(deviations)
    known, freedom = np.nan_to_num(deviations), np.maximum(counts - 1.0, 0)
    squares = np.sum(known**2, axis=1)
    overall = squares.sum() / max(freedom.sum(), 1)
    variance = (sites.patch(squares) + WIDE_SHARE * overall) / (sites.patch(freedom) + WIDE_SHARE)
    drawn = sites.normal(k - 1, k) @ helmert(k) * np.sqrt(k * variance)[:, None]
    scaled = known * np.sqrt(k * (k - 1) / np.maximum(counts * freedom, 1))[:, None]
    return np.where((counts == 1)[:, None], drawn, scaled)


def variance_of_mean(runs: Floats) -> Floats:
    """The square of each value's standard error, from its own runs alone."""
    return runs.var(axis=1, ddof=1) / runs.shape[1]


def standard_errors(sites: Sites, mean: Floats, deviations: Floats) -> Floats:
    """They are 0 only where a value is exact, or an empty cell's."""
    variance = variance_of_mean(deviations)
    by_chance = agree_by_chance(sites, np.sqrt(variance)) & (mean != 0)
    return np.sqrt(np.where(by_chance, sites.patch(variance), variance))


def contrasts(runs: Floats) -> Floats:
    """Uncorrelated draws of the noise in the mean of ``(m, k)`` runs: Helmert's contrasts."""
    k = runs.shape[1]
    return runs @ helmert(k)[-MAX_CONTRASTS:].T / np.sqrt(k)


def pooled_noise(
    sites: Sites, values: Floats, variance: Floats, law: VarianceFunction | None, even: bool
) -> NoiseModel:
    """White noise whose size is that of the `variance` round each value. A tally has a `law`."""
    if law is not None:
        law = replace(law, mean=pilot_mean(sites, values, law.score), power=0.0 if even else 0.5)
    if even:
        pooled = np.full(len(values), variance.mean())
    elif law is None:
        pooled = local_variance(sites, variance)
    else:
        pooled = local_dispersion(sites, values, variance, law.score) * law.mean
    size = np.sqrt(np.maximum(pooled, LEAST_VARIANCE * pooled.max()) + TINY)
    return replace(NoiseModel.white(sites, size), counts=law)


def measured_spectrum(sites: Sites, draws: Floats, chosen: Mask, is_stated: bool) -> Spectrum:
    """The sum of structures that has the power of ``(m, k)`` draws on each scale, at the `chosen`
    sites. It is white if they are white to within chance, unless correlation `is_stated`."""
    levels = Levels(sites, chosen)
    powers = levels.moments(draws, draws) / (np.mean(draws[chosen] ** 2) + TINY)
    errors = np.sqrt(2 / levels.counts / draws.shape[1] + MISFIT**2)
    if not is_stated and (abs(np.log(powers)) < 2 * errors).all():
        return Spectrum.white()
    table, variances = levels.table
    weights = 1 / np.append(errors, EXTRAPOLATION)
    design = np.vstack([table / powers[:, None], (STEPS >= 0) / powers[-1]]) * weights[:, None]
    norms = np.linalg.norm(design, axis=0)
    found = nnls(design / norms, weights, maxiter=100 * len(STEPS))[0] / norms
    return Spectrum(found / (found @ variances))
