"""The noise level that the options state for a field."""

import numpy as np
import pyvista as pv

from .._inputs import as_floats
from .._typing import Floats
from ..errors import InputError
from ..fem.unknowns import Unknowns
from ..grids.arrays import find_array
from .options import Options


def stated_sigma(
    dataset: pv.DataSet, association: str, values: Floats, unknowns: Unknowns, options: Options
) -> Floats | None:
    """The noise of each unknown: less than a value's, if it is the mean of several."""
    relative = options.relative_sigma is not None
    if relative and options.sigma is not None:
        raise InputError("Both sigma and a relative sigma are given. Keep one.")
    stated = options.relative_sigma if relative else options.sigma
    if stated is None:
        return None
    role, samples = "relative noise level" if relative else "noise level", unknowns.samples(values)
    if isinstance(stated, str):
        sigma = find_array(dataset, stated, association, role)[1]
        if sigma.shape[1] not in (1, values.shape[1]):
            raise InputError(
                f"The {role} {stated!r} has {sigma.shape[1]} components, but the field "
                f"has {values.shape[1]}: give it one, or as many."
            )
    elif (sigma := as_floats(stated, "sigma")).ndim:
        raise InputError("Add sigma to the data set as an array, and give its name.")
    elif not relative:
        return sigma if (samples == 1).all() else sigma / np.sqrt(samples)
    sigma = np.where(np.isnan(values), np.nan, sigma)
    if (sigma[unknowns.index >= 0] < 0).any():
        raise InputError(f"The {role} {stated!r} is a deviation: it cannot be negative.")
    if relative:
        # A relative error of nothing is 0 / 0, which some programs write as NaN.
        sigma = np.where(values == 0, 0, sigma) * np.abs(values)
    return np.sqrt(unknowns.gather(sigma**2) / samples)
