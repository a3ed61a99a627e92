"""The size of a denoised array on each gamblet level, for a picture."""

import json
from contextlib import suppress

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..denoiser import Denoiser
from ..errors import InputError
from ..grids.arrays import find_array
from ..methods.levels import level_sizes
from .domain.mesh import Domain
from .domain.shared import Setup
from .options import Options


def sizes_by_level(dataset: pv.DataSet, name: str) -> Floats:
    """``(levels, 3)``: of the input, the estimate and the residual, in the noisiest component."""
    association, field = find_array(dataset, f"{name}_denoised", None, "picture")
    residual = np.nan_to_num(find_array(dataset, f"{name}_residual", association, "picture")[1])
    domain = _domain(dataset, name, association, field)
    k = residual.std(axis=0).argmax()
    field = field[:, k] - np.nanmean(field[:, k])
    fields = np.column_stack([field + residual[:, k], field, residual[:, k]])
    free = domain.operator.stiffness.diagonal() != 0
    values = np.nan_to_num(domain.unknowns.gather(fields)[free])
    return level_sizes(Denoiser(domain.operator).gamblets, values)


def _domain(dataset: pv.DataSet, name: str, association: str, field: Floats) -> Domain:
    """With the conductivity of the run, if the file has all that it needs, and else with 1."""
    fields = [field] * (association == "point")
    with suppress(InputError, KeyError, ValueError):
        settings = json.loads(dataset.field_data[f"{name}_settings"].tobytes())
        if isinstance(a := settings["conductivity"], dict):
            a = {int(key) if key.lstrip("-").isdigit() else key: a[key] for key in a}
        options = Options(
            (name,), conductivity=a, materials=settings["materials"], merge=settings["merge"]
        )
        return Setup(dataset, options).domain(association, fields)
    return Setup(dataset, Options((name,))).domain(association, fields)
