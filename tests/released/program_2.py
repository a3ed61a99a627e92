"""A user's program, written against all that version 0.2 added to the names, options and arrays.

It runs unchanged on that version, and must on every later one. It writes into the current folder.
"""

import csv
import json
from pathlib import Path

import numpy as np
import pyvista as pv
import skfem
from skfem.models.elasticity import linear_elasticity

import skfem_gamblets as sg
from skfem_gamblets.cli import main

MESH = skfem.MeshTri().refined(3)
BASIS = skfem.Basis(MESH, skfem.ElementTriP1())
ELASTIC = {"U_denoised", "U_residual", "U_strain", "U_stress", "U_von_mises", "U_factors"}


def noise(*shape):
    return 0.01 * np.random.default_rng(0).standard_normal(shape)


def kinds_of_noise():
    u = BASIS.doflocs[0]
    method = sg.Auto(correlated=False, uneven=False, outliers=True)
    result = sg.denoise(BASIS, u + noise(BASIS.N) + (np.arange(BASIS.N) == 40), method=method)
    assert np.flatnonzero(result.noise.outliers).tolist() == [40]
    assert (result.noise.level.shape, result.noise.correlation) == (u.shape, 0)
    assert isinstance(result.noise.description, str)
    assert np.std(sg.denoise(BASIS, (1 + 2j) * u + noise(BASIS.N)).field - (1 + 2j) * u) < 0.01


def equations():
    vectors = skfem.Basis(MESH, skfem.ElementVector(skfem.ElementTriP1()))
    u = vectors.project(lambda x: x * np.array([1, -0.3])[:, None, None])
    result = sg.denoise(vectors, u + noise(vectors.N), operator=linear_elasticity())
    assert np.std(result.field - u) < 0.01
    assert {"u_strain", "u_stress"} <= set(result.to_pyvista().array_names)

    x, labels = BASIS.doflocs[0], 1 * (MESH.p[0, MESH.t].mean(axis=0) > 0.5)
    u = np.minimum(x, 0.375 + x / 4)
    factors = sg.denoise(BASIS, u + noise(BASIS.N) / 10, fit_materials=labels).material_factors
    assert 3 < factors[1] / factors[0] < 5

    points = np.random.default_rng(1).random((2, 60))
    result = sg.Denoiser(BASIS, points=points)(points[0] + noise(60))
    assert result.residual.shape == (60,)
    assert np.std(result.field - x) < 0.02


def inputs():
    """Writes a series on a bar of two materials, and a table of sensors. Returns the last step."""
    grid = pv.ImageData(dimensions=(7, 5, 1), spacing=(1 / 6, 0.25, 1)).cast_to_unstructured_grid()
    grid.cell_data["id"] = 1 + (grid.cell_centers().points[:, 0] > 0.5)
    x, y, _ = grid.points.T
    grid["U"] = np.c_[np.minimum(x, 0.25 + x / 2), 0 * y] + noise(35, 2) / 10
    for step in range(2):
        grid["T"], grid["error"] = (1 + step + y) * (1 + noise(35)), np.full(35, 0.01)
        grid["T"][17] = -5
        grid.save(f"noisy{step}.vtu")
    steps = "".join(f'<DataSet timestep="{k / 2}" file="noisy{k}.vtu"/>' for k in range(2))
    text = f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>'
    Path("noisy.pvd").write_text(text)
    east, north = np.random.default_rng(1).random((2, 20))
    table = np.c_[1 + north + noise(20), east, north]
    np.savetxt("sensors.csv", table, "%.4f", ",", header="T,east,north", comments="")
    return grid


def files():
    grid = inputs()
    options = {"young": {1: 1.0, 2: 1.0}, "poisson": 0.0, "plane": "strain", "materials": "id"}
    assert set(grid.gamblets.denoise("U", fit_materials=True, **options).array_names) >= ELASTIC
    options = {"absorption": 0.1, "velocity": (1, 0), "relative_sigma": "error", "missing": [-5]}
    assert grid.gamblets.denoise("T", **options)["T_denoised"].min() > 1.9
    cloud = pv.PolyData(np.array(grid.points[:17]))
    cloud["S"] = np.array(grid["T"][:17])
    assert cloud.gamblets.denoise("S", mesh=grid)["S_denoised"].shape == (35,)
    options = {"mesh": "noisy0.vtu", "coordinates": ["east", "north"]}
    (step,) = sg.denoise_file("sensors.csv", "on_mesh.vtu", "T", **options)
    assert (step.index, step.time, step.path.name, step.kept) == (0, 0, "on_mesh.vtu", False)
    assert step.reports[0].name == "T"
    assert pv.read("on_mesh.vtu")["T_denoised"].shape == (35,)


def commands():
    inputs()
    for command in (
        "denoise noisy1.vtu --field U --young 1=1,2=1 --poisson 0 --plane stress --materials id "
        "--fit-materials -o solid.vtu",
        "denoise noisy.pvd --field T --absorption 0.1 --velocity 1,0 --relative-sigma array:error "
        "--missing -5 --method auto:correlated=false,uneven=true,outliers=false --resume "
        "-o clean.pvd",
        "denoise sensors.csv --field T --coordinates east,north --mesh noisy0.vtu --uncertainty "
        "-o rows.csv",
        "info sensors.csv --coordinates east,north",
        "view solid.vtu --levels --screenshot view.png",
        "view clean.pvd --no-levels --screenshot view.png",
        "paraview-plugin -o plugin.xml",
    ):
        assert not main(command.split()), command
    solid = pv.read("solid.vtu")
    assert set(solid.array_names) >= ELASTIC
    assert (solid["U_stress"].shape, solid["U_factors"].shape) == ((24, 6), (2, 3))
    assert json.loads(solid["U_settings"].tobytes())["fitted_materials"] == [1, 2]
    header, *rows = csv.reader(Path("rows.csv").read_text().splitlines())
    assert header == ["T", "east", "north", "T_denoised", "T_residual", "T_std"]
    assert len(rows) == 20


PARTS = kinds_of_noise, equations, files, commands

if __name__ == "__main__":
    for part in PARTS:
        part()
