"""Denoise a field that has several values, or none, for some of the operator's unknowns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._typing import Floats
from ..fem.unknowns import Unknowns
from ..methods.protocol import Estimate

# In deviations of the noise, the difference from the mean of its node that no copy has by chance.
JUMP = 6


def through_copies(
    copies: Unknowns,
    denoise: Callable[..., Estimate],
    values: Floats,
    sigma: float | Floats | None,
    column: int,
) -> Estimate:
    """Denoise the mean of each unknown's copies. The noise reported is that of one copy."""
    means, samples = copies.gather(values[:, None])[:, 0], copies.samples(values[:, None])[:, 0]
    reduced = sigma
    if sigma is not None and (np.ndim(sigma) or (samples > 1).any()):
        variances = np.where(np.isnan(values), np.nan, np.square(sigma))
        reduced = np.sqrt(copies.gather(variances[:, None])[:, 0] / samples)
    estimate = denoise(means, reduced, column)
    noise, index = estimate.noise, copies.index
    assert noise is not None
    level = (noise.level * np.sqrt(samples))[index]
    if sigma is None:
        sigma = float(np.sqrt(np.nanmean(np.square(estimate.sigma)) / np.mean(1 / samples)))
    noise = replace(noise, level=level, outliers=noise.outliers[index])
    warnings = estimate.warnings
    if jumps := np.count_nonzero(
        abs(values - means[index]) > JUMP * level + 1e-9 * np.nanstd(values)
    ):
        warnings += (
            f"{jumps:,} values differ from the others at their node by more than the noise. The "
            "result is continuous, so if the field jumps there, denoise each side on its own.",
        )
    return replace(estimate, sigma=sigma, noise=noise, warnings=warnings)
