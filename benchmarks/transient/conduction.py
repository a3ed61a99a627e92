"""Transient heat conduction in a square, drawn from a seed and solved on a finer mesh."""

from dataclasses import dataclass

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.helpers import dot, grad
from skfem.models import mass

SOURCES = ("pulsing", "moving", "switched")
# The solver's time steps, for each step that is written.
SUBSTEPS = 12


@dataclass(frozen=True)
class Transient:
    """The true temperature and its rate, ``(n, k)``, and the conductivity of each cell."""

    basis: skfem.Basis
    a: np.ndarray
    times: np.ndarray
    truth: np.ndarray
    rate: np.ndarray


def heater(kind, rng):
    """A source f(x, t) for times from 0 to 1."""
    width, (first, second) = rng.uniform(0.04, 0.09), rng.uniform(0.2, 0.8, (2, 2, 1))
    cycles, phase, radius = rng.uniform(1.5, 3), rng.uniform(0, 6), rng.uniform(0.2, 0.3)
    turn, off, on = rng.uniform(3, 6), rng.uniform(0.45, 0.7), rng.uniform(0.25, 0.5)

    def spot(x, centre):
        return np.exp(-((x - centre) ** 2).sum(axis=0) / (2 * width**2))

    def circling(t):
        return 0.5 + radius * np.array([[np.cos(phase + turn * t)], [np.sin(phase + turn * t)]])

    return {
        "pulsing": lambda x, t: spot(x, first) * (1 + np.sin(2 * np.pi * cycles * t + phase)),
        "moving": lambda x, t: spot(x, circling(t)),
        "switched": lambda x, t: spot(x, first) * (t < off) + spot(x, second) * (t > on),
    }[kind]


def conduction(kind, seed, levels=5, steps=32):
    """Odd seeds have two materials and two cold walls. Every third has uneven steps."""
    rng = np.random.default_rng([seed, SOURCES.index(kind)])
    source, diffusivity = heater(kind, rng), 10 ** rng.uniform(-1, -0.2)
    mesh = skfem.MeshTri().refined(levels)
    basis, fine = (skfem.Basis(m, skfem.ElementTriP1()) for m in (mesh, mesh.refined()))

    def a(x):
        return np.where(x[0] > 0.5, 4.0 if seed % 2 else 1.0, 1.0)

    K = skfem.BilinearForm(lambda u, v, w: a(w.x) * dot(grad(u), grad(v))).assemble(fine)
    M = mass.assemble(fine)
    cold = fine.get_dofs(lambda x: x[0] * x[1] == 0) if seed % 2 else fine.get_dofs()
    free, dt = fine.complement_dofs(cold), 1 / (SUBSTEPS * steps)
    solver = splu((M / dt + diffusivity * K)[free][:, free].tocsc())
    written = SUBSTEPS * np.arange(1, steps + 1)
    if seed % 3 == 2:
        written -= rng.integers(0, SUBSTEPS, steps)
    u, fields, rates = fine.zeros(), [], []
    for number in range(1, written[-1] + 1):
        old, u = u, fine.zeros()
        u[free] = solver.solve((M @ (old / dt + source(fine.doflocs, number * dt)))[free])
        if number in written:
            fields.append(u[: basis.N])
            rates.append((u - old)[: basis.N] / dt)
    truth, rate = np.transpose(fields), np.transpose(rates)
    scale, centres = 80 / truth.max(), mesh.p[:, mesh.t].mean(axis=1)
    return Transient(basis, a(centres), written * dt, 20 + scale * truth, scale * rate)
