"""What is written of a denoised field, as plain arrays. This file loads no VTK."""

from collections.abc import Hashable
from dataclasses import dataclass

from .._typing import Floats, Indices
from ..methods.protocol import Factor


@dataclass(frozen=True)
class Outputs:
    """A field of k components, on its n unknowns.

    Attributes
    ----------
    field, std
        ``(n, k)``: the estimate, and its standard deviation if that was asked for.
    details
        The ``(n, k)`` part on each level, coarse first, if they were asked for.
    cells, coefficients
        Likewise, the ``(n,)`` cell of each unknown, and the size of the coefficients there.
    sigma, levels
        For each component: the RMS noise, and the finest level kept.
    method
        The estimator, as its repr.
    factors
        For each fitted material, its factor in each field that was fitted on its own.
    noise_left
        With runs: the share of their mean's noise that stays, and its upper bound, for each field.
    rate
        ``(n, k)`` du/dt, for a step of a series that was denoised in time.
    """

    field: Floats
    std: Floats | None
    details: list[Floats]
    cells: list[Indices]
    coefficients: list[Floats]
    sigma: Floats
    levels: tuple[int | None, ...]
    method: str
    factors: dict[Hashable, tuple[Factor, ...]]
    noise_left: Floats | None = None
    rate: Floats | None = None
