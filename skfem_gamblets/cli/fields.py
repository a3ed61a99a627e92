"""The arrays of a data set, and which of them a user most likely wants."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from ..grids.groups import GROUP_PREFIX, PARTITION

# What solvers call their main result, the likeliest first.
_RESULTS = (r"t|temp|temperature.*", r"p|pressure|head|phi|potential|solution|u", r"disp[a-z]*")
_CONDUCTIVITY = re.compile(r".*(conductivity|permeability|diffusivity).*|kappa", re.IGNORECASE)
_OUR_OUTPUT = re.compile(r".*_(denoised|residual|flux|std|level_\d+)")


@dataclass(frozen=True, eq=False)
class Field:
    """A numeric array on ``"point"`` or ``"cell"``, as ``(n, components)``."""

    name: str
    association: str
    values: NDArray[Any]

    @property
    def finite(self) -> NDArray[Any]:
        return self.values[np.isfinite(self.values)]


def fields(dataset: pv.DataSet) -> list[Field]:
    """The numeric arrays, without those that stand for groups and pieces."""
    return [
        Field(name, association, np.asarray(values).reshape(len(values), -1))
        for association, data in (("point", dataset.point_data), ("cell", dataset.cell_data))
        for name, values in data.items()
        if values.size and values.dtype.kind in "fiu"
        if not name.startswith(GROUP_PREFIX) and name != PARTITION
    ]


def real_fields(dataset: pv.DataSet) -> list[Field]:
    """The floating-point arrays."""
    return [field for field in fields(dataset) if field.values.dtype.kind == "f"]


def main_field(candidates: list[Field]) -> Field | None:
    """The array that looks most like the solver's result, of those that can be denoised."""

    def rank(field: Field) -> tuple[Any, ...]:
        named = [bool(re.fullmatch(pattern, field.name, re.IGNORECASE)) for pattern in _RESULTS]
        return (
            bool(_OUR_OUTPUT.fullmatch(field.name) or _CONDUCTIVITY.fullmatch(field.name)),
            field.finite.min() == field.finite.max(),
            [*named, True].index(True),
            2 * np.count_nonzero(field.values) < field.values.size,
            field.values.shape[1] > 1,
        )

    usable = [field for field in candidates if field.finite.size]
    return min((f for f in usable if not np.isinf(f.values).any()), key=rank, default=None)


def conductivity_field(candidates: list[Field]) -> Field | None:
    """The one positive scalar array that is named like a conductivity."""
    found = [
        field
        for field in candidates
        if _CONDUCTIVITY.fullmatch(field.name) and field.values.shape[1] == 1
        if np.all((field.values > 0) & np.isfinite(field.values))
    ]
    return found[0] if len(found) == 1 else None
