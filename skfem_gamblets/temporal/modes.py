"""Denoise the strongest temporal modes of a series, each as one field.

A mode is a weighted sum of the steps, so it solves the equation too, and has far less noise for
its size. It shows the sources that each step alone is too noisy for.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..methods.protocol import Estimate
from ..methods.shrinkage.risk import least_risk
from .sliding import Smoothed

# At most this share of the steps are modes, which bounds the cost; but a short series gets a few.
MOST_MODES, FEW_MODES = 0.25, 2
# A mode is noise if it is no stronger than noise can be, and its fit keeps less than this share.
EMPTY = 0.5
# No more modes are refitted once their fits have under this weight in the mean. A source that moves
# is spread along its path in every mode, and is no easier to find there.
USEFUL = 1 / 4
# A value of a mode is missing if more than this share of it comes from missing readings.
MOSTLY_MISSING = 0.5


@dataclass(frozen=True, eq=False)
class Series:
    """The readings of k steps, and the means to denoise any weighted sum of them.

    Attributes
    ----------
    values, levels
        ``(m, k)`` readings and the deviations of their noise. A missing one or an outlier is NaN.
    correlation
        ``(k, k)``, of the noise.
    read
        From ``(n, ...)`` fields to their readings.
    denoise
        Takes readings, their sigma, and a field that has the known values.
    """

    values: Floats
    levels: Floats
    correlation: Floats
    read: Callable[[Floats], Floats]
    denoise: Callable[[Floats, Floats, Floats], Estimate]


def refit_modes(series: Series, pilot: Smoothed) -> tuple[Floats, Floats]:
    """The pilot's ``(n, k)`` field, with its modes refitted; and the variance of the random error.

    The modes are the principal components of the pilot, in units of each step's noise. Each
    becomes the blend of the pilot's and its own fit that has the least estimated risk.
    """
    is_missing, k = np.isnan(series.values), pilot.field.shape[1]
    scales = np.sqrt(np.mean(series.levels**2, axis=0))
    noise = (series.levels / scales) ** 2
    typical = noise.mean(axis=1)
    weights = np.divide(~is_missing.all(axis=1), typical, 0 * typical, where=typical > 0)
    seen = series.read(pilot.field)
    values = np.where(is_missing, seen, series.values)
    filled = is_missing * series.read(pilot.random * pilot.kept) / scales**2
    whitened = np.sqrt(weights)[:, None] * seen / scales
    _, strengths, vectors = np.linalg.svd(np.linalg.qr(whitened, mode="r"))
    strengths = np.pad(strengths**2, (0, k - len(strengths)))
    vectors *= np.copysign(1, vectors.sum(axis=1, keepdims=True))
    # For each mode: its noise's variance, and how closely the pilot follows that noise.
    powers = np.sum(vectors @ series.correlation * vectors, axis=1)
    freedoms = powers * (
        vectors**2 @ (weights @ (~is_missing * series.read(pilot.random)) / scales**2)
    )
    is_weak = strengths < (np.sqrt(freedoms) + np.sqrt(powers * k)) ** 2  # Marchenko and Pastur

    field, variance, replaced = pilot.field.copy(), np.zeros_like(pilot.field), np.zeros(k)
    shares = []
    for j, v in enumerate(vectors[: max(int(MOST_MODES * k), FEW_MODES)]):
        y, own = values @ (v / scales), pilot.field @ (v / scales)
        # The pilot stands in for missing readings, and its error there is noise in the mode.
        sigma = np.sqrt(noise @ v**2 * powers[j] + filled @ v**2)
        known = np.where(is_missing @ v**2 > MOSTLY_MISSING, np.nan, y)
        if np.isnan(known).all():
            continue
        fit = series.denoise(known, sigma, own)
        assert fit.std is not None
        fitted, spread = (
            np.where(np.isnan(fit.field), own, fit.field),
            np.nan_to_num(fit.std()) ** 2,
        )
        parts = series.read(np.column_stack([fitted, own]))
        is_empty = is_weak[j] and weights @ parts[:, 0] ** 2 < EMPTY * strengths[j]
        misses = y[:, None] - parts
        covariances = np.array([weights @ series.read(spread), freedoms[j]])
        share = 1.0 if is_empty else least_risk(misses.T * weights @ misses, covariances)[0]
        field += np.outer(share * (fitted - own), v * scales)
        variance += np.outer(
            share * (spread + (1 - share) * (fitted - own) ** 2), (v * scales) ** 2
        )
        replaced += share * v**2
        if is_empty:  # then so are the weaker ones, unless they have less noise too
            empty = vectors[is_weak & (np.arange(k) > j)]
            field -= pilot.field @ (empty / scales).T @ (empty * scales)
            replaced += EMPTY * np.sum(empty**2, axis=0)
            break
        shares.append(share)
        if j + 1 >= FEW_MODES and np.mean(shares) < USEFUL:
            break
    return field, variance + pilot.random * pilot.kept * (1 - replaced)
