"""What an estimator found of the noise."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Mask


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """The noise in m readings. For k fields, each attribute has a further axis of length k.

    Attributes
    ----------
    level
        ``(m,)`` standard deviations.
    correlation
        The correlation length, in the units of the mesh. It is 0 for white noise.
    outliers
        ``(m,)``, true for the readings that were left out as outliers.
    description
        A phrase in plain words, such as "white noise of one size".
    """

    level: Floats
    correlation: float | Floats
    outliers: Mask
    description: str

    def __repr__(self) -> str:
        low, high = (f"{size:.3g}" for size in (np.nanmin(self.level), np.nanmax(self.level)))
        parts = [self.description, f"deviation {low}" + f" to {high}" * (low != high)]
        if np.any(self.correlation):
            parts.append(f"correlation length {np.max(self.correlation):.3g}")
        return f"Noise: {', '.join(parts)}, outliers: {np.count_nonzero(self.outliers):,}"
