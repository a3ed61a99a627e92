"""The figures by which a user judges what was done to a field."""

from dataclasses import replace

import numpy as np

from .._typing import Floats
from ..noise.report import Noise
from ..problem.components import pool_noise_left
from ..result import Result
from .outcome import Effect

# A total that is less than this fraction of the integral of |u| is mostly cancellation.
LEAST_NET_TOTAL = 0.5


def effects_of(result: Result, volumes: Floats | None) -> list[Effect]:
    """For the whole field, and then for each component if they were denoised one by one.

    `volumes` is the part of the domain that each value stands for, if they stand for any.
    """
    noisy, residual = (v.reshape(len(v), -1) for v in (result.noisy, result.residual))
    if result.discretization.components is not None:
        width, volumes = result.discretization.components.max() + 1, None
        noisy, residual = noisy.reshape(-1, width), residual.reshape(-1, width)
    effects = [_effect(noisy, residual, result.noise, volumes)]
    noises = [estimate.noise for estimate in result._estimates if estimate.noise]
    for k, noise in enumerate(noises if len(noises) > 1 else ()):
        effects.append(_effect(noisy[:, [k]], residual[:, [k]], noise, volumes))
    lefts = [pool_noise_left(result._estimates), *(e.noise_left for e in result._estimates)]
    return [replace(e, noise_left=left) for e, left in zip(effects, lefts, strict=False)]


def _effect(noisy: Floats, residual: Floats, noise: Noise, volumes: Floats | None) -> Effect:
    seen = np.isfinite(residual)
    varies = bool(seen.any()) and (np.nanmax(noisy, axis=0) > np.nanmin(noisy, axis=0)).any()
    weights = seen * (1.0 if volumes is None else volumes[:, None])
    noisy, residual = np.where(seen, noisy, 0), np.where(seen, residual, 0)
    unit = np.abs(noisy).max() or 1.0  # so that no square overflows
    noisy, residual = noisy / unit, residual / unit
    spread = np.linalg.norm(seen * (noisy - noisy.sum(axis=0) / seen.sum(axis=0).clip(1)))
    total, change = (weights * noisy).sum(axis=0), -(weights * residual).sum(axis=0)
    one_sign = np.abs(total) > LEAST_NET_TOTAL * (weights * np.abs(noisy)).sum(axis=0)
    changes = change[one_sign] / total[one_sign]
    return Effect(
        noise=noise.description,
        outliers=int(noise.outliers.sum()),
        removed=float(np.linalg.norm(residual) / spread) if varies else 0.0,
        total=float(max(changes, key=abs)) if changes.size and volumes is not None else None,
    )
