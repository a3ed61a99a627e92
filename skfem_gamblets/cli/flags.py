"""Which array says whether a field's values are valid."""

import re

import numpy as np

from ..formats.readers.tables.columns import is_count, is_flag, words
from .fields import Field

# Flags that are positive where a value is good, whichever program wrote them.
_POSITIVE = {"chc", "valid", "isvalid"}
# What an empty bin truly has none of. In its other columns, 0 stands for no value.
_AMOUNT = re.compile(r"(?i)dens|rho|count|mass|total|sum")


def validity(field: Field, arrays: list[Field], is_table: bool) -> list[str]:
    """The arguments of ``--valid`` that leave out failed values and empty bins.

    On a mesh, a mask or a flag more often marks a region, so only a plain name counts there.
    """
    found = []
    for array in arrays:
        if array.association != field.association or array.values.shape[1] > 1:
            continue
        flags = array.values[:, 0]
        if array.name == field.name or "=" in array.name or not np.isfinite(flags).all():
            continue
        is_bin_count = is_count(array.name) and not _AMOUNT.search(field.name)
        if is_bin_count or _POSITIVE.intersection(words(array.name)):
            if (flags <= 0).any() and _has_values(field, flags > 0):
                found.append(array.name)
        elif is_table and is_flag(array.name) and (good := _good_flag(field, flags)) is not None:
            found.append(f"{array.name}={good:g}")
    return found


def _good_flag(field: Field, flags: np.ndarray) -> float | None:
    """The one flag under which the field varies, or else the flag that most values have."""
    levels, counts = np.unique(flags, return_counts=True)
    if len(levels) < 2 or (levels != np.rint(levels)).any():
        return None
    common = levels[np.argsort(-counts)[:3]]
    varying = [flag for flag in common if _varies(field.values[flags == flag])]
    if len(varying) == 1:
        return float(varying[0])
    return float(common[0]) if varying and 2 * counts.max() > len(flags) else None


def _has_values(field: Field, where: np.ndarray) -> bool:
    return bool(np.isfinite(field.values[where]).any())


def _varies(values: np.ndarray) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1
