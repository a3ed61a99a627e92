"""The arrays of a data set, and which of them a user most likely wants."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from ..datasets.validity import FAILED
from ..formats.readers.tables.columns import bare, is_count, is_label, is_time, named_axes, words
from ..grids.groups import GROUP_PREFIX, PARTITION

# What solvers call their main result, the likeliest first.
_RESULTS = (
    r"t|temp|temperature.*",
    r"p|pressure|head|phi|potential|solution|u",
    r"disp[a-z]*",
    r"(result|dose)(_.*)?",
    r"disp.*|u_?[x1]|v_?x|(x.)?vel.*",
)
# What describes the bins or the fit of a table, and is no result.
_AUXILIARY = re.compile(
    r"[xyz]_?(lo|hi|min|max)|vol(ume)?(_(\d|energy|time).*)?|elevation|gamma|match|corr.*|s(ig)?2n.*|snr"
)
_CONDUCTIVITY = re.compile(r".*(conductivity|permeability|diffusivity).*|kappa", re.IGNORECASE)
# What programs call a standard error, and the words that stand beside it or beside the value.
_ERROR = re.compile(r"errors?|err|std|stde?v|stderr|sd|sem?|sigma|unc|uncertainty|deviation")
_RELATIVE = re.compile(r"rel|relative|relerr|relerror|rsd")
_FILLER = re.compile(r"values?|mean|result|standard|dev|statistical|stat|abs|absolute|of")
_LABELS = re.compile(r"ids?|index|ij|number|tags?|type|materials?|mat|region|flags?|mask|ghost")
# Fewer distinct integers than this are labels, and not counts.
_FEWEST_COUNTS = 5
_OUR_OUTPUT = re.compile(
    r".*_(denoised|residual|flux|strain|stress|von_mises|std|recovered|level_\d+)"
)


@dataclass(frozen=True, eq=False)
class Field:
    """A numeric array on ``"point"`` or ``"cell"``, as ``(n, components)``."""

    name: str
    association: str
    values: NDArray[Any]

    @property
    def finite(self) -> NDArray[Any]:
        return self.values[np.isfinite(self.values)]


def fields(dataset: pv.DataSet) -> list[Field]:
    """The numeric arrays, without those that stand for groups and pieces."""
    return [
        Field(name, association, np.asarray(values).reshape(len(values), -1))
        for association, data in (("point", dataset.point_data), ("cell", dataset.cell_data))
        for name, values in data.items()
        if values.size and values.dtype.kind in "fiu"
        if not name.startswith(GROUP_PREFIX) and name != PARTITION
    ]


def real_fields(dataset: pv.DataSet) -> list[Field]:
    """The floating-point arrays that are no labels, or if there are none, those like counts."""
    found = fields(dataset)
    real = [field for field in found if field.values.dtype.kind == "f"]
    counts = (field for field in found if field.values.dtype.kind != "f" and _is_counts(field))
    return [field for field in real if not _is_label(field)] or list(counts)


def _is_label(field: Field) -> bool:
    """A table's ids and flags are floating-point numbers too: whole ones, named or counting up."""
    values = field.finite
    if not values.size or np.any(values != np.rint(values)):
        return False
    is_unnamed = field.name.startswith("column_")
    return is_label(field.name) or is_time(field.name) or (is_unnamed and _is_numbering(field))


def _is_numbering(field: Field) -> bool:
    """Whether it has each of a run of whole numbers once."""
    values = field.finite.astype(float)
    is_run = values.size > 1 and np.ptp(values) == values.size - 1
    return bool(is_run and (np.diff(np.sort(values)) == 1).all())


def _is_counts(field: Field) -> bool:
    """Labels are few, or all differ, or run on unchanged for long."""
    distinct, changes = len(np.unique(field.values)), np.diff(field.values, axis=0) != 0
    named = any(map(_LABELS.fullmatch, words(field.name))) or ":" in field.name
    return (
        not (named or _is_numbering(field)) and distinct >= _FEWEST_COUNTS and changes.mean() > 0.25
    )


