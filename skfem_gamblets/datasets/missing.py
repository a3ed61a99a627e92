"""Which values of a field are missing: those with a marker, and those that are flagged as bad."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

from .._typing import Floats, Mask
from .options import Options
from .validity import among, failed_points, finds_markers, invalid_points, named_markers

# The usual huge markers run from 1e20 (climate data) by 1e30 (reservoirs) to the largest float.
LEAST_HUGE_MARKER = 9.9e19
# A file has few distinct huge markers, such as one for dry and one for inactive cells.
MAX_HUGE_MARKERS = 4
# A huge marker is at least this many times larger than any true value.
MARKER_RATIO = 1e6
# These count only if they are further below all other values than those spread.
NEGATIVE_MARKERS = (-999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -32767, -32768)


@dataclass(frozen=True, eq=False)
class MaskedValues:
    """A field's ``(items, k)`` values with NaN for the missing ones, and what to tell the user."""

    values: Floats
    notes: list[str]
    warnings: list[str]


def mask_missing(
    dataset: pv.DataSet, name: str, association: str, values: Floats, options: Options
) -> MaskedValues:
    """Leave out the values that are flagged as bad, and the markers that are named or obvious."""
    found = MaskedValues(values := values.copy(), [], [])
    outcome = "left them missing" if options.keep_missing else "filled them in"

    def leave_out(marked: Mask, which: str, meaning: str = "missing") -> None:
        if count := np.count_nonzero(marked & ~np.isnan(values)):
            found.notes.append(
                f"Took {count:,} values of {name} {which} for {meaning}, and {outcome}."
            )
            values[marked] = np.nan

    def that_are(marked: Mask) -> str:
        return "that are " + " or ".join(dict.fromkeys(f"{x:g}" for x in np.unique(values[marked])))

    for mask, accepted in options.valid.items():
        invalid, warnings = invalid_points(dataset, association, values.shape, mask, accepted)
        leave_out(invalid, f"that {mask} does not mark as valid")
        found.warnings.extend(warnings)
    for sigma, failed in failed_points(dataset, association, values.shape, options).items():
        leave_out(failed, f"whose {sigma} is -1", "failed")
    named = named_markers(options)
    leave_out(marked := among(values, named), that_are(marked))
    for find in (_huge_markers, _negative_markers) if finds_markers(options) else ():
        leave_out(marked := find(values), that_are(marked), "a mark of missing data")
    return found


def _huge_markers(values: Floats) -> Mask:
    sizes = np.abs(values)
    largest = np.unique(sizes[np.isfinite(sizes) & (sizes >= LEAST_HUGE_MARKER)])
    largest = np.r_[sizes[sizes < LEAST_HUGE_MARKER].max(initial=0), largest]
    largest = largest[-MAX_HUGE_MARKERS - 1 :]
    above_gap = largest[1:][(largest[1:] / MARKER_RATIO > largest[:-1]) & (largest[:-1] > 0)]
    return np.isfinite(sizes) & (sizes >= above_gap.min(initial=np.inf))


def _negative_markers(values: Floats) -> Mask:
    marked = among(values, np.array(NEGATIVE_MARKERS))
    rest = values[np.isfinite(values) & ~marked]
    return marked & (values < rest.min() - np.ptp(rest) if rest.size else False)
