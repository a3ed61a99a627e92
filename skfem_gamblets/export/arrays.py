"""Add the arrays of a denoised field to a data set."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyvista as pv

from .._typing import Floats
from .._version import __version__
from ..grids.arrays import attributes, put_array
from .outputs import Outputs

#: Takes ``(unknowns, k)`` values, and what to put where there is no unknown, to the data set.
Spread = Callable[[Floats, Floats | float], Floats]

_OPTIONAL = r"std|level_\d+|flux|strain|stress|von_mises|factors"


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
    """
    elsewhere = np.nan if noisy is None else noisy
    arrays = {"denoised": spread(outputs.field, elsewhere)}
    if noisy is not None:
        arrays["residual"] = noisy - arrays["denoised"]
    if outputs.std is not None:
        arrays["std"] = spread(outputs.std, np.nan if noisy is None else outputs.sigma)
    for level, part in enumerate(outputs.details, start=1):
        arrays[f"level_{level}"] = spread(part, elsewhere if level == 1 else 0.0)

    data = attributes(dataset, association)
    if f"{name}_settings" in dataset.field_data:
        for table in (dataset.point_data, dataset.cell_data, dataset.field_data):
            for key in table.keys():  # noqa: SIM118 (a list of them, which removing leaves whole)
                if re.fullmatch(rf"{re.escape(name)}_({_OPTIONAL})", key):
                    table.remove(key)
    for suffix, values in arrays.items():
        put_array(data, f"{name}_{suffix}", values)
        if noisy is not None and data.VTKObject.GetArray(name).HasAComponentName():
            data.VTKObject.GetArray(f"{name}_{suffix}").CopyComponentNames(
                data.VTKObject.GetArray(name)
            )
    for suffix, values in on_cells.items():
        put_array(dataset.cell_data, f"{name}_{suffix}", values)
    dataset.set_active_scalars(f"{name}_denoised", "point" if association == "point" else "cell")

    record = {"version": __version__, "method": outputs.method, **settings}
    if outputs.factors:
        record["fitted_materials"] = list(outputs.factors)
        rows = [
            [x for f in fits for x in (f.value, f.low, f.high)] for fits in outputs.factors.values()
        ]
        dataset.field_data[f"{name}_factors"] = np.array(rows)
    text = json.dumps(record, default=lambda value: np.asarray(value).tolist())
    dataset.field_data[f"{name}_sigma"] = outputs.sigma
    dataset.field_data[f"{name}_level"] = np.array([level or 0 for level in outputs.levels])
    dataset.field_data[f"{name}_settings"] = np.frombuffer(text.encode(), dtype=np.uint8).copy()
