"""The command ``recover``, and the recovery on the cells of files."""

import numpy as np
import pytest
import pyvista as pv
import skfem
from cell_zoo import ZOO, exploded, polyhedra

import skfem_gamblets as sg
from benchmarks.recovery.cases import irregular
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.recovery import recover_dataset


def recover(dataset, field="u", **options):
    return recover_dataset(dataset, Options((field,), **options))[0]


@pytest.fixture
def plate():
    mesh = irregular(skfem.MeshTri, 8, np.random.default_rng(0))
    grid = pv.UnstructuredGrid({5: mesh.t.T}, np.pad(mesh.p, ((0, 1), (0, 0))).T)
    grid.cell_data["material"] = 1 + (grid.cell_centers().points[:, 0] > 0.5)
    return mesh, grid


def on_corners(grid, name):
    return grid.point_data[name][grid.cells_dict[5]]


def test_the_command_gives_what_python_does_and_keeps_the_input(plate, cli):
    mesh, grid = plate
    grid["T"] = np.sin(3 * mesh.p[0]) * mesh.p[1]
    grid.point_data["label"] = [f"node {i}" for i in range(grid.n_points)]
    grid.save("plate.vtu")
    words = ["recover", "plate.vtu", "--field", "T", "--conductivity", "1=1,2=10", "-o", "flux.vtu"]
    assert "2 regions: 9 copies" in cli(*words).out
    found, basis = pv.read("flux.vtu"), skfem.Basis(mesh, mesh.elem())
    a = 10.0 ** (grid["material"] - 1)
    flux_basis, q, errors = sg.recover_flux(basis, grid["T"], a=a, return_errors=True)
    own = q[flux_basis.element_dofs].T.reshape(-1, 3, 2)
    np.testing.assert_allclose(on_corners(found, "T_flux")[..., :2], own, atol=1e-8)
    np.testing.assert_allclose(found["T_error_estimate"], errors, atol=1e-8)
    np.testing.assert_array_equal(found.points[: grid.n_points], grid.points)
    for name in "T", "label":
        np.testing.assert_array_equal(on_corners(found, name), on_corners(grid, name))


def test_a_cell_field_goes_to_the_points_with_its_jumps(plate):
    _, grid = plate
    grid.cell_data["s"] = grid.cell_centers().points[:, :2] * grid["material"][:, None]
    found = recover(grid, "s")
    exact = found.points[found.cells_dict[5], :2] * grid["material"][:, None, None]
    np.testing.assert_allclose(on_corners(found, "s_recovered"), exact, atol=1e-7)


def test_a_displacement_has_its_stress_in_each_material(plate):
    _, grid = plate
    x, y, _ = grid.points.T
    grid["u"] = np.column_stack([-0.25 * x, y])  # uniaxial, in plane stress
    found = recover(grid, young={1: 70, 2: 210}, poisson=0.25)
    young = np.where(grid["material"] == 1, 70, 210)[:, None] * np.ones(3)
    np.testing.assert_allclose(on_corners(found, "u_von_mises"), young)
    np.testing.assert_allclose(found["u_strain"] - [-0.25, 1, -0.25, 0, 0, 0], 0, atol=1e-9)
    assert found["u_error_estimate"].max() < 1e-8


@pytest.mark.parametrize("name", [name for name in ZOO if not name.endswith(("_1", "_3"))])
def test_every_cell_type_gives_the_flux_of_a_linear_field(name):
    grid = ZOO[name][0]()
    slope = np.array([1, 2, 3]) * (np.ptp(grid.points, axis=0) > 0)
    grid.point_data["u"], grid.cell_data["c"] = grid.points @ slope, np.full(grid.n_cells, 7.0)
    found = recover_dataset(grid, Options(("u", "c")))[0]
    used = np.unique(grid.cell_connectivity)
    np.testing.assert_allclose(found["u_flux"][used] + slope, 0, atol=1e-4)
    np.testing.assert_allclose(found["c_recovered"][used], 7)


def test_polyhedra_keep_their_shapes_when_their_points_are_split():
    grid = polyhedra()
    grid.cell_data["material"] = np.arange(grid.n_cells) < grid.n_cells // 2
    grid.point_data["u"] = grid.points[:, 0]
    found = recover(grid)
    assert found.n_points > grid.n_points
    for before, after in zip(grid.cell, found.cell, strict=True):
        assert {i for face in after.faces for i in face.point_ids} == set(after.point_ids)
        np.testing.assert_array_equal(before.faces[0].points, after.faces[0].points)


def test_a_file_that_is_written_cell_by_cell_is_joined_first(plate):
    _, grid = plate
    grid.clear_data()
    grid = exploded(grid)
    grid["u"] = grid.points[:, 0] ** 2
    np.testing.assert_allclose(recover(grid)["u_flux"][:, 0], -2 * grid.points[:, 0], atol=1e-7)


def test_the_flux_on_a_curved_surface_is_tangent():
    sphere = pv.Icosphere(nsub=3)
    sphere["u"] = sphere.points[:, 2]
    exact = sphere.points * sphere.points[:, 2:] - [0, 0, 1]
    assert abs(recover(sphere)["u_flux"] - exact).max() < 0.01


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o flux.vtu", "one of: T, gaps"),
        ("--field gaps -o flux.vtu", "recover gaps_denoised"),
        ("--field T -o plate.vtu", "never overwritten"),
        ("--field T -o flux.csv", "must end in .vtu"),
        ("--field T --young 1 -o flux.vtu", "must be a vector"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(words, message, plate, cli, tmp_path):
    mesh, grid = plate
    grid["T"], grid["gaps"] = mesh.p[0], np.where(mesh.p[0] > 0, 1, np.nan)
    grid.save("plate.vtu")
    assert message in cli("recover", "plate.vtu", *words.split(), status=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["plate.vtu"]


def test_a_real_plate_two_cells_thick_has_no_wild_gradients(real, cli):
    name = "Nodal Stress-0"
    cli("recover", real / "notch_stress.vtk", "--field", name, "-o", "flux.vtu")
    found = pv.read("flux.vtu")
    plain = found.compute_derivative(name)["gradient"]
    assert abs(found[f"{name}_flux"]).max() == pytest.approx(abs(plain).max(), rel=0.25)
