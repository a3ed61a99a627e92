"""What a program's file provides, and the runs that are made of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyvista as pv

SHORT_RUNS = 4
# The reference has 40 times the samples of the noisy field, so a sixth of its noise.
REFERENCE_RUNS = 160


class Problem(NamedTuple):
    """`run` maps a seed to an array over the grid's cells or points, with x as its first axis."""

    grid: pv.StructuredGrid
    run: Callable[[int], np.ndarray]
    exact: np.ndarray | None = None


def box(*edges):
    """The grid of the bins that have these edges along each axis."""
    axes = np.meshgrid(*edges, *[[0.0]] * (3 - len(edges)), indexing="ij")
    return pv.StructuredGrid(*(axis.astype(float) for axis in axes))


def sample(problem, rng):
    """The grid with the short runs, their mean, and a reference that shares no seed with them.

    Half the difference between the reference's two halves is distributed as its own error.
    """
    seeds = (1 + rng.choice(2**30, SHORT_RUNS + REFERENCE_RUNS, replace=False)).tolist()

    def runs(seeds):
        return np.column_stack([problem.run(seed).ravel("F") for seed in seeds]).astype(float)

    grid, short = problem.grid.copy(), runs(seeds[:SHORT_RUNS])
    grid["runs"], grid["noisy"] = short, short.mean(axis=1)
    if problem.exact is None:
        first, second = (half.mean(axis=1) for half in np.hsplit(runs(seeds[SHORT_RUNS:]), 2))
        grid["stderr"] = short.std(axis=1, ddof=1) / np.sqrt(SHORT_RUNS)
    else:
        first = second = problem.exact.ravel("F")
    grid["reference"], grid["reference_noise"] = (first + second) / 2, (first - second) / 2
    return grid
