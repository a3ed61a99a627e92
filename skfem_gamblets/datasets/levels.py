"""The size of a denoised array on each level of the gamblets that ran, for a picture."""

import json
from contextlib import suppress

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..denoiser import Denoiser
from ..errors import InputError
from ..grids.arrays import find_array
from ..methods.levels import level_sizes
from .columns import Columns, known_values
from .domain.mesh import Domain
from .domain.shared import Setup
from .options import OPTIONS, Options, referring_to

_OTHER_GAMBLETS = (
    "The file does not hold the operator and the hierarchy that ran, so the chart shows the "
    "gamblet levels of the Laplacian."
)
_GAPS = "The denoised field has gaps, whose edges add to every level of the chart."


def sizes_by_level(dataset: pv.DataSet, name: str) -> tuple[Floats, list[str]]:
    """``(levels, 3)`` sizes of the input, the estimate and the residual, and notes on them.

    They are those of the noisiest component, or of a displacement as a whole.
    """
    association, field = find_array(dataset, f"{name}_denoised", None, "picture")
    residual = np.nan_to_num(find_array(dataset, f"{name}_residual", association, "picture")[1])
    on_points, notes = [field + residual] * (association == "point"), []
    if found := _recorded_domain(dataset, name, association, on_points):
        domain, options = found
    else:
        options, notes = Options((name,)), [_OTHER_GAMBLETS]
        domain = Setup(dataset, options).domain(association, on_points)
    notes += [_GAPS] * bool(np.isnan(field[domain.unknowns.index >= 0]).any())

    field, residual = domain.unknowns.gather(field), domain.unknowns.gather(residual)
    field, residual = (
        np.where(np.isnan(field), np.nanmean(field, 0), field),
        np.nan_to_num(residual),
    )
    given = known_values(domain, options, field, field.shape[1])
    columns = Columns.of(name, field.shape[1], domain)

    def chosen(values: Floats) -> Floats:
        is_scalar = columns.axes is None
        return values[:, residual.std(axis=0).argmax()] if is_scalar else columns.pack(values)

    A, known = domain.operator.stiffness, domain.known_dofs
    free = np.setdiff1d(np.flatnonzero(A.diagonal()), [] if known is None else known)
    gamblets = Denoiser(domain.operator, dirichlet=known).gamblets
    # As the estimators do, take out what the Dirichlet values give, or else a constant.
    if given is not None:
        kept = chosen(field)[free] + gamblets.solve((A @ chosen(given))[free])
    else:
        kept = chosen(field if options.absorption else field - field.mean(axis=0))[free]
    removed = chosen(residual)[free]
    return level_sizes(gamblets, np.column_stack([kept + removed, kept, removed])), notes


def _recorded_domain(
    dataset: pv.DataSet, name: str, association: str, on_points: list[Floats]
) -> tuple[Domain, Options] | None:
    """That of the run, if the file still has all that it was made from."""
    with suppress(InputError, KeyError, ValueError):
        settings = json.loads(dataset.field_data[f"{name}_settings"].tobytes())
        keywords = {key: settings[key] for key in OPTIONS if key in settings and key != "method"}
        meshes = [keywords.pop(key, False) for key in referring_to("mesh")]
        if keywords and not any(meshes):
            # Advection has no gamblets: the estimators use those of the symmetric part.
            options = Options.of(name, **keywords | {"velocity": None})
            return Setup(dataset, options).domain(association, on_points), options
    return None
