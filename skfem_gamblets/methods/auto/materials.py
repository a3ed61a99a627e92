"""The factors of the materials, by Gauss-Newton steps on the same objective as all else."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from ..protocol import Factor
from .fit import Fit
from .regions import Layout

# The prior's deviation for the logarithm of a factor: a contrast of a hundred is no surprise.
PRIOR = 3.0
# The linearisation holds for a step of about this size in the logarithm.
STEP = 1.5
# A step is worth a new solver if it exceeds this many posterior deviations.
WORTHWHILE = 0.5
# The data do not tell a factor whose logarithm has a wider deviation, unless they rule out 1.
VAGUE = 0.35
# The mesh's own error in a logarithm falls with the share of the material's unknowns that lie on
# an interface: by the power 1.5, as edges allow. Its deviation is this factor times that power.
MESH_ERROR = 1 / 6


@dataclass(frozen=True, eq=False)
class MaterialFit:
    """The Laplace approximation to the posterior of the logarithms of the factors.

    Attributes
    ----------
    current, mean, deviation
        The logarithms with which the fit was made, the next ones, and their errors. The first
        material's are 0.
    fields
        For each other material, the derivative of the field by its logarithm, as a column.
    layout
        Holds the materials.
    """

    current: Floats
    mean: Floats
    deviation: Floats
    fields: Floats
    layout: Layout

    @classmethod
    def of(cls, fit: Fit, lifted: list[Floats] | None) -> "MaterialFit":
        """Linearised round `fit`. `lifted` holds each material's matrix times the lift."""
        equation, layout, u = fit.equation, fit.equation.layout, fit.nearest_field()
        count = len(layout.materials)
        factors = np.ones(count) if equation.factors is None else equation.factors
        fields = np.zeros((len(u), count - 1))
        for k in range(1, count):
            loads = factors[k] * (layout.materials[k] @ u + (lifted[k] if lifted else 0))
            fields[:, k - 1] = equation.solver.solve(-equation.balanced(loads), 1e-4)
        seen, current = fit.H @ np.hstack([fields, _heated(fit)]), np.log(factors)
        unexplained = np.zeros_like(seen)
        for k, column in enumerate(seen.T):
            unexplained[:, k] = fit.W @ (column - fit.H @ fit.smooth(column))
        covariance = np.linalg.inv(seen.T @ unexplained + np.eye(seen.shape[1]) / PRIOR**2)
        pull = seen.T @ (fit.W @ (fit.y - fit.H @ u))
        pull[: count - 1] -= current[1:] / PRIOR**2
        step = (covariance @ pull)[: count - 1]
        deviation = np.sqrt(abs(covariance.diagonal()))[: count - 1]
        return cls(current, current + np.append(0, step), np.append(0, deviation), fields, layout)

    def errors(self, fit: Fit) -> Floats:
        """What one deviation of each does to the field, less what the sources make up for."""
        left = [u - fit.smooth(fit.H @ u) for u in self.fields.T]
        return np.reshape(left, self.fields.T.shape).T * (self.deviation * self.determined)[1:]

    @property
    def determined(self) -> Mask:
        return (self.deviation < VAGUE) | (abs(self.mean) > 3 * self.deviation)

    @property
    def next(self) -> Floats | None:
        """The factors to fit with next, or None if the current ones will do."""
        step = np.where(self.determined, self.mean, 0) - self.current
        if (abs(step) <= np.where(self.determined, WORTHWHILE * self.deviation, 0)).all():
            return None
        return np.exp(self.current + np.clip(step, -STEP, STEP))

    def report(self) -> tuple[Factor, ...]:
        """Each factor as it was used, with a 95% interval for the noise and the mesh's error."""
        inside = np.array([part.diagonal() != 0 for part in self.layout.materials])
        shares = inside[:, inside.sum(axis=0) > 1].sum(axis=1) / inside.sum(axis=1).clip(1)
        meshed = MESH_ERROR * shares**1.5 * np.minimum(abs(self.mean), 1)
        margin = 1.96 * np.hypot(self.deviation, meshed)
        low = np.minimum(self.mean - margin, self.current)
        high = np.maximum(self.mean + margin, self.current)
        ends = np.exp(np.clip([self.current, low, high], -50, 50)).T.tolist()
        return tuple(
            Factor(value, low, high, bool(known))
            for (value, low, high), known in zip(ends, self.determined, strict=True)
        )


def _heated(fit: Fit) -> Floats:
    """The field of a uniform source in each material but the first, scaled to the readings' spread.

    Such a source bends the field much as a change of the material would, so its strength is fitted
    beside the factors.
    """
    equation, operator = fit.equation, fit.equation.layout.operator
    inside = np.array([part.diagonal() != 0 for part in equation.layout.materials])
    loads = inside[1:] / inside.sum(axis=0).clip(1) * operator.loads
    is_unknown = operator.components is None and 0 not in equation.stated
    fields = np.zeros((len(operator.loads), len(loads) * is_unknown))
    for column, load in zip(fields.T, loads, strict=False):
        column[:] = equation.solver.solve(equation.balanced(load), 1e-4)
        column *= fit.y.std() / (np.std(fit.H @ column) or np.inf)
    return fields
