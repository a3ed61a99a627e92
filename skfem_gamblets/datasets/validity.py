"""Values that a file marks as bad in another array: a mask, a flag, or a sigma of -1."""

import re
from collections.abc import Sequence

import numpy as np
import pyvista as pv

from .._typing import Floats, Mask, as_floats
from ..errors import InputError
from ..grids.arrays import attributes, find_array
from .options import Options

#: Image correlation codes, such as DICe and VIC, write this sigma where the match failed.
FAILED = -1.0
# Their name for that column, with any unit.
_SIGMA = re.compile(r"sigma\s*([(\[].*)?", re.IGNORECASE)
# A flag has at most so many values, and a message lists that many. A count may have more.
_FLAG_VALUES = 8


def named_markers(options: Options) -> Floats:
    """The numbers that the user says mark a missing value."""
    return as_floats(() if options.missing is None else options.missing, "missing").ravel()


def finds_markers(options: Options) -> bool:
    """Whether to look for marks that the user did not name. Naming NaN turns that off."""
    return not np.isnan(named_markers(options)).any()


def failed_points(
    dataset: pv.DataSet, association: str, shape: tuple[int, ...], options: Options
) -> dict[str, Mask]:
    """Where each array of sigmas is -1: those that the options name, and any that is so named.

    One that is only so named must look like a sigma: a stress has other negative values too.
    """
    stated = [name for name in (options.sigma, options.relative_sigma) if isinstance(name, str)]
    data, found = attributes(dataset, association), {}
    for name in data:
        if name in stated or (finds_markers(options) and _SIGMA.fullmatch(name)):
            sigma = np.reshape(data[name], (shape[0], -1))
            if sigma.dtype.kind not in "fi" or sigma.shape[1] not in (1, shape[1]):
                continue
            is_failed = sigma == FAILED
            if name in stated or ((sigma > 0).any() and is_failed[sigma < 0].all()):
                found[name] = np.broadcast_to(is_failed, shape)
    return found


def invalid_points(
    dataset: pv.DataSet,
    association: str,
    shape: tuple[int, ...],
    name: str,
    accepted: float | str | Sequence[float | str] | None,
) -> tuple[Mask, list[str]]:
    """Where the array `name` has no `accepted` value, by default a positive one; and warnings."""
    data = attributes(dataset, association)
    is_text = name in data and np.asarray(data[name]).dtype.kind in "OSU"
    if is_text:
        flags = np.char.strip(np.asarray(data[name]).astype(str)).reshape(shape[0], -1)
    else:
        flags = find_array(dataset, name, association, "mask of valid values")[1]
    if flags.shape[1] not in (1, shape[1]):
        raise InputError(
            f"The mask {name!r} has {flags.shape[1]} components, but the field has {shape[1]}: "
            "give it one, or as many."
        )
    distinct = np.unique(flags).tolist()
    listed = ", ".join(map(_as_text, distinct[:_FLAG_VALUES])) + ", ..." * (
        len(distinct) > _FLAG_VALUES
    )
    remedy = f"It holds {listed}: name those that mean valid, as in {name}=VALUE."
    if accepted is None:
        is_valid = np.zeros(flags.shape, bool) if is_text else flags > 0
    else:
        values = [accepted] if np.ndim(accepted) == 0 else list(accepted)  # type: ignore[arg-type]
        if is_text:
            is_valid = np.isin(flags, list(map(_as_text, values)))
        else:
            is_valid = among(flags, np.array([x for x in values if not isinstance(x, str)], float))
    if not is_valid.any():
        raise InputError(f"{name!r} marks no value as valid. {remedy}")
    warnings = []
    if accepted is None and is_valid.mean() < 0.5:
        warnings.append(f"{name!r} is positive, which means valid, for under half the values.")
    if accepted is None and is_valid.all() and 1 < len(distinct) <= _FLAG_VALUES:
        warnings.append(f"{name!r} is positive everywhere, so no value was left out.")
    return np.broadcast_to(~is_valid, shape), [f"{text} {remedy}" for text in warnings]


def among(values: np.ndarray, numbers: np.ndarray) -> Mask:
    """A number matches also after it was stored in single precision."""
    with np.errstate(over="ignore"):
        single = numbers.astype(np.float32)
    return np.isin(values, np.r_[numbers, single[np.isfinite(single) & (single != 0)]])


def _as_text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
