"""Find a data set's arrays by name, and add those of a result to it."""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyvista as pv

from .. import __version__
from .._typing import Floats
from ..errors import InputError
from ..result import Result
from .groups import GROUP_PREFIX

#: Takes ``(unknowns, k)`` values, and what to put where there is no unknown, to the data set.
Spread = Callable[[Floats, Floats | float], Floats]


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


def add_result(
    dataset: pv.DataSet,
    name: str,
    association: str,
    result: Result,
    *,
    noisy: Floats,
    spread: Spread,
    flux: Floats | None,
    sigma: Floats,
    details: bool,
    uncertainty: bool,
    settings: Mapping[str, Any],
) -> None:
    """Add NAME_denoised and its companions, in place of any that an earlier run left.

    Parameters
    ----------
    noisy
        ``(items, k)`` values of the array `name`.
    flux
        ``(cells, 3 k)``, the vector of each component in turn.
    sigma
        ``(k,)`` noise levels.
    settings
        What to record beside the method. It is stored as the bytes of JSON text, because meshio
        refuses a file with strings in its field data.
    """

    def columns(values: Floats) -> Floats:
        return values.reshape(len(values), -1)

    denoised = spread(columns(result.field), noisy)
    arrays = {"denoised": denoised, "residual": noisy - denoised}
    if uncertainty:
        arrays["std"] = spread(columns(result.std()), sigma)
    for level, part in enumerate(result.details() if details else [], start=1):
        arrays[f"level_{level}"] = spread(columns(part), noisy if level == 1 else 0.0)

    data = attributes(dataset, association)
    if f"{name}_settings" in dataset.field_data:
        for key in data.keys():  # noqa: SIM118 (a list of them, which removing leaves whole)
            if re.fullmatch(rf"{re.escape(name)}_(std|level_\d+)", key):
                data.remove(key)
    for suffix, values in arrays.items():
        put_array(data, f"{name}_{suffix}", values)
        if data.VTKObject.GetArray(name).HasAComponentName():
            data.VTKObject.GetArray(f"{name}_{suffix}").CopyComponentNames(
                data.VTKObject.GetArray(name)
            )
    if flux is not None:
        put_array(dataset.cell_data, f"{name}_flux", flux)
    dataset.set_active_scalars(f"{name}_denoised", "point" if association == "point" else "cell")

    record = {"version": __version__, "method": repr(result.method), **settings}
    text = json.dumps(record, default=lambda value: np.asarray(value).tolist())
    dataset.field_data[f"{name}_sigma"] = sigma
    dataset.field_data[f"{name}_level"] = np.array([level or 0 for level in levels(result)])
    dataset.field_data[f"{name}_settings"] = np.frombuffer(text.encode(), dtype=np.uint8).copy()


def put_array(data: pv.DataSetAttributes, name: str, values: Floats) -> None:
    """Store ``(items, k)`` values; a single column becomes a plain scalar array."""
    data.set_array(np.ascontiguousarray(values[:, 0] if values.shape[1] == 1 else values), name)


def levels(result: Result) -> tuple[int | None, ...]:
    """The finest level kept in each component."""
    return result.level if isinstance(result.level, tuple) else (result.level,)


def noise_levels(result: Result, samples: Floats | float = 1.0) -> Floats:
    """The RMS noise in each component, of one of the `samples` that each value is the mean of."""
    sigma = np.asarray(result.sigma)
    variances = np.broadcast_to(sigma**2, result.field.shape).reshape(len(result.field), -1)
    return np.sqrt(np.nanmean(variances, axis=0) / np.mean(1 / np.atleast_2d(samples), axis=0))
