"""The options of denoising a data set, shared by the command line and the PyVista accessor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from ..methods.protocol import Method


@dataclass(frozen=True)
class Options:
    """What to denoise in a data set, and how.

    Attributes
    ----------
    fields
        Names of point or cell arrays. Vectors and tensors are denoised by component.
    association
        Where the fields are. By default, a name that is on both means the cell array.
    conductivity
        A number, the name of a point or cell array (scalar or tensor), or a number for each
        material, keyed by its id or by the name of its group. The default is 1, or on a
        graph the edge array ``weight`` if there is one.
    materials
        The cell array that holds the material ids. By default, the usual names are tried.
    dirichlet
        The groups on which the field is known, each with its value: a number, one for each
        component, or None if the field's own values there are exact. Unless the mesh has a
        group of that name, ``"boundary"`` is the whole boundary.
    sigma
        The noise's standard deviation: a number or the name of an array. None estimates it.
    relative_sigma
        The same as a share of each value, as MCNP writes it.
    missing
        Numbers that mark a missing value, besides NaN and obvious ones such as 1e30 and -9999.
        With NaN among them, no marker is taken for obvious.
    method
        The estimator. None is the default one.
    merge
        Whether repeated points are one unknown. By default, those that cell-by-cell or
        partitioned output repeats are merged, and those of a crack or a contact are not.
    details
        Whether to add the part of the field on each level, as ``NAME_level_1`` and so on.
    uncertainty
        Whether to add the pointwise standard deviation, as ``NAME_std``.
    """

    fields: tuple[str, ...]
    association: Literal["point", "cell"] | None = None
    conductivity: float | str | Mapping[int | str, float] | None = None
    materials: str | None = None
    dirichlet: Mapping[str, float | tuple[float, ...] | None] = field(default_factory=dict)
    sigma: float | str | None = None
    method: Method | None = None
    merge: bool | None = None
    details: bool = False
    uncertainty: bool = False
    relative_sigma: float | str | None = None
    missing: float | Sequence[float] | None = None
