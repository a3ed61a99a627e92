"""What an estimator found of the noise."""

from dataclasses import dataclass

from .._typing import Floats, Mask


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise in m readings. For k fields, each attribute has a further axis of length k.

    Attributes
    ----------
    level
        ``(m,)`` standard deviations.
    correlation
        The correlation length, in the units of the mesh. It is 0 for white noise.
    outliers
        ``(m,)``, true for the readings that were left out as wild.
    description
        A phrase in plain words, such as "white noise of one size".
    """

    level: Floats
    correlation: float | Floats
    outliers: Mask
    description: str
