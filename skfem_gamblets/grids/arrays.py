"""Find a data set's arrays by name, and store new ones."""

import math
from collections.abc import Sequence

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..errors import InputError
from .groups import GROUP_PREFIX


def attributes(dataset: pv.DataSet, association: str) -> pv.DataSetAttributes:
    """The arrays on ``"point"`` or on ``"cell"``."""
    return dataset.point_data if association == "point" else dataset.cell_data


def find_array(
    dataset: pv.DataSet, name: str, association: str | None, role: str
) -> tuple[str, Floats]:
    """Where the array `name` is, and a copy of it as ``(items, components)``.

    If both have one of that name, it is the cells': point values are usually made from those.
    """
    if association not in (None, "point", "cell"):
        raise InputError(f"The association must be 'point' or 'cell', not {association!r}.")
    places = ("cell", "point") if association is None else (association,)
    for place in places:
        if name in (data := attributes(dataset, place)):
            array = np.asarray(data[name])
            if array.dtype.kind not in "fiub":
                raise InputError(
                    f"The array {name!r} does not hold real numbers, so it cannot be the {role}."
                )
            return place, array.astype(float).reshape(len(array), math.prod(array.shape[1:]))
    lists = []
    for place in ("point", "cell"):
        names = [
            repr(key) for key in attributes(dataset, place) if not key.startswith(GROUP_PREFIX)
        ]
        lists += [f"The {place} arrays are: {', '.join(names)}."] * bool(names)
    kind = "array" if association is None else f"{association} array"
    known = " ".join(lists) or "The mesh has no arrays."
    raise InputError(f"There is no {kind} named {name!r} for the {role}. {known}")


def component_names(data: pv.DataSetAttributes, name: str) -> list[str]:
    """The names of an array's components, if it names any. The others get their numbers."""
    array = data.VTKObject.GetAbstractArray(name)
    names = [array.GetComponentName(k) for k in range(array.GetNumberOfComponents())]
    return [text or str(k) for k, text in enumerate(names)] if any(names) else []


def name_components(data: pv.DataSetAttributes, name: str, names: Sequence[str]) -> None:
    """Without names, ParaView takes three components for a vector and six for a tensor."""
    for k, text in enumerate(names):
        data.VTKObject.GetAbstractArray(name).SetComponentName(k, text)


def put_array(data: pv.DataSetAttributes, name: str, values: Floats) -> None:
    """Store ``(items, k)`` values; a single column becomes a plain scalar array."""
    data.set_array(np.ascontiguousarray(values[:, 0] if values.shape[1] == 1 else values), name)
