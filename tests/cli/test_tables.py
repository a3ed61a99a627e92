"""Tables, point clouds and bare arrays, from the command line and back."""

import csv
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

import skfem_gamblets as sg
from skfem_gamblets.grids.cloud import mesh_cloud


def field(x, y):
    return np.exp(x) * np.sin(2 * y)


def scattered(count=600):
    rng = np.random.default_rng(0)
    x, y = rng.random((2, count))
    return x, y, field(x, y) + 0.05 * rng.standard_normal(count)


def write(path, header, *columns):
    lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    Path(path).write_text("\n".join([header, *lines]), encoding="utf-8")


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        names, *cells = csv.reader(stream)
    return dict(zip(names, np.transpose(cells), strict=True))


def test_rows_come_back_in_their_order_and_formulas_stay_text(cli):
    x, y, T = scattered()
    labels = [f"=A{i}" for i in range(len(x))]
    write("a.csv", "label,=T,Y [m],X [m]", labels, ["NA", *T[1:]], y, x)
    printed = cli("denoise", "a.csv", "--field", "=T", "-o", "b.csv")
    assert "The coordinates are the columns X [m], Y [m]." in printed.out
    out = rows("b.csv")
    assert list(out) == ["label", "'=T", "Y [m]", "X [m]", "'=T_denoised", "'=T_residual"]
    assert out["label"].tolist() == [f"'{label}" for label in labels]
    assert np.array_equal(out["X [m]"].astype(float), x)
    assert out["'=T_residual"][0] == ""
    assert np.std(out["'=T_denoised"].astype(float) - field(x, y)) < 0.02


def test_rows_as_readings_on_a_mesh(cli):
    x, y, T = scattered(150)
    write("a.csv", "x,y,T", [*x, 7], [*y, 7], [*T, 0])
    pv.ImageData(dimensions=(21, 21, 1), spacing=[0.05] * 3).save("mesh.vti")
    command = "denoise", "a.csv", "--field", "T", "--mesh", "mesh.vti", "--uncertainty", "-o"
    assert "1 of" in cli(*command, "b.vtu").err
    out = pv.read("b.vtu")
    assert np.std(out["T_denoised"] - field(*out.points.T[:2])) < 0.03
    assert {"T_std", "T_flux"} <= set(out.array_names)
    cli(*command, "b.csv")
    back = rows("b.csv")
    assert back["T_denoised"][-1] == ""
    there = pv.PolyData(np.c_[x, y, 0 * x]).sample(out)["T_denoised"]
    assert back["T_denoised"][:-1].astype(float) == pytest.approx(there, abs=1e-6)
    sg.denoise_file("a.csv", "c.vtu", "T", mesh="mesh.vti")
    assert np.array_equal(pv.read("c.vtu")["T_denoised"], out["T_denoised"])


def test_a_shuffled_grid_with_a_hole_is_that_grid(cli):
    x, y = np.mgrid[:20, :20].reshape(2, -1) / 19
    kept = np.random.default_rng(0).permutation(np.flatnonzero(np.hypot(x - 0.5, y - 0.5) > 0.2))
    np.savetxt("a.dat", np.c_[x, y, field(x, y)][kept], "%.4f")
    assert "grid of 20 by 20" in cli("denoise", "a.dat", "--field", "column_3", "-o", "b.vtu").out
    centres = pv.read("b.vtu").cell_centers().points
    assert np.hypot(*(centres[:, :2] - 0.5).T).min() > 0.2


def test_a_triangulation_does_not_bridge_a_gap():
    x, y, _ = scattered(2000)
    kept = (abs(x - 0.5) > 0.1) | (y < 0.2)
    grid = mesh_cloud(pv.PolyData(np.c_[x, y, 0 * x][kept]))[0]
    centres = grid.cell_centers().points
    assert not ((abs(centres[:, 0] - 0.5) < 0.07) & (centres[:, 1] > 0.33)).any()
    assert grid.compute_cell_sizes()["Area"].sum() == pytest.approx(0.8, abs=0.04)  # of 0.84


def test_a_point_cloud_in_a_vtk_file(cli):
    x, y, T = scattered()
    cloud = pv.PolyData(np.c_[x, y, 0 * x])
    cloud["T"] = T
    cloud.save("a.vtp")
    cli("denoise", "a.vtp", "--field", "T", "-o", "b.vtu")
    assert np.std(pv.read("b.vtu")["T_denoised"] - field(x, y)) < 0.02


@pytest.mark.parametrize("shape", [(30, 20), (12, 10, 11)])
def test_a_bare_array_is_a_grid(cli, shape):
    i, j = np.indices(shape)[:2]
    np.save("u.npy", field(i / 30, j / 20) + 0.05 * np.random.default_rng(0).standard_normal(shape))
    cli("denoise", "u.npy", "--field", "u", "-o", "b.vtu")
    out = pv.read("b.vtu")
    assert np.std(out["u_denoised"] - field(out.points[:, 0] / 30, out.points[:, 1] / 20)) < 0.015
