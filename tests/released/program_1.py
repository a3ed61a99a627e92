"""A user's program, written against every public name, option and output array of version 0.1.

It runs unchanged on that version, and must on every later one. It writes into the current folder.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pyvista as pv
import skfem
from skfem.models import laplace

import skfem_gamblets as sg
from skfem_gamblets.cli import main

MESHES = [skfem.MeshTri().refined(k) for k in range(1, 5)]
BASIS = skfem.Basis(MESHES[-1], skfem.ElementTriP1())
U = np.sin(np.pi * BASIS.doflocs).prod(axis=0)
NOISY = U + 0.05 * np.random.default_rng(0).standard_normal(BASIS.N)
ARRAYS = {"T", "T_denoised", "T_residual", "T_std", "T_level_1", "T_flux"}
RECORDS = {"T_sigma", "T_level", "T_settings"}


def check_output(grid):
    assert set(grid.array_names) >= ARRAYS | RECORDS
    assert np.allclose(grid["T"], grid["T_denoised"] + grid["T_residual"])
    assert grid.cell_data["T_flux"].shape == (grid.n_cells, 3)
    assert {"version", "method"} <= set(json.loads(grid["T_settings"].tobytes()))


def denoising():
    denoiser = sg.Denoiser(
        basis=BASIS,
        a=lambda x: 1 + 0 * x[0],
        dirichlet=BASIS.get_dofs(),
        boundary_values=BASIS.zeros(),
        hierarchy=sg.Hierarchy.from_basis(BASIS),
        transform=sg.Gamblets,
    )
    assert denoiser.gamblets.hierarchy.sizes == denoiser.hierarchy.sizes

    def halve_the_detail(problem, values, sigma):
        assert problem.discretization.stiffness.shape[0] == problem.hierarchy.sizes[-1]
        field = (values + problem.gamblets.project(values, 3)) / 2
        return sg.Estimate(field, sigma, level=None, std=None)

    for method in (
        sg.Auto(),
        sg.Truncate(level=3),
        sg.Minimax(bound=10.0, literal=False),
        sg.HardThreshold(threshold=None, law="power"),
        sg.SoftThreshold(threshold=None, law="constant"),
        sg.Regularize(alpha=None, confidence=0.95),
        halve_the_detail,
    ):
        result = denoiser(values=NOISY, sigma=0.05, method=method)
        assert (result.method, result.sigma) == (method, 0.05)
        assert np.std(result.field - U) < 0.1
    with ThreadPoolExecutor(2) as executor:
        several = denoiser(np.c_[NOISY, -NOISY], executor=executor)
    assert len(several.sigma) == len(several.level) == 2

    result = sg.denoise(BASIS, NOISY, a=np.eye(2), sigma=None, method=None)
    assert np.allclose(result.noisy, result.field + result.residual)
    assert np.allclose(sum(result.details()), result.field)
    assert (result.std().shape, result.flux().shape) == (U.shape, (BASIS.nelems, 2))
    assert all(isinstance(text, str) for text in result.warnings)
    check_output(result.to_pyvista(name="T", details=True, uncertainty=True))
    result.save(path="saved.vtk", name="T", details=True, uncertainty=True)
    check_output(pv.read("saved.vtk"))
    result.plot(name="T", screenshot="plot.png")


def other_operators():
    A, graph = laplace.assemble(BASIS), nx.path_graph(50)
    options = {"order": 1, "dimension": 2, "volumes": np.ones(BASIS.N), "dirichlet": [0]}
    plain = sg.Denoiser.from_matrix(A=A, hierarchy=None, transform=sg.LocalizedGamblets, **options)
    assert np.std(plain(NOISY).field - U) < 0.04
    road = sg.Denoiser.from_graph(adjacency=graph, points=None, weight="weight", hierarchy=None)
    assert road(np.arange(50.0)).field.shape == (50,)
    assert issubclass(sg.InputError, ValueError)
    assert issubclass(sg.ConvergenceError, RuntimeError)


def transforms():
    hierarchy = sg.Hierarchy.from_meshes(meshes=MESHES, basis=BASIS)
    assert sg.Hierarchy.from_points(points=BASIS.doflocs, weights=None).sizes[-1] == BASIS.N
    again = sg.Hierarchy.from_labels(labels=hierarchy.labels, weights=hierarchy.weights)
    assert again.levels == hierarchy.levels
    assert hierarchy.measurement(level=2).shape == (hierarchy.sizes[1], BASIS.N)
    assert abs(hierarchy.pi(level=2) @ hierarchy.wavelets(level=2).T).max() < 1e-12
    A = laplace.assemble(BASIS) + skfem.models.mass.assemble(BASIS)
    for gamblets in sg.Gamblets(A, hierarchy), sg.LocalizedGamblets(A, hierarchy, tol=1e-3):
        assert np.allclose(gamblets.inverse(coefficients=gamblets.transform(u=U)), U, atol=1e-2)
        assert np.allclose(gamblets.solve(b=A @ U), U, atol=1e-2)
        fields = gamblets.project(u=U, level=2), gamblets.psi(2, i=0), gamblets.chi(level=2, i=0)
        assert {field.shape for field in fields} == {U.shape}


def series():
    """Writes noisy.pvd, with two steps of the field T, and returns one."""
    grid = pv.ImageData(dimensions=(11, 11, 1), spacing=[0.1] * 3).cast_to_unstructured_grid()
    grid.cell_data["id"] = 1 + (grid.cell_centers().points[:, 0] > 0.5)
    for step in range(2):
        noise = np.random.default_rng(step).standard_normal(grid.n_points)
        grid["T"], grid["error"] = grid.points[:, 1] + 0.02 * noise, np.full(grid.n_points, 0.02)
        grid.save(f"noisy{step}.vtu")
    steps = "".join(f'<DataSet timestep="{k / 2}" file="noisy{k}.vtu"/>' for k in range(2))
    text = f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>'
    Path("noisy.pvd").write_text(text)
    return grid


def files():
    options = {
        "association": "point",
        "conductivity": {1: 2.0, 2: 3.0},
        "materials": "id",
        "dirichlet": {"boundary": None},
        "sigma": "error",
        "method": sg.Auto(),
        "merge": False,
        "details": True,
        "uncertainty": True,
    }
    check_output(series().gamblets.denoise(field="T", **options))
    names = {"source": "noisy.pvd", "output": "one.vtu", "fields": ["T"]}
    sg.denoise_file(**names, step=1, executor=None, resume=False, **options)
    check_output(pv.read("one.vtu"))


def commands():
    series()
    denoise = (
        "denoise noisy.pvd --field T --association point --conductivity 1=2,2=3 --materials id"
    )
    for command in (
        f"{denoise} --dirichlet boundary --sigma error --no-merge --uncertainty --details -q "
        "--method auto --jobs 1 --resume --output clean.pvd",
        f"{denoise} --dirichlet boundary=0.5 --merge --step last -o a.vtk "
        "--method truncate:level=2",
        *(
            f"{denoise} --quiet --step 0 --sigma 0.02 --method {method} -o a.vtu"
            for method in ("minimax", "hard", "soft:threshold=0.01,law=constant", "regularize")
        ),
        "info noisy.pvd --step 0",
        "view clean.pvd --field T --step last --screenshot view.png",
        "paraview-plugin -o plugin.xml",
    ):
        assert not main(command.split()), command
    check_output(pv.read("clean.pvd")[0])
    assert main([*denoise.split(), "--scheduler", "", "--step", "9", "-o", "b.vtu"]) == 1


PARTS = denoising, other_operators, transforms, files, commands

if __name__ == "__main__":
    for part in PARTS:
        part()
