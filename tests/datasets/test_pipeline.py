"""From a data set to a denoised one: fields, options, output arrays and shared set-up."""

import json
from itertools import pairwise

import meshio
import numpy as np
import pytest
import pyvista as pv
from cell_zoo import cells_of, domain, generated, grid_of, image, keep, run, square

import skfem_gamblets as sg
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.pipeline import DatasetDenoiser
from skfem_gamblets.formats.write import write_dataset
from skfem_gamblets.grids.groups import GRAPH, add_cell_group, add_point_group


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def add_noisy(grid, association="point", field=lambda x, y, z: np.exp(x) * np.cos(y) + z):
    """Add the array u, and return what it is without its noise of level 0.03."""
    where, data = (grid, grid.point_data)
    if association == "cell":
        where, data = grid.cell_centers(), grid.cell_data
    exact = field(*np.array(where.points).T)
    data["u"] = exact + 0.03 * np.random.default_rng(0).standard_normal(exact.shape)
    return exact


def layered():
    """Two materials side by side, with the groups of a Gmsh file."""
    grid = square()
    left = grid.cell_centers().points[:, 0] < 0.5
    grid.cell_data["MaterialIDs"] = np.where(left, 3, 7)
    add_cell_group(grid, "clay", np.flatnonzero(left))
    add_point_group(grid, "wall", np.flatnonzero(grid.points[:, 0] == 0))
    grid.point_data["u"] = grid.points[:, 0] + 1
    return grid


@pytest.mark.parametrize("association", ["point", "cell"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: image(24, 24),
        lambda: pv.Sphere(theta_resolution=24, phi_resolution=24),
        lambda: generated("WEDGE", 7),
    ],
    ids=["image", "closed surface", "wedges"],
)
def test_noise_is_found_and_removed(make, association):
    grid = make()
    exact = add_noisy(grid, association)
    outcome = run(grid)
    assert type(outcome.dataset) is type(grid)
    assert rms(outcome.dataset["u_denoised"] - exact) < 0.6 * 0.03
    assert outcome.reports[0].sigma[0] == pytest.approx(0.03, rel=0.2)
    assert outcome.reports[0].association == association


def test_the_output_is_the_input_and_more(tmp_path):
    grid = square(8)
    grid.point_data["z first"] = np.arange(grid.n_points, dtype=np.int16)
    add_noisy(grid)
    before = grid.copy()
    output = run(grid, method=sg.Truncate(2), details=True, sigma=0.03).dataset
    assert grid == before
    np.testing.assert_array_equal(output.points, grid.points)
    np.testing.assert_array_equal(output.cells, grid.cells)
    names = output.point_data.keys()
    assert names[:5] == ["z first", "u", "u_denoised", "u_residual", "u_level_1"]
    np.testing.assert_allclose(output["u_denoised"] + output["u_residual"], grid["u"])
    parts = [output[name] for name in names if name.startswith("u_level_")]
    np.testing.assert_allclose(sum(parts), output["u_denoised"], atol=1e-9)
    write_dataset(output, tmp_path / "out.vtu")
    recorded = meshio.read(tmp_path / "out.vtu").field_data
    settings = json.loads(recorded["u_settings"].tobytes())
    assert (settings["method"], settings["sigma"]) == ("Truncate(level=2)", 0.03)
    assert (recorded["u_level"].item(), recorded["u_sigma"].item()) == (2, pytest.approx(0.03))

    again = run(output, method=keep)
    assert again.dataset.point_data.keys() == names[:4]
    assert "Replaced u_denoised" in again.notes[0]


def test_components_are_denoised_one_by_one():
    grid = square(8)
    add_noisy(grid)
    grid["v"] = np.column_stack([grid["u"], np.zeros(grid.n_points), -2 * grid["u"]])
    grid.GetPointData().GetArray("v").SetComponentName(2, "up")
    output = run(grid, "u", "v", method=sg.Truncate(2)).dataset
    factors = np.array([1, 0, -2])
    np.testing.assert_allclose(output["v_denoised"], np.outer(output["u_denoised"], factors))
    np.testing.assert_allclose(output["v_flux"], np.kron(factors, output["u_flux"]), atol=1e-9)
    assert output.GetPointData().GetArray("v_denoised").GetComponentName(2) == "up"


