"""What an estimator is given, and what it returns."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from .._typing import Floats, Indices, Sparse
from ..errors import InputError
from ..fem.discretization import Discretization
from ..hierarchy import Hierarchy
from ..linalg.covariance import Covariance
from ..noise.report import Noise
from ..transform.protocol import Transform

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Problem:
    """The operator on the n unknowns whose values are not known, and how m readings see them.

    Known values have been eliminated: the field that an estimator sees is zero there. The whole
    field is that one plus the lift, which has the known values and the stated loads.

    Attributes
    ----------
    readings
        H, ``(m, n)``: the readings are H u plus noise. None means one for each unknown.
    reading_points, reading_components
        With `readings`: their ``(dim, m)`` positions, and for a vector field their components.
    lift, baseline
        The lift, ``(n,)``, and its readings, ``(m,)``, which were subtracted from the values.
        Both are None if it is zero.
    material_loads
        For each of the discretization's materials, its matrix times the lift, ``(n,)``. None if
        the lift is zero.
    deviations
        If the readings are the mean of k runs: each run less that mean, ``(m, k)``. NaN where a
        run has no value.
    statements
        The names of those of the discretization's statements whose loads the lift has.
    unbalanced
        ``(n,)`` what it lacks of those loads, because a body floats. None if none does.
    """

    discretization: Discretization
    make_hierarchy: Callable[[], Hierarchy]
    make_transform: Callable[..., Transform]
    readings: Sparse | None = None
    reading_points: Floats | None = None
    reading_components: Indices | None = None
    lift: Floats | None = None
    baseline: Floats | None = None
    material_loads: tuple[Floats, ...] | None = None
    deviations: Floats | None = None
    statements: frozenset[str] = frozenset()
    unbalanced: Floats | None = None
    _shared: dict[Any, Any] = field(default_factory=dict, repr=False)
    _shared_by_readings: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def hierarchy(self) -> Hierarchy:
        return self.shared(_hierarchy)

    @property
    def gamblets(self) -> Transform:
        return self.shared(_gamblets)

    def shared(self, build: Callable[["Problem"], T]) -> T:
        """``build(self)``, computed once: a set-up that depends on the operator alone."""
        if build not in self._shared:
            self._shared[build] = build(self)
        return self._shared[build]

    def shared_by_readings(self, build: Callable[["Problem"], T]) -> T:
        """``build(self)``, computed once for each H: a set-up that no field changes."""
        if build not in self._shared_by_readings:
            self._shared_by_readings[build] = build(self)
        return self._shared_by_readings[build]


@dataclass(frozen=True)
class Factor:
    """What the operator of one material must be multiplied by to fit the data.

    Attributes
    ----------
    value, low, high
        The estimate, and the ends of its 95% interval.
    determined
        False where the data cannot tell. The value then stays 1.
    """

    value: float
    low: float
    high: float
    determined: bool


@dataclass(frozen=True, eq=False)
class Estimate:
    """One denoised field.

    Attributes
    ----------
    field
        ``(n,)`` values.
    sigma
        The noise level used: a number, or one for each reading.
    level
        The finest level kept, if the estimator has one.
    std
        Computes the pointwise standard deviation, if the estimator has one.
    noise
        What the estimator found of the noise. Without it, the noise is taken for white, and the
        residual is checked against that.
    warnings
        Sentences for the user.
    factors
        One for each of the discretization's materials, in their order.
    noise_left
        With runs: the field's error over that of their mean, and a 95% upper bound on that.
    rate
        ``(n,)`` du/dt, for a step of a series.
    verdicts
        For each of the problem's statements that the estimator tested, whether it holds.
    covariance
        Computes that of the field's error, if the estimator has one.
    """

    field: Floats
    sigma: float | Floats
    level: int | None = None
    std: Callable[[], Floats] | None = None
    noise: Noise | None = None
    warnings: tuple[str, ...] = ()
    factors: tuple[Factor, ...] | None = None
    noise_left: tuple[float, float] | None = None
    rate: Floats | None = None
    verdicts: Mapping[str, bool] = dataclasses.field(default_factory=dict)
    covariance: Callable[[], Covariance] | None = None


class Method(Protocol):
    """An estimator: a small immutable object that denoises one field at a time."""

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        """Denoise ``(m,)`` readings, in which NaN is missing. A `sigma` of None is not known."""


def _hierarchy(problem: Problem) -> Hierarchy:
    return problem.make_hierarchy()


def check_symmetric(problem: Problem) -> None:
    """Refuse an operator that has no energy."""
    if not problem.discretization.symmetric:
        raise InputError(
            "The operator is not symmetric, so it defines no energy and has no gamblets. Use the "
            "default method, Auto(), and do not ask for the details on each level."
        )


def _gamblets(problem: Problem) -> Transform:
    check_symmetric(problem)
    return problem.make_transform(problem.discretization.stiffness, problem.hierarchy)
