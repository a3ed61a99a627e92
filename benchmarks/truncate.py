"""What `Truncate(level)` costs, in simulations on the same mesh in the same run.

    python -m benchmarks.truncate [--scale 0.25] [--dimension 2] [--clock cpu]

Our time is that of `denoise`, with assembly and hierarchy.
"""

import argparse
import tracemalloc
from collections.abc import Callable

import numpy as np

import skfem_gamblets as sg

from .simulation import CLOCKS, Box, timed

UNKNOWNS = {2: 1_050_625, 3: 274_625}


class Case(Box):
    """The box with a noisy field."""

    def __post_init__(self) -> None:
        super().__post_init__()
        noise = np.random.default_rng(0).standard_normal(self.basis.N)
        self.noisy = np.sin(3 * self.unit_points).prod(axis=0) + 0.02 * noise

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
        return timed(work, *arguments, clock=clock)[1]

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
