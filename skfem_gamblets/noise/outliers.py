"""Wild readings: lone spikes, without the tail that the operator gives a source."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from .._typing import Floats, Indices, Mask
from .screening import Screening
from .sites import Sites
from .spikes import cluster_sizes, medians, misfits, neighbours, sharp_part

# In deviations of the noise: a residual that is looked at, and one that is large.
SUSPECT, LARGE = 2.5, 4.0
# The median neighbour of a lone spike has less than this share of it, apart from its own noise.
LONE = 0.2
# A spike must be so many times the roughness of the residual round it, and the second number
# times that of the field, which the fit may well have missed by a share.
OVER_RESIDUAL, OVER_FIELD = 3.0, 0.3
# So many large residuals of one sign that touch are a feature.
FEATURE = 8
# Outliers are believed if they raise the log-likelihood by so much.
EVIDENCE = 5.0
# Where fewer than this share of the large residuals are lone, the field is rough. So it is if
# more of the spikes lie on its sharp features: bad values fall anywhere.
MOSTLY = 0.7


def trust(
    sites: Sites,
    z: Floats,
    surprise: Callable[[Indices], Floats],
    eligible: Mask,
    field: tuple[Floats, Floats],
    screening: Screening,
    expected: bool,
) -> tuple[Floats, bool]:
    """A weight for each reading, and whether those of low weight are surely not features.

    The noise is a mixture of two Gaussians, whose share and width are found by EM.

    Parameters
    ----------
    z, field
        The residual; and the fit's second differences, plain ones and the operator's. All are in
        deviations of the noise.
    surprise
        Gives the squared, standardised leave-one-out residuals of some readings.
    screening
        If there are outliers, its suspects are among them, however poor the fit is.
    expected
        Whether the user said that there are outliers.
    """
    m, weights = len(z), np.ones(len(z))
    at = _spikes(sites, z, np.flatnonzero((abs(z) > SUSPECT) & eligible), *field)
    lone = screening.plain.copy()
    lone[at] = True
    at = np.flatnonzero((lone | (screening.weights < 1)) & (abs(z) > SUSPECT))
    if not len(at):
        return weights, True
    t2 = surprise(at)
    share, width = len(at) / m / 2, max(float(t2.mean()), LARGE**2)
    for _ in range(15):
        odds = np.log(share / (1 - share)) - np.log(width) / 2 + t2 * (1 - 1 / width) / 2
        wild = expit(odds)
        share = np.clip(wild.sum() / m, 1e-9, 0.5)
        width = max(wild @ t2 / (wild.sum() + 1e-300), LARGE**2)
    # A spike on the boundary may be a load, so it proves nothing.
    if (
        not expected
        and np.logaddexp(0, odds) @ ((sites.telling & lone) | screening.plain)[at] - m * share
        < EVIDENCE
    ):
        return weights, True
    weights[at] = 1 - wild + wild / np.maximum(width, t2)
    large = (abs(z) > LARGE) & eligible
    sharp = sites.tree.blur(abs(field[0]), sites.tree.depth) > 1
    on_features = (sharp & ~screening.plain)[weights < 0.5]
    is_drawn = sharp.mean() < MOSTLY / 2 and on_features.sum() > MOSTLY * len(on_features)
    return weights, expected or bool(large[lone].sum() >= MOSTLY * large.sum() and not is_drawn)


def _spikes(sites: Sites, z: Floats, at: Indices, curvature: Floats, sources: Floats) -> Indices:
    """Those of the readings `at` that stand alone."""
    if not len(at):
        return at
    row, near = neighbours(sites.links[at], at)
    tail = medians(row, z[near] / z[at][row], len(at))
    at = at[(np.bincount(row, minlength=len(at)) > 1) & (tail < LONE + 1 / abs(z[at]))]
    tame = z.copy()
    tame[at] = 0
    at = at[~_is_source(sites, tame, sources, at, z[at])]
    rough = OVER_RESIDUAL * abs(sites.plain_laplacian @ tame) + OVER_FIELD * abs(curvature)
    at = at[abs(z[at]) > sites.tree.blur(rough, sites.tree.depth)[at]]
    return at[cluster_sizes(sites, z * (abs(z) > LARGE))[at] < FEATURE]


def _is_source(sites: Sites, tame: Floats, sources: Floats, at: Indices, spikes: Floats) -> Mask:
    """Without a bad value, its neighbours' equations hold. Without a source's value, they fail.

    This tells them apart where the tail is too low to see, as in space or on a dense graph. `tame`
    is the residual without the `spikes`. Since the fit may have made up the tail with `sources` of
    its own, the equations are tried with those and with none.
    """
    D = sites.differences
    differences = D @ tame
    kept, dropped, counts = misfits(D, differences + sources, at, spikes)
    is_alone = (kept < 2 * counts) & (dropped > kept + LARGE)
    kept, dropped, _ = misfits(D, sharp_part(sites, differences), at, spikes)
    return sites.inner[at] & (is_alone | (dropped > kept + SUSPECT**2))
