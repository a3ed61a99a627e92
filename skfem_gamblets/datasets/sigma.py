"""The noise level that the options state for a field."""

import re

import numpy as np
import pyvista as pv

from .._typing import Floats, Sparse, as_floats
from ..errors import InputError
from ..fem.unknowns import Unknowns
from ..grids.arrays import find_array
from ..noise.robust import robust_variance
from .options import Options

# The median relative error is at most 1 in a tally, and 1.5 in a field that is only noise.
MAX_RELATIVE_ERROR = 2.0
# The values scatter by 1 sigma if it is right, and by 0.01 if it is in percent. This is between.
LEAST_SCATTER = 0.1
_PERCENT = re.compile(r"%|percent(?!ile)", re.IGNORECASE)


def stated_sigma(
    dataset: pv.DataSet, association: str, values: Floats, unknowns: Unknowns, options: Options
) -> Floats | None:
    """The noise of each unknown: less than a value's, if it is the mean of several."""
    relative = options.relative_sigma is not None
    if relative and options.sigma is not None:
        raise InputError("Both sigma and a relative sigma are given. Keep one.")
    if options.percent and not relative:
        raise InputError("--percent is for a relative sigma, so give --relative-sigma too.")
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
        is_percent = options.percent or _PERCENT.search(str(stated))
        sigma = sigma / 100 if is_percent else _check_fractions(sigma, values, stated)
        # A relative error of nothing is 0 / 0, which some programs write as NaN.
        sigma = np.where(values == 0, 0, sigma) * np.abs(values)
    return np.sqrt(unknowns.gather(sigma**2) / samples)


def percent_warnings(stiffness: Sparse, values: Floats, sigma: Floats) -> list[str]:
    """A warning if `sigma` is far above the scatter of the values, as percentages would be.

    Independent noise gives A y the variance A² sigma², and the signal can only add to that.
    """
    expected = np.sqrt(stiffness.power(2) @ np.broadcast_to(sigma, values.shape) ** 2)
    used = expected > 0
    ratios = (stiffness @ values)[used] / expected[used]
    if not ratios.size or robust_variance(ratios) >= LEAST_SCATTER**2:
        return []
    return [
        f"The relative sigma is over {1 / LEAST_SCATTER:g} times the scatter between neighbouring "
        "values, so signal may have been removed. If it holds percentages, add --percent."
    ]


def _check_fractions(sigma: Floats, values: Floats, stated: object) -> Floats:
    errors = sigma[(values != 0) & (sigma > 0)]
    if errors.size and (median := np.median(errors)) > MAX_RELATIVE_ERROR:
        raise InputError(
            f"The relative noise level {stated!r} has a median of {median:.3g}, so it seems to "
            "hold percentages, and not fractions. If so, add --percent; if it is in the field's "
            "own unit, give it as --sigma."
        )
    return sigma
