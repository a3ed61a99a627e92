"""The options of denoising a data set, shared by the command line and the PyVista accessor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from ..methods.protocol import Method

#: A number, the name of an array, or a number for each material, by its id or its group's name.
Quantity: TypeAlias = float | str | Mapping[int | str, float]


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
    absorption, velocity
        c and b in -div(a grad u) + b . grad u + c u = f, given in the same ways. A velocity may
        also be two or three numbers.
    young, poisson, plane
        The field is the displacement of an elastic body with these constants, given in the same
        ways. Poisson's ratio is 0.3 by default, and a flat mesh is in plane ``"stress"``.
    fit_materials
        Whether each material's conductivity, or Young's modulus, gets a factor from the data.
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
    conductivity: Quantity | None = None
    materials: str | None = None
    dirichlet: Mapping[str, float | tuple[float, ...] | None] = field(default_factory=dict)
    sigma: float | str | None = None
    method: Method | None = None
    merge: bool | None = None
    details: bool = False
    uncertainty: bool = False
    relative_sigma: float | str | None = None
    missing: float | Sequence[float] | None = None
    absorption: Quantity | None = None
    velocity: Quantity | Sequence[float] | None = None
    young: Quantity | None = None
    poisson: Quantity | None = None
    plane: Literal["stress", "strain"] | None = None
    fit_materials: bool = False
