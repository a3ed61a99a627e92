"""The size of a denoised array on each level of the gamblets that ran, for a picture."""

import json
from contextlib import suppress
from itertools import count, takewhile

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..denoiser import Denoiser
from ..errors import InputError
from ..grids.arrays import attributes, find_array
from ..hierarchy import Hierarchy
from .columns import Columns, known_values
from .domain.mesh import Domain
from .domain.shared import Setup
from .options import OPTIONS, Options, referring_to

_OTHER_GAMBLETS = (
    "The file does not hold the operator and the hierarchy that ran, so the chart shows the "
    "gamblet levels of the Laplacian."
)
_OTHER_HIERARCHY = "This chart is of the default levels. For the nested ones, add --details."
_GAPS = "The denoised field has gaps, whose edges add to every level of the chart."


def sizes_by_level(dataset: pv.DataSet, name: str) -> tuple[Floats, list[str]]:
    """``(levels, 3)`` sizes of the input, the estimate and the residual, and notes on them.

    They are those of the noisiest component, or of a displacement as a whole.
    """
    association, field = find_array(dataset, f"{name}_denoised", None, "picture")
    residual = np.nan_to_num(find_array(dataset, f"{name}_residual", association, "picture")[1])
    on_points, notes = [field + residual] * (association == "point"), []
    if found := _recorded_domain(dataset, name, association, on_points):
        domain, options, is_nested = found
    else:
        options, notes = Options((name,)), [_OTHER_GAMBLETS]
        domain = Setup(dataset, options).domain(association, on_points)
    notes += [_GAPS] * bool(np.isnan(field[domain.unknowns.index >= 0]).any())

    field, residual = domain.unknowns.gather(field), domain.unknowns.gather(residual)
    columns = Columns.of(name, field.shape[1], domain)
    hierarchy = None
    if found and is_nested:
        hierarchy = _recorded_hierarchy(dataset, name, association, domain)
        notes += [_OTHER_HIERARCHY] * (hierarchy is None)
    denoiser = Denoiser(domain.operator, hierarchy=hierarchy, dirichlet=domain.known_dofs)
    if (given := known_values(domain, options, field, field.shape[1])) is not None:
        denoiser = denoiser._with_boundary_values(columns.pack(given))
    return denoiser._levels.chart(columns.pack(field), columns.pack(residual)), notes


def _recorded_hierarchy(
    dataset: pv.DataSet, name: str, association: str, domain: Domain
) -> Hierarchy | None:
    """That of a scalar field, from the arrays of its cells."""
    data, volumes = attributes(dataset, association), domain.operator.volumes
    keys = list(takewhile(lambda key: key in data, (f"{name}_cells_{k}" for k in count(1))))
    if len(keys) < 2 or len(volumes) != domain.unknowns.size:
        return None
    cells = domain.unknowns.gather(np.column_stack([data[key] for key in keys[:-1]]).astype(float))
    return Hierarchy(np.nan_to_num(cells, nan=-1).round().T, volumes)


def _recorded_domain(
    dataset: pv.DataSet, name: str, association: str, on_points: list[Floats]
) -> tuple[Domain, Options, bool] | None:
    """That of the run, if the file has all that it was made from; and if it had a coarse mesh."""
    with suppress(InputError, KeyError, ValueError):
        settings = json.loads(dataset.field_data[f"{name}_settings"].tobytes())
        keywords = {key: settings[key] for key in OPTIONS if key in settings and key != "method"}
        meshes = {key: keywords.pop(key, False) for key in referring_to("mesh")}
        if keywords and not meshes["mesh"]:
            # Advection has no gamblets: the estimators use those of the symmetric part.
            options = Options.of(name, **keywords | {"velocity": None})
            domain = Setup(dataset, options).domain(association, on_points)
            return domain, options, meshes["coarse_mesh"]
    return None
