"""Add the arrays of a denoised field to a data set."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyvista as pv

from .._typing import Floats
from .._version import __version__
from ..grids.arrays import attributes, component_names, name_components, put_array
from .outputs import Outputs

#: Takes ``(unknowns, k)`` values, and what to put where there is no unknown, to the data set.
Spread = Callable[[Floats, Floats | float], Floats]

_OPTIONAL = (
    r"std|rate|(level|cells|coefficients)_\d+|(flux|strain|stress|von_mises)(_std)?"
    r"|noise_left|factors"
)
_AXES, _SYMMETRIC = ("X", "Y", "Z"), ("XX", "YY", "ZZ", "XY", "YZ", "XZ")
# The columns that an array on the cells has for each field.
_COLUMNS = {"flux": _AXES, "strain": _SYMMETRIC, "stress": _SYMMETRIC}


def add_outputs(
    dataset: pv.DataSet,
    name: str,
    association: str,
    outputs: Outputs,
    *,
    noisy: Floats | None,
    spread: Spread,
    on_cells: Mapping[str, Floats],
    settings: Mapping[str, Any],
    labels: Sequence[str] = (),
) -> None:
    """Add NAME_denoised and its companions, in place of any that an earlier run left.

    Parameters
    ----------
    noisy
        ``(items, k)`` values of the array `name`. None if they were read at other points.
    on_cells
        ``(cells, columns)`` arrays by their suffix: the flux, or the strain and the stress.
    settings
        What to record beside the method. It is stored as the bytes of JSON text, because meshio
        refuses a file with strings in its field data.
    labels
        The names of the field's components. By default, they are those of the array `name`.
    """
    elsewhere = np.nan if noisy is None else noisy
    arrays = {"denoised": spread(outputs.field, elsewhere)}
    if noisy is not None:
        arrays["residual"] = noisy - arrays["denoised"]
    if outputs.std is not None:
        arrays["std"] = spread(outputs.std, np.nan if noisy is None else outputs.sigma)
    if outputs.rate is not None:
        arrays["rate"] = spread(outputs.rate, np.nan)
    for level, part in enumerate(outputs.details, start=1):
        arrays[f"level_{level}"] = spread(part, elsewhere if level == 1 else 0.0)
    for level, size in enumerate(outputs.coefficients, start=1):
        arrays[f"coefficients_{level}"] = spread(size, 0.0)

    data = attributes(dataset, association)
    if f"{name}_settings" in dataset.field_data:
        for table in (dataset.point_data, dataset.cell_data, dataset.field_data):
            for key in table.keys():  # noqa: SIM118 (a list of them, which removing leaves whole)
                if re.fullmatch(rf"{re.escape(name)}_({_OPTIONAL})", key):
                    table.remove(key)
    labels = labels or (component_names(data, name) if noisy is not None else ())
    for suffix, values in arrays.items():
        put_array(data, f"{name}_{suffix}", values)
        name_components(data, f"{name}_{suffix}", labels if len(labels) == values.shape[1] else ())
    for level, cells in enumerate(outputs.cells, start=1):
        numbers: Any = spread(cells[:, None].astype(float), -1.0).astype(np.int32)
        put_array(data, f"{name}_cells_{level}", numbers)
    for suffix, values in on_cells.items():
        put_array(dataset.cell_data, f"{name}_{suffix}", values)
        names = column_names(suffix, values.shape[1], labels)
        name_components(dataset.cell_data, f"{name}_{suffix}", names)
    dataset.set_active_scalars(f"{name}_denoised", "point" if association == "point" else "cell")

    record = {"version": __version__, "method": outputs.method, **settings}
    if outputs.factors:
        record["fitted_materials"] = list(outputs.factors)
        rows = [
            [x for f in fits for x in (f.value, f.low, f.high)] for fits in outputs.factors.values()
        ]
        dataset.field_data[f"{name}_factors"] = np.array(rows)
        parts = _repeated(("factor", "low", "high"), len(rows[0]) // 3, labels)
        name_components(dataset.field_data, f"{name}_factors", parts)
    if outputs.noise_left is not None:
        dataset.field_data[f"{name}_noise_left"] = outputs.noise_left.ravel()
    text = json.dumps(record, default=lambda value: np.asarray(value).tolist())
    dataset.field_data[f"{name}_sigma"] = outputs.sigma
    dataset.field_data[f"{name}_level"] = np.array([level or 0 for level in outputs.levels])
    dataset.field_data[f"{name}_settings"] = np.frombuffer(text.encode(), dtype=np.uint8).copy()


def column_names(suffix: str, count: int, labels: Sequence[str]) -> list[str]:
    """None for a single vector, tensor or scalar, which viewers label rightly themselves."""
    columns = _COLUMNS.get(suffix.removesuffix("_std"), ("",))
    return _repeated(columns, count // len(columns), labels) if count > len(columns) else []


def _repeated(columns: Sequence[str], fields: int, labels: Sequence[str]) -> list[str]:
    """The names of these columns for each of several fields, by its label or its number."""
    if fields == 1:
        return list(columns)
    names = labels if len(labels) == fields else [str(k) for k in range(fields)]
    return [f"{name}_{column}" if column else name for name in names for column in columns]
