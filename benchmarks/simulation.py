"""The unit of cost, one simulation, and the problem that it is measured on.

A simulation is scikit-fem's assembly, PyAMG's smoothed-aggregation set-up, and conjugate
gradients to 1e-8.
"""

import time
from dataclasses import dataclass

import numpy as np
import pyamg
import skfem
from skfem.helpers import dot, grad
from skfem.models import unit_load

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}
RESIDUAL = 1e-8
# PyAMG's own limit of 100 stops it short on stretched cells.
ITERATIONS = 5000


def timed(function, *arguments, clock=time.process_time):
    """The function's result, and the seconds that it took."""
    start = clock()
    result = function(*arguments)
    return result, clock() - start


@dataclass
class Box:
    """Linear simplices in a box, with a conductivity that is rough on seven scales."""

    dimension: int
    unknowns: float
    contrast: float = 100
    stretch: float = 1

    def __post_init__(self):
        side = np.linspace(0, 1, round(self.unknowns ** (1 / self.dimension)))
        kind = skfem.MeshTri if self.dimension == 2 else skfem.MeshTet
        unit = kind.init_tensor(*[side] * self.dimension)
        x = unit.p[:, unit.t].mean(axis=1)
        waves = sum(
            np.cos(2**k * np.pi * x.sum(axis=0)) + np.cos(2**k * np.pi * (x[0] - 3 * x[-1]))
            for k in range(1, 8)
        )
        self.a = self.contrast ** ((waves - waves.min()) / np.ptp(waves))
        self.unit_points = unit.p
        self.boundary = np.flatnonzero(((unit.p == 0) | (unit.p == 1)).any(axis=0))
        mesh = unit.scaled([1] * (self.dimension - 1) + [1 / self.stretch])
        self.basis = skfem.Basis(mesh, mesh.elem())

    def stiffness(self):
        form = skfem.BilinearForm(lambda u, v, _: self.a[:, None] * dot(grad(u), grad(v)))
        return form.assemble(self.basis)

    def simulate(self, source=1.0):
        """The solution for a source given at the nodes, with zero on the boundary."""
        load = source * unit_load.assemble(self.basis)
        A, b, u, free = skfem.condense(self.stiffness(), load, D=self.boundary)
        u[free], failed = pyamg.smoothed_aggregation_solver(A).solve(
            b, tol=RESIDUAL, maxiter=ITERATIONS, accel="cg", return_info=True
        )
        if failed:
            raise RuntimeError(f"The simulation did not converge on {self}.")
        return u
