"""The floor of the spectrum: white noise is no larger than the output of any filter of unit norm.

A floor is evidence of noise only if it is flat, so that filters of different orders agree on it.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import scipy.linalg as la

from .._typing import Floats, Mask, Sparse
from .features import differences, local_scale
from .robust import ENOUGH, MEDIAN_SQUARE, TINY, quartile_deviation, robust_variance
from .sites import FEW_ROWS, Sites

# Second differences of white noise are at most this factor above the floor.
FLAT = 1.15
# They exceed fourth ones by less than this share, while those of turbulence do by 0.12 or more.
WHITE = 0.06
# A robust deviation from n overlapping differences errs by this over the root of n.
ERROR = 1.3
# Differences that are so many times others show the field, and not its noise.
SMOOTHER = 1.5


@dataclass(frozen=True)
class Floor:
    """What filters of the values show, as deviations of white noise.

    Attributes
    ----------
    level
        The most white noise that there can be.
    second, fourth
        The size of second and of fourth differences.
    along
        That of third differences in the direction in which they are least.
    short
        The same for first and second differences, by their lower quartile.
    error
        The relative sampling error of `second`.
    is_flat
        Whether the spectrum is level at the floor.
    """

    level: float = 0.0
    second: float = 0.0
    fourth: float = 0.0
    along: float = 0.0
    short: float = 0.0
    error: float = 1.0
    is_flat: bool = False

    @property
    def is_precise(self) -> bool:
        return self.error < (FLAT - 1) / 2

    @property
    def is_raised(self) -> bool:
        """Whether the field's own texture reaches down to a flat floor, and so adds to it."""
        return self.is_flat and self.second > FLAT * self.level

    @property
    def is_piecewise(self) -> bool:
        """Whether the values are smooth between jumps that lie a few readings apart. Short
        differences then miss the jumps, while noise would show in them as much as in long ones."""
        return self.along > SMOOTHER * self.short

    def is_coloured(self, share: float) -> bool:
        """Whether second and fourth differences differ by more than this share, and chance."""
        return abs(self.second - self.fourth) > (share + 0.6 * self.error) * self.fourth

    def normalized(self) -> "Floor":
        """In units of its level."""
        sizes = np.array([self.second, self.fourth, self.along, self.short])
        second, fourth, along, short = sizes / (self.level + TINY)
        return Floor(1.0, second, fourth, along, short, self.error, self.is_flat)


