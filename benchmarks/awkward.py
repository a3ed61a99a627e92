"""The time on awkward meshes, over that on a noisy uniform grid with as many values."""

import argparse
import warnings
from functools import cache, partial

import numpy as np
import pyvista as pv
import skfem

from skfem_gamblets.cli.fields import main_field, real_fields
from skfem_gamblets.export.basis import basis_to_grid
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import cell_dimensions

from .simulation import timed
from .table import header, row

NOISE, SEEDS = 0.05, 6
ELEMENTS = {
    "first order": {2: ("Tri", "TriP1"), 3: ("Hex", "Hex1")},
    "other cells": {2: ("Quad", "Quad1"), 3: ("Tet", "TetP1")},
    "second order": {2: ("Quad", "Quad2"), 3: ("Tet", "TetP2")},
}
KINDS = ("wall-graded", "stretched", "sheared", "second order", "jittered", "with gaps")


def awkward(kind, seed):
    """A box of some thousand nodes with the smooth field u: flat for even seeds."""
    rng, dimension = np.random.default_rng([seed, KINDS.index(kind)]), 2 + seed % 2
    side = round(rng.uniform(3000, 12_000) ** (1 / dimension) / (1 + (kind == "second order")))
    ticks = [np.linspace(0, 1, side) for _ in range(dimension)]
    if kind == "wall-graded":
        for axis in range(rng.integers(1, dimension + 1)):
            ticks[axis] = np.append(0, np.geomspace(10 ** rng.uniform(-5, -3), 1, side - 1))
    cells = ELEMENTS.get(kind) or list(ELEMENTS.values())[seed // 2 % 2]
    shape, element = cells[dimension]
    mesh = getattr(skfem, f"Mesh{shape}").init_tensor(*ticks)
    grid = basis_to_grid(skfem.Basis(mesh, getattr(skfem, f"Element{element}")()))[0]
    x = np.array(grid.points)
    grid["u"] = smooth(x)
    if kind == "stretched":
        x[:, 0] *= 10 ** rng.uniform(1, 3)
    elif kind == "sheared":
        x[:, 0] += rng.uniform(2, 8) * x[:, 1]
    elif kind == "jittered":
        x[:, :dimension] += rng.uniform(-0.3, 0.3, (len(x), dimension)) / side
    elif kind == "with gaps":
        grid["u"][(rng.random(len(x)) < 0.3) | (np.linalg.norm(x - 0.4, axis=1) < 0.3)] = np.nan
    grid.points = x
    return grid


def smooth(x):
    return np.sin(3 * x[:, 0]) * np.cos(2 * x[:, 1]) + x[:, 2] ** 2


def seconds(grid, name, share):
    """For one component, with this share of noise added."""
    data = grid.cell_data if name in grid.cell_data else grid.point_data
    kept = np.array(data[name], dtype=float)
    noise = np.random.default_rng(0).standard_normal(kept.shape)
    data[name] = kept + share * np.nanstd(kept, axis=0) * noise
    with warnings.catch_warnings(action="ignore"):
        taken = timed(partial(grid.gamblets.denoise, name))[1]
    data[name] = kept
    return taken * len(kept) / kept.size


@cache
def uniform(side, dimension):
    grid = pv.ImageData(dimensions=(*[side] * dimension, 1)[:3])
    grid["u"] = smooth(grid.points / side)
    return seconds(grid, "u", NOISE)


def ratios(grid, name):
    dimension = max(int(cell_dimensions(grid).max(initial=0)), 2)
    unit = uniform(max(round(len(grid[name]) ** (1 / dimension)), 4), dimension)
    return [seconds(grid, name, share) / unit for share in (0, NOISE)]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.awkward", description=__doc__)
    parser.add_argument("files", nargs="*", help="measure these, in place of the seeded meshes")
    files = parser.parse_args().files
    ratios(awkward("with gaps", 1), "u")  # loads the compiled loops
    uniform.cache_clear()
    if files:
        header("file", "field", "as it is", "with noise")
        for path in files:
            grid = open_source(path).read()
            if field := main_field(real_fields(grid)):
                row(path, field.name, *(f"{ratio:.1f}" for ratio in ratios(grid, field.name)))
        return
    header(f"{SEEDS} meshes that are", "clean, at worst", "noisy, median", "noisy, at worst")
    for kind in KINDS:
        clean, noisy = np.transpose([ratios(awkward(kind, seed), "u") for seed in range(SEEDS)])
        row(kind, *(f"{ratio:.1f}" for ratio in (clean.max(), np.median(noisy), noisy.max())))


if __name__ == "__main__":
    main()
