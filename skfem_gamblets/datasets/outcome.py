"""What denoising a data set returns."""

from dataclasses import dataclass

import pyvista as pv


@dataclass(frozen=True)
class Report:
    """What was found and done for one field.

    Attributes
    ----------
    name, association
        The array, and whether it is on ``"point"`` or ``"cell"``.
    unknowns
        How many values each component has, once repeated points are merged.
    method
        The estimator, as its repr.
    sigma, level
        For each component: the noise level (its RMS if it varies), and the finest level kept.
    warnings
        Sentences on signs that the noise is not what the method takes it for.
    """

    name: str
    association: str
    unknowns: int
    method: str
    sigma: tuple[float, ...]
    level: tuple[int | None, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """A copy of the input with the new arrays, a report for each field, and notes on the mesh."""

    dataset: pv.DataSet
    reports: tuple[Report, ...]
    notes: tuple[str, ...]
