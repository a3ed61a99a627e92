"""Take the known values out of a problem, and put them back into its estimate."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._typing import Floats, Indices
from ..errors import InputError
from ..fem.discretization import Discretization
from ..hierarchy import Hierarchy, group_unknowns
from ..linalg.multigrid import Grids, Multigrid
from ..linalg.solve import Solver
from ..methods.protocol import Estimate, Method, Problem
from ..noise.report import Noise
from ..transform.null_space import NullSpace
from ..transform.protocol import Transform
from .observation import Observation

# The data contradict the known values if this share of their readings miss them by so many
# deviations of the noise. Outliers and the corners where two groups meet are a smaller share.
CONTRADICTING = 0.1
DEVIATIONS = 4.0
# A miss under this share of the field's range is the rounding of a file or of a solver.
ROUNDING = 1e-3
# The relative error of an iterative solve for the lift.
TOLERANCE = 1e-11


class Elimination:
    """A problem on the free unknowns: those that are neither known nor isolated.

    The field is the lift, which is source-free and has the known values, plus a field that is
    zero on them. Estimators see only the second.

    Attributes
    ----------
    size, known, free
        The number of all unknowns, and the indices of some.
    given, lift
        The known values, and the lift on the free unknowns, with a column for each set of values.
    problem
        What estimators are given, before a lift is put in.
    """

    def __init__(
        self,
        whole: Discretization,
        known: Indices,
        hierarchy: Hierarchy | None,
        transform: Callable[..., Transform],
    ) -> None:
        A = whole.stiffness
        is_free = A.diagonal() != 0
        is_free[known] = False
        free = np.flatnonzero(is_free)
        if not free.size:
            raise InputError(
                "There is nothing to denoise: every unknown is in dirichlet or has no neighbour."
            )
        part = replace(whole, flux=None, tensors=None) if is_free.all() else whole.restrict(free)
        make = (
            partial(_group, part)
            if hierarchy is None
            else partial(_restrict, hierarchy, free, part)
        )
        self.known, self.free, self.problem = known, free, Problem(part, make, transform)
        self.given, self.lift = np.zeros((len(known), 1)), np.zeros((len(free), 1))
        self.size = len(is_free)
        matrices = (A, *(whole.materials.matrices if whole.materials else ()))
        self._couplings = [matrix[:, known][free] for matrix in matrices] if known.size else []
        self._neighbours = abs(whole.links[known][:, free]).sign()
        self._readings: Observation | None = None
        self._rows: Indices = free  # the readings that see a free unknown

    @property
    def rows(self) -> Indices:
        """The readings that estimators are given."""
        return self._rows

    def with_values(self, given: Floats) -> "Elimination":
        """For other known values, with this one's set-up."""
        other = copy.copy(self)
        other.given, other.lift = given, np.zeros((len(self.free), given.shape[1]))
        if (used := given.any(axis=0)).any():
            other.lift[:, used] = self._extend(given[:, used])
        return other

    def with_readings(self, readings: Observation) -> "Elimination":
        """For values at other points than the unknowns', with this one's set-up."""
        H = readings.matrix[:, self.free]
        rows = np.flatnonzero(abs(H).sum(axis=1))
        if not rows.size:
            raise InputError("Every reading lies where dirichlet gives the field: add others.")
        other = copy.copy(self)
        other._readings, other._rows = readings, rows
        other.problem = replace(
            self.problem,
            readings=H[rows],
            reading_points=readings.points[:, rows],
            reading_components=None if readings.components is None else readings.components[rows],
            _shared_by_readings={},
        )
        return other

    def without_setup(self) -> "Elimination":
        """A copy that can be pickled."""
        other = copy.copy(self)
        other.problem = replace(self.problem, _shared={}, _shared_by_readings={})
        return other

    def denoise(
        self, method: Method, values: Floats, sigma: float | Floats | None, column: int
    ) -> Estimate:
        """Run the method, which must report the noise, on the free unknowns. Put the rest back."""
        free, rows = self.free, self._rows
        field = values.copy() if self._readings is None else np.full(self.size, np.nan)
        field[free], field[self.known] = self.lift[:, column], self.given[:, column]
        baseline = self._read(field)[rows]
        data = values[rows] - baseline
        if np.isnan(data).all():
            raise InputError("Every value is missing (NaN), so there is nothing to denoise.")
        own = sigma[rows] if isinstance(sigma, np.ndarray) else sigma
        part = method(self._lifted(column, baseline), data, own)
        field[free] += part.field

        assert part.noise is not None
        noise = self._whole_noise(part.noise, sigma, len(values))
        used = part.sigma
        if isinstance(used, np.ndarray):
            used = np.full(len(values), 0.0 if sigma is None else sigma)
            used[rows] = part.sigma
        warnings = [*part.warnings, *self._contradiction(values, field, noise.level)]
        if np.isnan(field).any():
            warnings.append(f"{np.isnan(field).sum()} values stay missing: no data reach them.")
        std = part.std and partial(self._std, part.std, used)
        return replace(
            part, field=field, sigma=used, std=std, noise=noise, warnings=tuple(warnings)
        )

    def _read(self, field: Floats) -> Floats:
        return field if self._readings is None else self._readings.of(field)

    def _extend(self, given: Floats) -> Floats:
        A, coupling = self.problem.discretization.stiffness, self._couplings[0]
        # Where constants cost no energy, taking one out keeps a large offset out of the solve.
        sums = A.sum(axis=1) + coupling.sum(axis=1)
        offset = np.median(given, axis=0) * (abs(sums).max() <= 1e-12 * abs(A.data).max())
        load = coupling @ (offset - given)
        return (self.problem.shared(_solver)(load) if load.any() else load) + offset

    def _lifted(self, column: int, baseline: Floats) -> Problem:
        given, lift = self.given[:, column], self.lift[:, column]
        if not given.any():
            return self.problem
        loads = None
        if materials := self.problem.discretization.materials:
            pairs = zip(materials.matrices, self._couplings[1:], strict=True)
            loads = tuple(inner @ lift + outer @ given for inner, outer in pairs)
        return replace(self.problem, lift=lift, baseline=baseline, material_loads=loads)

    def _whole_noise(self, noise: Noise, sigma: float | Floats | None, count: int) -> Noise:
        """A value that the estimator did not see has the given noise, or else its neighbours'."""
        found = noise.level[np.isfinite(noise.level)]
        level = np.full(count, np.median(found) if sigma is None else sigma)
        if self._readings is not None:
            level[~self._readings.inside] = np.nan
        elif sigma is None:
            near = self._neighbours.sum(axis=1)
            sums = self._neighbours @ np.nan_to_num(noise.level)
            level[self.known[near > 0]] = sums[near > 0] / near[near > 0]
        outliers = np.zeros(count, dtype=bool)
        level[self._rows], outliers[self._rows] = noise.level, noise.outliers
        return replace(noise, level=level, outliers=outliers)

    def _std(self, of_free: Callable[[], Floats], sigma: float | Floats) -> Floats:
        # An isolated value keeps its noise.
        whole = np.full(self.size, sigma if self._readings is None else np.nan)
        whole[self.free], whole[self.known] = of_free(), 0
        return whole

    def _contradiction(self, values: Floats, field: Floats, level: Floats) -> list[str]:
        """A sentence if the readings of the known unknowns are far from the known values."""
        is_known = np.zeros(self.size)
        is_known[self.known] = 1
        there = (self._read(is_known) > 0.5) & ~np.isnan(values)
        if not there.any():
            return []
        misses = abs(values - self._read(field))[there]
        span = np.nanmax(values) - np.nanmin(values)
        far = misses > DEVIATIONS * level[there] + ROUNDING * max(
            span, ROUNDING * abs(values[there]).max()
        )
        if far.mean() <= CONTRADICTING:
            return []
        remedy = "Check those values" if self.given.any() else "Give the values, if they are not 0"
        return [
            f"The data contradict the Dirichlet values: {far.sum()} of {far.size} values there "
            f"differ from them by about {np.median(misses[far]):.3g}, far more than the noise. "
            f"{remedy}, or leave dirichlet out."
        ]


def _solver(problem: Problem) -> Callable[[Floats], Floats]:
    operator = problem.discretization
    A, components, n = operator.stiffness, operator.components, len(operator.volumes)
    if operator.symmetric and components is None:
        return Solver(A)
    penalty, dimension = NullSpace(A, operator.vectors).penalty, operator.dimension or 2
    solver = Multigrid(Grids(A, np.full(n, -1), components, operator.symmetric, dimension), penalty)
    return lambda loads: np.column_stack([solver.solve(f.copy(), TOLERANCE) for f in loads.T])


def _group(operator: Discretization) -> Hierarchy:
    hierarchy = group_unknowns(
        operator.links, operator.volumes, operator.points, operator.on_boundary, operator.dimension
    )
    return _by_component(hierarchy, operator)


def _restrict(hierarchy: Hierarchy, free: Indices, operator: Discretization) -> Hierarchy:
    return _by_component(hierarchy.restrict(free), operator)


def _by_component(hierarchy: Hierarchy, operator: Discretization) -> Hierarchy:
    if operator.components is None:
        return hierarchy
    labels = hierarchy.split(operator.components).labels
    return Hierarchy(labels, hierarchy.weights, operator.vectors)
