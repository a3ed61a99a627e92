"""Take the known values out of a problem, and put them back into its estimate."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._typing import Floats, Indices
from ..errors import InputError
from ..fem.discretization import Discretization
from ..hierarchy import Hierarchy, group_unknowns
from ..linalg.covariance import Covariance
from ..methods.protocol import Estimate, Method, Problem
from ..noise.report import Noise
from ..transform.protocol import Transform
from .lifting import floating, is_balanced, solve_lift
from .observation import Observation

# The data contradict the known values if this share of their readings miss them by so many
# deviations of the noise. Outliers and the corners where two groups meet are a smaller share.
CONTRADICTING = 0.1
DEVIATIONS = 4.0
# A miss under this share of the field's range is the rounding of a file or of a solver.
ROUNDING = 1e-3

REFUTED = (
    "The data contradict {}, so it was left out. Check its value, its sign and its units, and "
    "the conductivity and any Dirichlet values."
)
UNBALANCED = (
    "The stated source and the stated fluxes do not add up to zero, as they must for a steady "
    "field. The difference was spread over the body. Check their values and signs."
)


class Elimination:
    """A problem on the free unknowns: those that are neither known nor isolated.

    The field is the lift, which has the known values and the stated loads, plus a field that is
    zero on those values. Estimators see only the second.

    Attributes
    ----------
    size, known, free
        The number of all unknowns, and the indices of some.
    given, lift
        The known values, and the lift on the free unknowns, with a column for each set of values.
    statements
        The names of the statements whose loads are in the lift.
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
        self._couplings = [matrix[:, known][free] for matrix in matrices]
        self._physics, self.statements = whole.physics, frozenset(whole.statements)
        self._neighbours = abs(whole.links[known][:, free]).sign()
        self._readings: Observation | None = None
        self._rows: Indices = free  # the readings that see a free unknown

    @property
    def rows(self) -> Indices:
        """The readings that estimators are given."""
        return self._rows

    def with_values(self, given: Floats, statements: frozenset[str] | None = None) -> "Elimination":
        """For other known values, and maybe fewer statements, with this one's set-up."""
        other = copy.copy(self)
        other.given, other.lift = given, np.zeros((len(self.free), given.shape[1]))
        other.statements = self.statements if statements is None else statements
        loads = np.column_stack([other._loads(column) for column in range(given.shape[1])])
        if (used := given.any(axis=0) | loads.any(axis=0)).any():
            other.lift[:, used] = solve_lift(
                self.problem, self._couplings[0], given[:, used], loads[:, used]
            )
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
        if refuted := [name for name, holds in part.verdicts.items() if not holds]:
            return self._without(refuted, method, values, sigma, column)
        field[free] += part.field

        assert part.noise is not None
        noise = self._whole_noise(part.noise, sigma, len(values))
        used = part.sigma
        if isinstance(used, np.ndarray):
            used = np.full(len(values), 0.0 if sigma is None else sigma)
            used[rows] = part.sigma
        warnings = [*part.warnings, *self._contradiction(values, field, noise.level)]
        warnings += self._imbalance(column)
        if np.isnan(field).any():
            warnings.append(f"{np.isnan(field).sum()} values stay missing: no data reach them.")
        return replace(
            part,
            field=field,
            sigma=used,
            std=part.std and partial(self._std, part.std, used),
            covariance=part.covariance and partial(self._covariance, part.covariance, used),
            noise=noise,
            warnings=tuple(warnings),
        )

    def _read(self, field: Floats) -> Floats:
        return field if self._readings is None else self._readings.of(field)

    def _loads(self, column: int) -> Floats:
        """The stated loads are real, and the imaginary sets of values come last."""
        if self._physics is None or 2 * column >= self.given.shape[1]:
            return np.zeros(len(self.free))
        return self._physics.loads(self.problem.discretization.walls, self.statements)[self.free]

    def _lifted(self, column: int, baseline: Floats) -> Problem:
        given, lift = self.given[:, column], self.lift[:, column]
        problem, operator = self.problem, self.problem.discretization
        if self.statements:
            problem = replace(problem, statements=self.statements)
        if (stated := self._loads(column)).any() and problem.shared(floating).shape[1]:
            left = stated - operator.stiffness @ lift - self._couplings[0] @ given
            problem = replace(problem, unbalanced=left)
        if not (given.any() or stated.any()):
            return problem
        loads = None
        if materials := operator.materials:
            pairs = zip(materials.matrices, self._couplings[1:], strict=True)
            loads = tuple(inner @ lift + outer @ given for inner, outer in pairs)
        return replace(problem, lift=lift, baseline=baseline, material_loads=loads)

    def _without(
        self, refuted: list[str], method: Method, values: Floats, sigma: Any, column: int
    ) -> Estimate:
        """The estimate as if these statements had not been made."""
        part, given = int(2 * column >= self.given.shape[1]), np.zeros((len(self.known), 2))
        given[:, part] = self.given[:, column]
        other = self.with_values(given, self.statements.difference(refuted))
        found = other.denoise(method, values, sigma, part)
        return replace(
            found,
            verdicts={**found.verdicts, **dict.fromkeys(refuted, False)},
            warnings=(*found.warnings, *map(REFUTED.format, refuted)),
        )

    def _imbalance(self, column: int) -> list[str]:
        """A sentence if every load is stated, and no steady field can have them."""
        operator = self.problem.discretization
        is_closed = operator.boundary is None or (operator.boundary.wall_numbers >= 0).all()
        is_all = operator.has_source and is_closed and self.statements == {*operator.statements}
        return [UNBALANCED] * bool(is_all and not is_balanced(self.problem, self._loads(column)))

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

    def _covariance(self, of_free: Callable[[], Covariance], sigma: float | Floats) -> Covariance:
        isolated = np.nan_to_num(self._std(partial(np.zeros, len(self.free)), sigma))
        return of_free().placed(self.free, self.size) + Covariance.independent(isolated)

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
