"""Tables, point clouds and bare arrays, from the command line and back."""

import csv
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from table_files import as_text, flow, flux, lammps, meshtal, noise, plane, tally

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


QUICKLY = "--method", "truncate:level=2"


@pytest.mark.parametrize("separator", [",", ";"])
def test_the_users_columns_come_back_as_typed(cli, separator):
    cells = [
        (f"{i:05}", str(2**53 + 2 * i + 1), f"{x:.2f}", f"{y:.1f}", f"{x:.3e}", f"{i}E3", "-1.5")
        for i, (x, y) in enumerate(plane())
    ]
    cells[3] = (*cells[3][:2], "", *cells[3][3:])
    cells[4] = (*cells[4][:4], "NA", "-", "open")
    cells[5] = (*cells[5][:5], "+4", "-A1+2")
    if separator == ";":
        cells = [[cell.replace(".", ",") for cell in row] for row in cells]
    names = ["", "tag", "x", "y", "T", "part", "q"]
    Path("a.csv").write_text(as_text(separator.join(names), cells, separator))
    cli("denoise", "a.csv", "--field", "T", "-o", "b.csv")
    out, expected = rows("b.csv"), np.array(cells, dtype=object)
    expected[5, 6] = "'-A1+2"
    assert list(out) == [*names, "T_denoised", "T_residual"]
    assert np.array_equal(np.transpose([out[name] for name in names]), expected)
    assert [bool(cell) for cell in out["T_denoised"][2:5]] == [True, False, True]


def test_the_rows_of_one_step_come_back(cli):
    Path("a.dat").write_text(lammps())
    cli("denoise", "a.dat", "--field", "vx", "--step", "1", *QUICKLY, "-o", "b.csv")
    out = rows("b.csv")
    assert list(out)[:6] == ["Chunk", "Coord1", "Coord2", "Ncount", "vx", "vx_denoised"]
    assert out["vx"][1:].astype(float) == pytest.approx(flow(*np.transpose(plane()[1:]), 2000))


def test_a_column_of_several_quantities_is_denoised_with_the_errors_of_each(cli):
    edges, energies = range(0, 24, 4), ("Energy", {"1.0": 1, "2.0": 0.01})
    Path("meshtal").write_text(meshtal(tally(4, 9, edges), tally(14, 1, edges, [energies])))
    command = "denoise", "meshtal", "--field", "result", "--relative-sigma", "Rel Error", *QUICKLY
    cli(*command, "-o", "b.vtu")
    grid = pv.read("b.vtu")
    for name, factor in ("4", 9), ("14_Energy_1", 1), ("14_Energy_2", 0.01):
        assert grid[f"Result_{name}_denoised"].mean() == pytest.approx(
            factor * flux(*grid.points.T).mean(), rel=0.05
        )
        assert f"Rel Error_{name}" in bytes(grid.field_data[f"Result_{name}_settings"]).decode()
    cli(*command, "-o", "b.csv")
    out = rows("b.csv")
    assert out["block"].tolist() == ["4"] * 125 + ["14"] * 250
    assert np.array_equal(
        out["Result_denoised"][250:].astype(float), grid["Result_14_Energy_2_denoised"]
    )


def test_copies_are_averaged_only_if_they_agree_or_on_request(cli):
    x, y = np.tile(np.transpose(plane(12, 10)), 2) / 10
    T, gauge = field(x, y) + 0.05 * noise(240), np.arange(240) / 7
    write("a.csv", "x,y,T,p,gauge", x, y, T, T + 2 * (gauge > 17), gauge)
    command = "denoise", "a.csv", *QUICKLY, "-o", "b.vtu", "--field"
    assert "Took the mean" in cli(*command, "T").out
    error = cli(*command, "p", status=1).err
    assert all(words in error for words in ("values of 'p'", "'gauge'", "--merge"))
    cli(*command, "p", "--merge")
    assert np.mean(pv.read("b.vtu")["p_denoised"] - T) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("place", ["point", "cell"])
def test_blocks_on_the_same_cells_are_not_averaged(cli, place):
    blocks = [pv.ImageData(dimensions=(9, height, 1)) for height in (9, 10)]
    for k, block in enumerate(blocks):
        getattr(block, f"{place}_data")["u"] = 10 * k + noise(getattr(block, f"n_{place}s"), k)
    pv.MultiBlock(blocks).save("a.vtm")
    assert "--merge" in cli("denoise", "a.vtm", "--field", "u", "-o", "b.vtu", status=1).err


def test_points_on_a_curved_surface_get_triangles_and_those_in_a_volume_do_not():
    x, y, z = np.random.default_rng(0).random((3, 400))
    surface = mesh_cloud(pv.PolyData(np.c_[x, 0.5 * (x - 0.5) ** 2 + 1e-4 * z, y]))[0]
    assert set(surface.celltypes) == {pv.CellType.TRIANGLE}
    assert set(mesh_cloud(pv.PolyData(np.c_[x, y, z / 5]))[0].celltypes) == {pv.CellType.TETRA}