def test_a_name_on_both_means_the_cell_array():
    grid = layered()
    grid.cell_data["u"] = np.ones(grid.n_cells)
    assert run(grid, method=keep).reports[0].unknowns == 16
    assert run(grid, method=keep, association="point").reports[0].unknowns == 25


def test_unused_points_and_cells_of_lower_dimension_are_left_alone():
    plain = square(8)
    add_noisy(plain)
    kinds = [pv.CellType.LINE, *plain.celltypes, pv.CellType.VERTEX]
    points = np.vstack([plain.points, [(5, 5, 5), (9, 0, 1)]])
    grid = grid_of(kinds, [[0, 81], *cells_of(plain), [3]], points)
    grid["u"] = np.r_[plain["u"], 7, 8]
    outcome, expected = (run(mesh, method=sg.Truncate(2)) for mesh in (grid, plain))
    np.testing.assert_allclose(
        outcome.dataset["u_denoised"], [*expected.dataset["u_denoised"], 7, 8]
    )
    np.testing.assert_allclose(outcome.dataset["u_flux"][1:-1], expected.dataset["u_flux"])
    assert [note.split()[:2] for note in outcome.notes] == [["Left", "2"], ["The", "values"]]


def test_blanked_cells_are_no_part_of_the_domain():
    grid = image(4, 4)
    grid.cell_data["vtkGhostType"] = np.repeat([32, 0, 0, 0], 4).astype(np.uint8)
    assert domain(grid).operator.volumes.sum() == pytest.approx(0.75)


@pytest.mark.parametrize(
    "conductivity", [{3: 2.0, 7: 5.0}, {"clay": 2.0, "7": 5.0}, "k", "diagonal", "six", "four"]
)
def test_the_forms_of_a_conductivity_agree(conductivity):
    grid = layered()
    k = np.where(grid["MaterialIDs"] == 3, 2.0, 5.0)
    forms = {"k": 1, "diagonal": [1, 9], "six": [1, 9, 0, 0, 0, 0], "four": [1, 0, 0, 9]}
    for name, form in forms.items():
        grid.cell_data[name] = np.outer(k, form)
    flux = run(grid, method=keep, conductivity=conductivity).dataset["u_flux"]
    np.testing.assert_allclose(flux, np.outer(-k, [1, 0, 0]), atol=1e-12)


def test_a_conductivity_on_points_is_averaged_over_each_cell():
    grid = layered()
    grid.point_data["k"] = 1 + grid.points[:, 1]
    flux = run(grid, method=keep, conductivity="k").dataset["u_flux"]
    np.testing.assert_allclose(-flux[:, 0], 1 + grid.cell_centers().points[:, 1])


def test_a_symmetric_tensor_has_vtks_order():
    grid = image(2, 2, 2)
    grid["u"] = grid.points @ [1, 10, 100]
    grid.cell_data["k"] = np.tile([9, 8, 7, 1, 2, 3], (8, 1))
    flux = run(grid, method=keep, conductivity="k").dataset["u_flux"]
    np.testing.assert_allclose(-flux[0], [319, 281, 723])


@pytest.mark.parametrize(
    ("dirichlet", "expected"),
    [({"wall": 4.0}, [4] * 5), ({"wall": None}, [1] * 5), ({"boundary": 0, "wall": 2}, [2] * 5)],
)
def test_dirichlet_groups_hold_their_values(dirichlet, expected):
    grid = layered()
    output = run(grid, method=sg.Truncate(1), dirichlet=dirichlet).dataset
    np.testing.assert_array_equal(output["u_denoised"][grid.points[:, 0] == 0], expected)


