"""The variances of the smooth sources: a law in the degree, learnt from the data."""

from collections.abc import Sequence

import numpy as np
import scipy.linalg as la
from scipy.special import gammaln, softmax

from ..._typing import Floats, Indices
from ...linalg.saddle import JITTER

# The laws on offer. A wave with w radians per half width has coefficients near w^k / k! in
# degree k, and a function with kinks has a power of k.
FREQUENCIES = np.geomspace(0.03, 16, 12)
POWERS = np.array([3.0, 5.0])
# The laws' heights, as natural logarithms: their spacing, and their reach above the largest datum.
HEIGHT_STEP = 0.5
HEADROOM = 6.0
# That a family is absent is as likely as this many heights together: about even odds.
ABSENT = 60.0
# A mode is dropped when its variance is this small beside that of the noise in it.
NEGLIGIBLE = 1e-3
# An infinite variance is taken as this many times that of the noise in the mode.
FREE = 1e6


def learn_variances(
    degrees: Sequence[Indices], information: Floats, score: Floats, variances: Floats
) -> Floats:
    """Update each family of modes in turn, with the other families integrated out.

    The data's log-likelihood for amplitudes t is ``score @ t - t @ information @ t / 2``.
    `degrees` has an ascending array for each family.
    """
    seen = information.diagonal() > 0
    size = np.sqrt(np.where(seen, information.diagonal(), 1))
    S, g, L = information / np.outer(size, size), score / size, variances * size**2
    L[(L < NEGLIGIBLE) | ~seen] = 0
    L[np.isinf(L)] = FREE
    start = 0
    for degree in degrees:
        own = np.arange(start, start + len(degree))
        start += len(degree)
        L[own] = 0
        others = np.flatnonzero(L)
        order = np.concatenate([others, own])
        R = _cholesky(S[order][:, order], np.append(1 / L[others], np.zeros(len(own))))
        # Each z is one mode's amplitude in units of its noise, once the lower ones are fitted.
        z = la.solve_triangular(R, g[order], lower=True, check_finite=False)[len(others) :]
        pivots = R.diagonal()[len(others) :] ** 2
        ratios = np.zeros(len(own))
        for part in (seen[own] & (degree == 0), seen[own] & (degree > 0)):
            if part.any():
                ratios[part] = _signal_to_noise(
                    z[part], (pivots * size[own] ** 2)[part], degree[part]
                )
        L[own] = np.where(ratios > NEGLIGIBLE, ratios / pivots, 0)
    return L / size**2


def mode_freedom(information: Floats, variances: Floats) -> Floats:
    """The degrees of freedom that each mode takes from the data, from 0 to 1."""
    S = information * np.sqrt(np.outer(variances, variances))
    np.fill_diagonal(S, S.diagonal() * (1 + JITTER) + 1)
    return 1 - np.linalg.inv(S).diagonal()


def _cholesky(S: Floats, added: Floats, jitter: float = JITTER) -> Floats:
    """The factor of S + diag(added), for a unit-diagonal S that rounding may leave indefinite."""
    try:
        return la.cholesky(S + np.diag(added + jitter), lower=True, check_finite=False)
    except la.LinAlgError:
        if jitter > len(S):
            raise
        return _cholesky(S, added, 100 * jitter)


def _signal_to_noise(z: Floats, precision: Floats, degrees: Indices) -> Floats:
    """Each mode's variance over its noise, averaged over the laws by their evidence."""
    k = np.arange(1, max(degrees.max(), 1) + 1)
    waves = 2 * (np.log(FREQUENCIES)[:, None] * k - gammaln(k + 1))
    waves = np.maximum.accumulate(waves[:, ::-1], axis=1)[:, ::-1]  # flat up to the peak
    laws = np.vstack([waves, -POWERS[:, None] * np.log(k)])[:, np.maximum(degrees, 1) - 1]
    laws = (laws if len(k) > 1 else laws[:1]) + np.log(precision)
    laws = np.exp(laws - laws.max(axis=1, keepdims=True))
    heights = np.exp(np.arange(0, np.log1p(z**2).max() + HEADROOM, HEIGHT_STEP))
    ratios = np.vstack([np.multiply.outer(heights, laws).reshape(-1, len(z)), np.zeros(len(z))])
    left = 1 / (1 + ratios)
    evidence = (np.log(left).sum(axis=1) - left @ z**2) / 2
    evidence[-1] += np.log(ABSENT * len(laws))
    weights = softmax(evidence)
    return (weights @ (ratios * left)) / (weights @ left)
