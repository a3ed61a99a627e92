"""What `Truncate(level)` costs, in simulations on the same mesh in the same run.

    python benchmarks/truncate.py [--scale 0.25] [--dimension 2] [--clock cpu]

A simulation is scikit-fem's assembly, PyAMG's smoothed-aggregation set-up, and conjugate
gradients to 1e-8. Our time is that of `denoise`, with assembly and hierarchy.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyamg
import skfem
from skfem.helpers import dot, grad

import skfem_gamblets as sg

UNKNOWNS = {2: 1_050_625, 3: 274_625}
CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


@dataclass
class Case:
    """Linear simplices in a box, with a conductivity that is rough on seven scales."""

    dimension: int
    unknowns: float
    contrast: float = 100
    stretch: float = 1

    def __post_init__(self) -> None:
        side = np.linspace(0, 1, round(self.unknowns ** (1 / self.dimension)))
        kind = skfem.MeshTri if self.dimension == 2 else skfem.MeshTet
        unit = kind.init_tensor(*[side] * self.dimension)
        x = unit.p[:, unit.t].mean(axis=1)
        waves = sum(
            np.cos(2**k * np.pi * x.sum(axis=0)) + np.cos(2**k * np.pi * (x[0] - 3 * x[-1]))
            for k in range(1, 8)
        )
        self.a = self.contrast ** ((waves - waves.min()) / np.ptp(waves))
        self.boundary = np.flatnonzero(((unit.p == 0) | (unit.p == 1)).any(axis=0))
        mesh = unit.scaled([1] * (self.dimension - 1) + [1 / self.stretch])
        self.basis = skfem.Basis(mesh, mesh.elem())
        noise = np.random.default_rng(0).standard_normal(self.basis.N)
        self.noisy = np.sin(3 * unit.p).prod(axis=0) + 0.02 * noise

    def simulate(self) -> None:
        form = skfem.BilinearForm(lambda u, v, _: self.a[:, None] * dot(grad(u), grad(v)))
        load = skfem.LinearForm(lambda v, _: v).assemble(self.basis)
        A, b = skfem.condense(form.assemble(self.basis), load, D=self.boundary, expand=False)
        pyamg.smoothed_aggregation_solver(A).solve(b, tol=1e-8, accel="cg")

    def truncate(self, level: int) -> None:
        sg.denoise(self.basis, self.noisy, a=self.a, method=sg.Truncate(level))

    def levels(self) -> range:
        return range(1, sg.Denoiser(self.basis).hierarchy.levels + 1)

    def megabytes(self, level: int) -> float:
        """The peak of what NumPy allocates; SuperLU's factors are not counted."""
        tracemalloc.start()
        self.truncate(level)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6


def report(dimension: int, unknowns: float, clock: Callable[[], float]) -> None:
    def seconds(work: Callable[..., None], *arguments: int) -> float:
        start = clock()
        work(*arguments)
        return clock() - start

    def row(name: str, figures: np.ndarray) -> None:
        print(f"{name:36}" + "".join(f"{figure:7.2f}" for figure in figures), flush=True)

    def every_level(case: Case) -> np.ndarray:
        return np.array([seconds(case.truncate, level) for level in case.levels()])

    Case(dimension, 30_000).truncate(2)  # loads every module
    case = Case(dimension, unknowns)
    simulation = min(seconds(case.simulate) for _ in range(2))
    print(f"\n{case.basis.N:,} unknowns in {dimension}D; a simulation takes {simulation:.1f} s")
    print(f"{'level':36}" + "".join(f"{level:7}" for level in case.levels()))
    base = every_level(case)
    row("simulations, contrast 100", base / simulation)
    row("contrast 1e6 / contrast 100", every_level(Case(dimension, unknowns, 1e6)) / base)
    row("stretched 100 to 1 / not", every_level(Case(dimension, unknowns, stretch=100)) / base)

    small, level = Case(dimension, unknowns / 10), 3
    memory = case.megabytes(level)
    slower = base[level - 1] / np.median([seconds(small.truncate, level) for _ in range(3)])
    print(
        f"level {level}: {memory:.0f} MB; {case.basis.N / small.basis.N:.1f} times the unknowns "
        f"take {slower:.1f} times the time and {memory / small.megabytes(level):.1f} the memory"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="share of the full sizes")
    parser.add_argument("--dimension", type=int, choices=UNKNOWNS, help="default: both")
    parser.add_argument("--clock", choices=CLOCKS, default="wall")
    options = parser.parse_args()
    for dimension in [options.dimension] if options.dimension else UNKNOWNS:
        report(dimension, options.scale * UNKNOWNS[dimension], CLOCKS[options.clock])