def test_missing_values_are_filled_and_noise_may_vary():
    grid = image(24, 24)
    exact = add_noisy(grid)
    grid["s"] = np.where(grid.points[:, 0] < 0.5, 0.3, 0.03)
    grid["u"] = exact + (grid["u"] - exact) * grid["s"] / 0.03
    grid["u"][::7] = np.nan
    output = run(grid, sigma="s", uncertainty=True).dataset
    assert rms(output["u_denoised"] - exact) < 0.05
    assert np.isnan(output["u_residual"][::7]).all()
    left = grid["s"] > 0.1
    assert output["u_std"][left].mean() > 2 * output["u_std"][~left].mean() > 0


def test_the_set_up_is_kept_until_the_mesh_or_the_conductivity_changes():
    problems = []

    def id_of_set_up(_):
        return object()

    def spy(problem, values, sigma):
        problems.append(problem.shared(id_of_set_up))
        return keep(problem, values, sigma)

    options = Options(("u",), conductivity="MaterialIDs", dirichlet={"wall": None}, method=spy)
    denoiser, grid = DatasetDenoiser(options), layered()
    denoiser(grid)
    for array in (grid["u"], grid["MaterialIDs"], grid.points):
        array *= 2
        output = denoiser(grid).dataset
        np.testing.assert_allclose(output["u_denoised"], grid["u"])
    assert [b is a for a, b in pairwise(problems)] == [True, False, False]


def test_a_graph_goes_by_its_weights_and_not_by_its_drawing():
    grid = grid_of(pv.CellType.LINE, [[0, 1], [1, 2]], [(0, 0, 0), (5, 0, 0), (5, 1, 0)])
    grid.field_data[GRAPH] = [1]
    grid.cell_data["weight"], grid.point_data["u"] = [2.0, 3.0], [2.0, 1.0, 0.0]
    assert domain(grid).operator.stiffness.diagonal().tolist() == [2, 5, 3]
    assert domain(grid, conductivity=1).operator.stiffness.diagonal().tolist() == [1, 2, 1]
    assert domain(grid, "cell").operator.stiffness[0, 1] == pytest.approx(-6 / 5)
    assert run(grid, method=keep).dataset["u_flux"].tolist() == [[2, 0, 0], [0, 3, 0]]


@pytest.mark.parametrize(
    ("field", "options", "message"),
    [
        ("T", {}, "no array named 'T'.*point arrays are: 'u'.*cell arrays are: 'MaterialIDs'"),
        ("words", {}, "does not hold real numbers"),
        ("wild", {}, "25 infinite values"),
        ("gone", {}, "Every value of 'gone'"),
        ("u", {"conductivity": -1}, "not positive"),
        ("u", {"conductivity": "skew"}, "not positive definite"),
        ("u", {"conductivity": "five"}, "has 5 components"),
        ("u", {"conductivity": {3: 1}}, r"8 cells have no conductivity.*MaterialIDs 7"),
        ("u", {"conductivity": {4: 1}}, "no material 4. The ids in MaterialIDs are: 3, 7"),
        ("u", {"conductivity": {3: 1, 7: 0}}, "material 7 must be a positive number"),
        ("u", {"dirichlet": {"roof": 0}}, "no group named 'roof'.*clay, wall"),
        ("u", {"dirichlet": {"wall": (1, 2)}}, "2 values are given on 'wall'"),
        ("u", {"sigma": "MaterialIDs"}, "no point array named 'MaterialIDs'"),
        ("u", {"sigma": -1}, "not negative"),
    ],
)
def test_bad_input_names_its_cause(field, options, message):
    grid = layered()
    for name, value in {"words": "a", "wild": np.inf, "gone": np.nan}.items():
        grid.point_data[name] = np.full(25, value)
    grid.cell_data["skew"] = np.tile([1, 2, 2, 1], (16, 1))
    grid.cell_data["five"] = np.ones((16, 5))
    with pytest.raises(sg.InputError, match=message):
        run(grid, field, method=keep, **options)