def main_field(candidates: list[Field]) -> Field | None:
    """The array that looks most like the solver's result, of those that can be denoised."""
    subjects = Counter(tuple(_subject(field)) for field in candidates)

    def rank(field: Field) -> tuple[Any, ...]:
        name = bare(field.name)
        named = [bool(re.fullmatch(pattern, name)) for pattern in _RESULTS]
        is_auxiliary = _AUXILIARY.fullmatch(name) or is_count(name) or named_axes([field.name])
        is_error = any(map(_ERROR.fullmatch, words(field.name)))
        is_companion = is_error and subjects[tuple(_subject(field))] > 1
        return (
            bool(_OUR_OUTPUT.fullmatch(field.name) or _CONDUCTIVITY.fullmatch(field.name)),
            bool(
                is_auxiliary
                or is_companion
                or _is_numbering(field)
                or (is_time(field.name) and name != "t")
            ),
            field.finite.min() == field.finite.max(),
            is_error,
            [*named, True].index(True),
            not field.name.endswith("_Total"),
            2 * np.count_nonzero(field.values) < field.values.size,
            field.values.shape[1] > 1,
        )

    usable = [field for field in candidates if field.finite.size]
    return min((f for f in usable if not np.isinf(f.values).any()), key=rank, default=None)


def conductivity_field(candidates: list[Field]) -> Field | None:
    """The one positive scalar array that is named like a conductivity."""
    found = [
        field
        for field in candidates
        if _CONDUCTIVITY.fullmatch(field.name) and field.values.shape[1] == 1
        if np.all((field.values > 0) & np.isfinite(field.values))
    ]
    return found[0] if len(found) == 1 else None


def error_field(field: Field, candidates: list[Field]) -> tuple[Field, bool] | None:
    """The one array that is named as the standard error of `field`, and whether it is relative.

    MCNP's relative errors are named "Error" and no more. Like any, they lie between 0 and 1, and
    are larger where the tally is smaller.
    """
    found = [other for other in candidates if other is not field and _is_error_of(other, field)]
    found = [other for other in found if _subject(other) == _subject(field)] or found
    if len(found) != 1:
        return None
    if any(map(_RELATIVE.fullmatch, words(found[0].name))):
        return None if re.search("%|percent", found[0].name) else (found[0], True)
    error, size = np.broadcast_arrays(found[0].values, np.abs(field.values))
    fits = np.nanmedian(error) <= np.nanmax(size)  # CalculiX's ERROR is of the stress, in percent
    scored = (error > 0) & (size > 0)
    error, size = np.log(error[scored]), np.log(size[scored])
    falls = np.mean((error - error.mean()) * (size - size.mean())) < 0 if error.size else False
    is_bare = (
        set(words(found[0].name)) & {"error", "errors", "err"} and np.nanmin(field.values) >= 0
    )
    if is_bare and falls:  # above 1 it may be in percent, and no option is safer than a wrong one
        return (found[0], True) if error.max() <= 0 else None
    return (found[0], False) if fits else None


def _is_error_of(error: Field, field: Field) -> bool:
    is_stated = (error.values >= 0) & np.isfinite(error.values)
    return bool(
        any(_ERROR.fullmatch(word) or _RELATIVE.fullmatch(word) for word in words(error.name))
        and set(_subject(error)) <= set(_subject(field))
        and error.association == field.association
        and error.values.shape[1] in (1, field.values.shape[1])
        and error.finite.any()
        and np.all(is_stated | (error.values == FAILED) | ~(np.abs(field.values) > 0))
    )


def _subject(field: Field) -> list[str]:
    patterns = _ERROR, _RELATIVE, _FILLER
    return [word for word in words(field.name) if not any(p.fullmatch(word) for p in patterns)]
