"""The options that state the equation, on files whose fields are formulas."""

import numpy as np
import pytest
import pyvista as pv


def plate(side=31, noise=0.0, seed=0, **fields):
    """The unit square, with each function of the points as an array."""
    grid = pv.ImageData(dimensions=(side, side, 1), spacing=[1 / (side - 1)] * 3)
    grid = grid.cast_to_unstructured_grid()
    for name, field in fields.items():
        grid["exact"] = exact = field(*grid.points.T[:2])
        draw = np.random.default_rng(seed).standard_normal(exact.shape)
        grid[name] = exact + noise * exact.std(axis=0) * draw
    return grid


def run(cli, grid, *options):
    grid.save("a.vtu")
    printed = cli("denoise", "a.vtu", "--field", "u", "-o", "b.vtu", *options)
    return pv.read("b.vtu"), printed


def error(grid):
    return np.sqrt(np.mean((grid["u_denoised"] - grid["exact"]) ** 2))


@pytest.mark.parametrize(
    ("plane", "across", "stress"),
    [("stress", -0.25, [200, 0, 0]), ("strain", -1 / 3, [640 / 3, 0, 160 / 3])],
)
def test_a_bar_in_tension_has_its_stress(cli, plane, across, stress):
    grid = plate(noise=0.02, u=lambda x, y: 1e-3 * np.c_[x, across * y, 0 * x])
    out, _ = run(cli, grid, "--young", "2e5", "--poisson", "0.25", "--plane", plane)
    assert "u_flux" not in out.array_names
    assert np.median(out["u_stress"], axis=0) == pytest.approx([*stress, 0, 0, 0], abs=2)
    assert np.median(out["u_strain"][:, 0]) == pytest.approx(1e-3, rel=0.01)
    mises = np.sqrt(np.sum((stress - np.roll(stress, 1)) ** 2) / 2)
    assert out["u_von_mises"] == pytest.approx(mises, rel=0.05)
    same = grid.gamblets.denoise("u", young=2e5, poisson=0.25, plane=plane)
    assert same["u_stress"] == pytest.approx(out["u_stress"], abs=1e-6)


@pytest.mark.parametrize("on_cells", [False, True], ids=["points", "cells"])
@pytest.mark.slow
def test_absorption_helps(cli, on_cells):
    told = plain = 0.0
    for seed in range(4):
        grid = plate(31 - on_cells, 0.2, seed, u=lambda x, y: np.exp(-13 * x) * np.cos(5 * y))
        if on_cells:
            centres, grid = grid, plate()
            grid.cell_data.update(centres.point_data)
        told += error(run(cli, grid, "--absorption", "144")[0])
        plain += error(run(cli, grid)[0])
    assert told < 0.85 * plain


@pytest.mark.parametrize("speed", [70, 1e5])
def test_advection_helps_and_is_stable_on_coarse_cells(cli, speed):
    decay = speed / 2 - np.sqrt(speed**2 / 4 + 14**2)
    grid = plate(noise=0.2, u=lambda x, y: np.exp(decay * x) * np.cos(14 * y))
    whole = run(cli, grid, "--velocity", f"{speed},0")[0]
    assert error(whole) < 0.7 * error(run(cli, grid)[0])
    grid["flow"] = np.tile([speed, 0, 0], (grid.n_points, 1))
    assert run(cli, grid, "--velocity", "flow")[0]["u_denoised"] == pytest.approx(
        whole["u_denoised"], abs=1e-6
    )


def test_the_summary_and_the_field_data_give_each_factor(cli):
    grid = plate(noise=0.01, u=lambda x, y: np.minimum(x, 0.6 + (x - 0.6) / 8))
    grid.cell_data["material"] = np.where(grid.cell_centers().points[:, 0] < 0.6, 3, 7)
    out, printed = run(cli, grid, "--fit-materials", "--conductivity", "3=1,7=2")
    reference, (value, low, high) = out.field_data["u_factors"]
    assert reference.tolist() == [1, 1, 1]
    assert 3.4 < low < 4 < high < 4.7
    assert f"Material 7: factor {value:.3g} (95%: {low:.3g} to {high:.3g})" in printed.out
    assert out["u_flux"][:, 0] == pytest.approx(-1, abs=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--young", "1", "--poisson", "0.5"], "below 0.5"),
        (["--young", "1"], "must be a vector"),
        (["--poisson", "0.2"], "give --young too"),
        (["--absorption=-3"], "negative"),
        (["--fit-materials", "--materials", "each"], "900 materials"),
    ],
)
def test_a_bad_equation_gets_one_error(cli, options, words):
    grid = plate(u=lambda x, y: x * y)
    grid.cell_data["each"] = np.arange(grid.n_cells)
    grid.save("a.vtu")
    assert words in cli("denoise", "a.vtu", "--field", "u", "-o", "b.vtu", *options, status=1).err