def find_floor(
    sites: Sites, values: Floats, sizes: Floats, chosen: Mask, *others: tuple[Floats, Floats]
) -> Floor:
    """Of the `chosen` values, in units of the `sizes`. The `others` are the values and the sizes
    on other scales, such as a tally's own beside its logarithm. The field may be smoother there."""
    filters, fourth, gain = _filter_outputs(sites, values, sizes, chosen)
    if not filters:
        return Floor()
    second, error = filters[1]
    lines = _line_bounds(sites, values, sizes, chosen)
    bounds = [*filters.values(), *chain(*lines.values())]
    for scale in ((values, sizes), *others):
        if len(d := _whitened(sites.patch_differences, *scale, chosen)) > FEW_ROWS:
            bounds.append((np.sqrt(robust_variance(d)), ERROR * np.sqrt(2 / len(d))))
    i, j = (ends[:: 1 + len(ends) // ENOUGH] for ends in sites.edges)
    steps = ((values[i] - values[j]) / np.hypot(sizes[i], sizes[j]))[chosen[i] & chosen[j]]
    steps = steps[steps != 0] if others else steps  # most neighbours in a sparse tally are tied
    if len(steps) > FEW_ROWS:  # the fewest of these touch a jump
        bounds.append((np.sqrt(np.median(steps**2) / MEDIAN_SQUARE), ERROR / np.sqrt(len(steps))))
    level = min(second, *(size * (1 + 2 * e) for size, e in bounds))
    along = min(lines.get(3) or [filters[1]])[0]
    short = min((size * (1 + e) for size, e in [*lines[1], *lines[2]]), default=along)
    floor = Floor(level, second, fourth or second, along, short, error)
    if 2 not in filters or level <= TINY:
        return floor
    if second <= FLAT * level and (second < floor.fourth or not floor.is_coloured(WHITE)):
        return replace(floor, is_flat=True)
    if 4 not in filters or filters[2][0] > FLAT * level:
        return floor
    # The field shows in second differences, but the filters may have converged on noise below it.
    # A power law gains about as much from each doubling of the degree.
    fall = (second / (filters[2][0] + TINY)) ** (1 / 4)
    if gain > min(max(fall, 1 + WHITE / 2 + filters[4][1] / 3), FLAT):
        return floor
    # For noise of variance n on a white source of variance s, second^2 = n + s and
    # fourth^2 = n + s / weight. In geostatistics, n is the nugget.
    weight = sites.white_powers[0]
    nugget = (weight * floor.fourth**2 - second**2) / (weight - 1)
    # On a mesh, a few rough patches would pass for such a source, so this is for graphs alone.
    is_rough = gain > 1 and floor.is_coloured(WHITE) and sites.inner.all()
    is_source = is_rough and level**2 / 2 < nugget < level**2
    return replace(floor, level=np.sqrt(nugget) if is_source else level, is_flat=True)


def _line_bounds(
    sites: Sites, values: Floats, sizes: Floats, chosen: Mask
) -> dict[int, list[tuple[float, float]]]:
    """By order, the size of the differences in each direction, and its sampling error.

    Most of them touch a jump if grains are a few values wide, so the short ones go by a quartile.
    """
    bounds: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for order, directions in sites.line_differences.items():
        for d in (_whitened(rows, values, sizes, chosen) for rows in directions):
            if order > 2 and len(d) >= 2 * FEW_ROWS:
                error = ERROR * np.sqrt(order / 3 / len(d))
                bounds[order].append((np.sqrt(robust_variance(d)), error))
            elif len(d := d[abs(d) > 1e-9]) >= 2 * FEW_ROWS:  # without the ties of counts
                bounds[order].append((quartile_deviation(d), 2 * ERROR / np.sqrt(len(d))))
    return bounds


def _whitened(rows: Sparse, values: Floats, sizes: Floats, chosen: Mask) -> Floats:
    """The outputs of the rows that lie mostly on `chosen` sites, scaled to 1 for white noise."""
    squares = rows.power(2)
    is_chosen = squares @ ~chosen < squares @ chosen / 10
    return (rows @ values / np.sqrt(squares @ sizes**2 + TINY**2))[is_chosen]


def _filter_outputs(
    sites: Sites, values: Floats, sizes: Floats, chosen: Mask
) -> tuple[dict[int, tuple[float, float]], float, float]:
    """For polynomials of degree 1, 2 and 4 in the second differences, the least output and its
    sampling error; the size of fourth differences; and on the same rows, the output of degree 2
    over that of degree 4. Only rows that touch no feature count."""
    D = sites.differences
    rows = chosen & (np.diff(D.indptr) > 0)
    quiet = local_scale(sites, differences(sites, values, sizes)[0], 1.0 * rows, np.mean)[1]
    stack, inner = [np.column_stack([values, sites.white * sizes[:, None]])], sites.inner
    outputs, fourth, gain = {}, 0.0, np.inf
    for degree in (1, 2, 3, 4):
        stack.append(D @ stack[-1])
        at = np.flatnonzero(rows & quiet & (inner | (inner.mean() < 0.25)))
        at = at[:: 1 + len(at) // ENOUGH]
        if degree != 3 and len(at) > FEW_ROWS * degree * (degree > 1):
            powers = np.stack([(v[at] / sizes[at, None]).T for v in stack[1:]])
            Y, Z = powers[:, 0], powers[:, 1:].reshape(degree, -1)
            outputs[degree] = _least_output(Y, Z), ERROR * np.sqrt(degree / len(at))
            if degree == 2:
                fourth = np.sqrt(robust_variance(Y[1]) / (robust_variance(Z[1]) + TINY))
            if degree == 4:
                gain = _least_output(Y[:2], Z[:2]) / (outputs[4][0] + TINY)
        inner = sites.erode(inner)
        quiet = sites.erode(quiet) if degree > 1 else quiet
    return (outputs if 1 in outputs else {}), fourth, gain


def _least_output(Y: Floats, Z: Floats) -> float:
    """Capon's minimum-variance filter: the least deviation of a combination of the rows of Y,
    over that of the same combination of the rows of Z, which are those of white noise."""
    scale, white = abs(Y).max() + TINY, Z @ Z.T
    white += np.diag(1e-12 * white.diagonal() + TINY)
    Y, usual, least = Y / scale, np.ones(Y.shape[1], dtype=bool), np.inf
    for _ in range(3 if len(Y) > 1 else 1):
        weights = la.eigh(Y[:, usual] @ Y[:, usual].T, white)[1][:, 0]
        variance = robust_variance(weights @ Y)
        least = min(least, variance / (robust_variance(weights @ Z) + TINY))
        usual = (weights @ Y) ** 2 <= 3**2 * variance
    return float(scale * np.sqrt(least))
