"""What denoising a data set returns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pyvista as pv

if TYPE_CHECKING:
    from ..methods.protocol import Factor


@dataclass(frozen=True)
class Effect:
    """The noise in one field, and what removing it did.

    Attributes
    ----------
    noise, outliers
        The noise in plain words, and how many values were left out as outliers.
    removed
        The RMS of the residual over the standard deviation of the input.
    total
        The relative change in the field's integral, in the component where that is largest.
        None if there is no such total, as when the field's signs all but cancel.
    noise_left
        With runs: the result's error over that of their mean, and its 95% upper bound.
    """

    noise: str
    outliers: int
    removed: float
    total: float | None
    noise_left: tuple[float, float] | None = None


@dataclass(frozen=True)
class Figure:
    """A number that was made from a field, such as its mean, and its standard deviation."""

    name: str
    value: float
    std: float


@dataclass(frozen=True)
class Report:
    """What was found and done for one field.

    Attributes
    ----------
    name, association
        The array, and whether it is on ``"point"`` or ``"cell"``, or each value is a ``"reading"``.
    unknowns
        How many values each component has, once repeated points are merged.
    method
        The estimator, as its repr.
    sigma, level
        For each component: the noise level (its RMS if it varies), and the finest level kept.
    warnings
        Sentences on signs that the noise is not what the method takes it for.
    effect
        The noise that was found, and what changed.
    factors
        For each fitted material, its factor in each component that was fitted on its own.
    components
        The name and the effect of each component, if they were denoised one by one.
    runs
        How many runs the field is the mean of, or 0 if none were given.
    figures
        With `uncertainty`: the mean, the peak, and the flow through each group on the boundary.
    """

    name: str
    association: str
    unknowns: int
    method: str
    sigma: tuple[float, ...]
    level: tuple[int | None, ...]
    warnings: tuple[str, ...] = ()
    effect: Effect | None = None
    factors: Mapping[Hashable, tuple[Factor, ...]] | None = None
    components: tuple[tuple[str, Effect], ...] = ()
    runs: int = 0
    figures: tuple[Figure, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """A copy of the input with the new arrays, a report for each field, and notes on the mesh.

    For readings on a mesh, `dataset` is the mesh, and `rows` are the readings with new arrays.
    """

    dataset: pv.DataSet
    reports: tuple[Report, ...]
    notes: tuple[str, ...]
    rows: pv.DataSet | None = None
