"""Each real field is one task, and this is the way of a task to an estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._typing import Floats
from ..errors import InputError
from ..fem.unknowns import Unknowns
from ..methods.protocol import Estimate, Method
from .components import as_complex, by_component, complete
from .dirichlet import Elimination
from .discontinuous import through_copies


def tasks_of(columns: Floats, sigmas: list[Any], given: Floats) -> list[tuple[Any, ...]]:
    """The values, sigma and set of known values of each field, or of its two complex parts.

    `given` has a column for the real part of each set, and then one for each imaginary part.
    """
    sets = given.shape[1] // 2
    if sets not in (1, len(sigmas)):
        raise InputError(
            f"boundary_values has {sets} columns, but values has {len(sigmas)}: give one "
            "column, or one for each field."
        )
    if not np.iscomplexobj(columns):
        if given[:, sets:].any():
            raise InputError("boundary_values is complex, but values is real: make both alike.")
        return [(columns[:, j], level, j % sets) for j, level in enumerate(sigmas)]
    return [
        (part[:, j], level if level is None else level / 2**0.5, j % sets + offset)
        for j, level in enumerate(sigmas)
        for part, offset in ((columns.real, 0), (columns.imag, sets))
    ]


def denoise_again(
    denoise: Callable[..., Estimate],
    tasks: list[tuple[Any, ...]],
    is_complex: bool,
    read: Callable[[Floats], Floats],
    number: int,
    known: Estimate,
) -> Estimate:
    """The estimate of one field alone. A step without values is read off its `known` estimate."""
    assert known.noise is not None
    count, found = 1 + is_complex, []
    own = tasks[count * number : count * (number + 1)]
    for (values, sigma, column), part in zip(own, (np.real, np.imag), strict=False):
        if np.isnan(values).all():
            level = float(np.nanmean(known.noise.level) / np.sqrt(count))
            found.append(denoise(part(read(known.field)), level, column))
        else:
            found.append(denoise(values, sigma, column))
    return as_complex(*found) if is_complex else found[0]


def denoising(
    elimination: Elimination, method: Method, is_apart: bool, copies: Unknowns | None
) -> Callable[..., Estimate]:
    """What takes a task to its estimate.

    `is_apart` says that the operator does not couple the components of a vector, and `copies`
    that the values are not one for each unknown.
    """
    denoise = partial(elimination.denoise, partial(by_component if is_apart else complete, method))
    return partial(through_copies, copies, denoise) if copies else denoise
