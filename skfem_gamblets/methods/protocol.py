"""What an estimator is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

from .._typing import Floats
from ..fem.discretization import Discretization
from ..hierarchy import Hierarchy
from ..transform.protocol import Transform

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Problem:
    """The operator on the unknowns whose values are not known, shared by all fields.

    Known values have been eliminated: the field that an estimator sees is zero there.
    """

    discretization: Discretization
    make_hierarchy: Callable[[], Hierarchy]
    make_transform: Callable[..., Transform]
    _shared: dict[Any, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return self.make_hierarchy()

    @cached_property
    def gamblets(self) -> Transform:
        return self.make_transform(self.discretization.stiffness, self.hierarchy)

    def shared(self, build: Callable[["Problem"], T]) -> T:
        """``build(self)``, computed once: an estimator's set-up that no field changes."""
        if build not in self._shared:
            self._shared[build] = build(self)
        return self._shared[build]


@dataclass(frozen=True, eq=False)
class Estimate:
    """One denoised field.

    Attributes
    ----------
    field
        ``(n,)`` values.
    sigma
        The noise level used: a number, or ``(n,)``.
    level
        The finest level kept, if the estimator has one.
    std
        Computes the pointwise standard deviation, if the estimator has one.
    """

    field: Floats
    sigma: float | Floats
    level: int | None = None
    std: Callable[[], Floats] | None = None


class Method(Protocol):
    """An estimator: a small immutable object that denoises one field at a time."""

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        """Denoise ``(n,)`` values, in which NaN is missing. A `sigma` of None is not known."""
