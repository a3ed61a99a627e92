"""The lift, as a fit must allow for it."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats
from .equation import Equation
from .task import Task


@dataclass(frozen=True, eq=False)
class Lift:
    """The field of all that is known, in a task's order and unit.

    Attributes
    ----------
    values
        None unless it has stated loads.
    unbalanced, materials
        As `Problem.unbalanced` and `Problem.material_loads`.
    """

    values: Floats | None
    unbalanced: Floats | None
    materials: list[Floats] | None

    @classmethod
    def of(cls, task: Task) -> "Lift":
        problem, layout = task.problem, task.readings.layout

        def scaled(loads: Floats) -> Floats:
            return loads[layout.order] / layout.unit / task.unit

        return cls(
            task.lift if problem.statements and task.lift.any() else None,
            None if problem.unbalanced is None else scaled(problem.unbalanced),
            list(map(scaled, problem.material_loads)) if problem.material_loads else None,
        )

    def loads(self, equation: Equation) -> Floats | None:
        """What the rest of the field must take, for the two together to solve the equation."""
        parts = [] if self.unbalanced is None else [self.unbalanced]
        if equation.factors is not None and self.materials:
            parts.append((1 - equation.factors) @ np.array(self.materials))
        if self.values is not None and equation.pinned:  # the whole field is simple there
            is_scalar = equation.layout.operator.components is None
            level = np.average(self.values, weights=equation.pins) * is_scalar
            parts.append(equation.pins * (level - self.values))
        return np.sum(parts, axis=0) if parts else None
