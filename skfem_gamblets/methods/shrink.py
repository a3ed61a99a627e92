"""Adaptive shrinkage of the gamblet coefficients."""

from dataclasses import dataclass

from .._typing import Floats
from ..linalg.threads import serial_blas
from ..noise.traits import Traits
from .auto.blend import Blender, untouched
from .auto.estimate import with_total
from .auto.task import Found, Task
from .inputs import check_nodal
from .protocol import Estimate, Problem


@dataclass(frozen=True)
class Shrink:
    """Shrinks each gamblet coefficient by the power round it, and averages over hierarchies.

    The noise is taken for white. Its size may vary from place to place, and values may be missing.
    It assumes nothing of the sources, so it gains less than `Auto` on a smooth field.

    Examples
    --------
    >>> import numpy as np, skfem, skfem_gamblets as sg
    >>> basis = skfem.Basis(skfem.MeshQuad().refined(5), skfem.ElementQuad1())
    >>> x, y = basis.doflocs
    >>> u = 1.0 * (x + y > 0.7)
    >>> noise = 0.02 * (1 + 4 * x) * np.random.default_rng(0).standard_normal(basis.N)
    >>> result = sg.denoise(basis, u + noise, method=sg.Shrink())
    >>> result.noise.description, bool(np.std(result.field - u) < 0.7 * noise.std())
    ('white noise whose size varies', True)
    """

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        check_nodal(problem)
        with serial_blas():
            task = Task(problem, values, sigma, Traits(correlated=False, outliers=False))
            noise = task.noise
            is_evident = noise.is_evident and task.traits.are_identifiable(task.sample, noise)
            if task.is_clean or not is_evident:
                return task.estimate(untouched(task))
            blend = Blender(task, noise).alone()
            field = with_total(task, noise, blend.field) if noise.counts else blend.field
            return task.estimate(Found(field, blend.variance, noise))
