"""Numbers that a program writes where it has no value."""

import numpy as np

from .._inputs import as_floats
from .._typing import Floats, Mask
from .options import Options

# The usual huge markers run from 1e20 (climate data) by 1e30 (reservoirs) to the largest float.
HUGE = 9.9e19
# A file has few of them, such as one for dry and one for inactive cells,
MOST_HUGE = 4
# and they are this many times larger than any true value.
APART = 1e6
# The small markers count only if they are further below all other values than those spread.
NINES = (-999.0, -999.25, -999.9, -999.99, -9999.0, -99999.0, -999999.0, -32767.0, -32768.0)


def without_markers(name: str, values: Floats, options: Options) -> tuple[Floats, list[str]]:
    """The values with NaN for the markers that are named or obvious, and notes on those."""
    named = as_floats(() if options.missing is None else options.missing, "missing").ravel()
    values, notes = values.copy(), []

    def leave_out(marked: Mask, what: str) -> None:
        if marked.any():
            markers = " or ".join(dict.fromkeys(f"{x:g}" for x in np.unique(values[marked])))
            notes.append(f"Took {marked.sum():,} values of {name} that are {markers} for {what}.")
            values[marked] = np.nan

    leave_out(_among(values, named), "missing, and filled them in")
    for find in () if np.isnan(named).any() else (_huge, _nines):
        leave_out(find(values), "a mark of missing data, and filled them in")
    return values, notes


def _among(values: Floats, markers: Floats) -> Mask:
    """A marker matches also after it was stored in single precision."""
    with np.errstate(over="ignore"):
        single = markers.astype(np.float32)
    return np.isin(values, np.r_[markers, single[np.isfinite(single) & (single != 0)]])


def _huge(values: Floats) -> Mask:
    sizes = np.abs(values)
    ladder = np.unique(sizes[np.isfinite(sizes) & (sizes >= HUGE)])
    ladder = np.r_[sizes[sizes < HUGE].max(initial=0), ladder][-MOST_HUGE - 1 :]
    tops = ladder[1:][(ladder[1:] / APART > ladder[:-1]) & (ladder[:-1] > 0)]
    return np.isfinite(sizes) & (sizes >= tops.min(initial=np.inf))


def _nines(values: Floats) -> Mask:
    marked = _among(values, np.array(NINES))
    rest = values[np.isfinite(values) & ~marked]
    return marked & (values < rest.min() - np.ptp(rest) if rest.size else False)
