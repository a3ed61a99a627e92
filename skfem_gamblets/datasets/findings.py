"""The figures by which a user judges what was done to a field."""

import numpy as np

from .._typing import Floats
from ..result import Result
from .outcome import Effect

# If a field's total is less than this share of that of its sizes, its signs all but cancel.
CANCELS = 0.5


def effect_of(result: Result, volumes: Floats | None) -> Effect:
    """`volumes` is the share of the domain that each value stands for, if they stand for any."""
    noisy, residual = (v.reshape(len(v), -1) for v in (result.noisy, result.residual))
    if result.discretization.components is not None:
        width, volumes = result.discretization.components.max() + 1, None
        noisy, residual = noisy.reshape(-1, width), residual.reshape(-1, width)
    seen = np.isfinite(residual)
    weights = seen * (1.0 if volumes is None else volumes[:, None])
    noisy, residual = np.where(seen, noisy, 0), np.where(seen, residual, 0)
    unit = np.abs(noisy).max() or 1.0  # so that no square overflows
    noisy, residual = noisy / unit, residual / unit
    spread = np.linalg.norm(seen * (noisy - noisy.sum(axis=0) / seen.sum(axis=0).clip(1)))
    total, change = (weights * noisy).sum(axis=0), -(weights * residual).sum(axis=0)
    one_sign = np.abs(total) > CANCELS * (weights * np.abs(noisy)).sum(axis=0)
    changes = change[one_sign] / total[one_sign]
    return Effect(
        noise=result.noise.description,
        outliers=int(result.noise.outliers.sum()),
        removed=float(np.linalg.norm(residual) / spread) if spread else 0.0,
        total=float(max(changes, key=abs)) if changes.size and volumes is not None else None,
    )
