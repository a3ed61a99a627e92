"""The side-by-side plot and the PyVista accessor."""

import os
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import generated, image, keep, polyhedra, run
from matplotlib.image import imread

import skfem_gamblets as sg
from skfem_gamblets.cli import main
from skfem_gamblets.datasets.levels import sizes_by_level
from skfem_gamblets.grids.groups import GRAPH
from skfem_gamblets.viz import compare
from skfem_gamblets.viz.levels import level_chart
from skfem_gamblets.viz.scene import VALUES, make_scene


def halve(problem, values, sigma):
    return sg.Estimate(values / 2, 1.0)


def graph():
    grid = image(4, 4).extract_all_edges().cast_to_unstructured_grid()
    grid.field_data[GRAPH] = [1]
    return grid


def denoised(grid, association="point", components=1):
    where = grid if association == "point" else grid.cell_centers()
    data = grid.point_data if association == "point" else grid.cell_data
    data["u"] = np.outer(where.points.sum(axis=1), np.ones(components))
    return run(grid, method=halve).dataset


@pytest.fixture(params=["opengl", "matplotlib"])
def renderer(request, monkeypatch):
    if request.param == "matplotlib":
        monkeypatch.setattr(compare, "has_opengl", lambda: False)
    elif not compare.has_opengl():
        pytest.skip("there is no OpenGL")


@pytest.mark.usefixtures("renderer")
@pytest.mark.parametrize(
    "make",
    [
        lambda: denoised(generated("QUADRATIC_EDGE", 8)),
        lambda: denoised(image(4, 4).rotate_x(90), "cell", components=3),
        lambda: denoised(polyhedra()),
        lambda: denoised(graph()),
    ],
    ids=["curve", "vectors in cells", "solid", "graph"],
)
def test_a_screenshot_has_three_different_coloured_panels(make, tmp_path, capfd):
    compare.plot_comparison(make(), "u", tmp_path / "new" / "u.png")
    pixels = imread(tmp_path / "new" / "u.png")[:-75, :, :3]  # without the colour bars
    panels = np.split(pixels, 3, axis=1)
    colours = [panel[np.ptp(panel, axis=2) > 0.15] for panel in panels]
    assert min(map(len, colours)) > 200
    means = np.array([colour.mean(axis=0) for colour in colours])
    assert np.linalg.norm(means - np.roll(means, 1, axis=0), axis=1).min() > 0.05
    assert capfd.readouterr().err == ""


def test_a_screenshot_survives_a_machine_without_opengl(tmp_path):
    denoised(image(3, 3)).save(tmp_path / "u.vti")
    command = [sys.executable, "-m", "skfem_gamblets", "view", "u.vti", "--screenshot", "u.png"]
    no_drivers = {"__EGL_VENDOR_LIBRARY_FILENAMES": os.devnull, "DISPLAY": ""}
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | no_drivers, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert imread(tmp_path / "u.png").std() > 0.1


def test_a_solid_is_cut_open_and_the_fields_share_a_scale():
    grid = image(6, 6, 6)
    grid["u"] = np.exp(-20 * ((grid.points - 0.5) ** 2).sum(axis=1))
    noisy, clean, residual = make_scene(run(grid, method=halve).dataset, "u").panels
    assert noisy.shape[VALUES].max() == pytest.approx(1)
    assert noisy.limits == clean.limits
    assert residual.limits[0] == -residual.limits[1]


def test_one_layer_of_cells_is_seen_face_on():
    grid = pv.ImageData(dimensions=(5, 4, 2), spacing=(1, 1, 1000))
    grid.cell_data["u"] = grid.cell_data["u_denoised"] = np.arange(12.0)
    scene = make_scene(grid, "u")
    assert scene.flat
    assert scene.aspect == pytest.approx(3 / 4)
    assert set(scene.panels[0].shape[VALUES]) == set(range(12))


def test_the_views_share_one_camera():
    if not compare.has_opengl():
        pytest.skip("there is no OpenGL")
    plotter = compare.make_plotter(make_scene(denoised(image(3, 3)), "u"), off_screen=True)
    plotter.renderers[0].camera.parallel_scale = 7
    assert [view.camera.parallel_scale for view in plotter.renderers] == [7, 7, 7]
    plotter.close()


def test_a_plot_that_cannot_be_made_says_why(monkeypatch, tmp_path):
    monkeypatch.setattr(compare, "has_opengl", lambda: False)
    dataset = denoised(image(3, 3))
    with pytest.raises(sg.InputError, match="ask for a screenshot"):
        compare.plot_comparison(dataset, "u")
    with pytest.raises(sg.InputError, match=r"must end in \.png"):
        compare.plot_comparison(dataset, "u", tmp_path / "u.vtu")


def test_pyvista_finds_the_accessor_without_an_import():
    code = "import pyvista; print(pyvista.Plane().gamblets.denoise.__qualname__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "GambletsAccessor.denoise", done.stderr


def test_the_accessor_equals_the_command_line(tmp_path):
    mesh = image(12, 12)
    mesh["T"] = mesh.points[:, 0] ** 2 + np.random.default_rng(0).normal(0, 0.02, mesh.n_points)
    mesh.cell_data["k"] = np.linspace(1, 2, mesh.n_cells)
    source, target = tmp_path / "in.vti", tmp_path / "out.vtu"
    mesh.save(source)
    options = ["--field", "T", "--conductivity", "k", "--dirichlet", "boundary", "-q"]
    assert not main(["denoise", str(source), "-o", str(target), *options])
    output = mesh.gamblets.denoise("T", conductivity="k", dirichlet="boundary")
    assert mesh.array_names == ["T", "k"]
    assert output.active_scalars_name == "T_denoised"
    assert np.abs(output["T_residual"]).max() > 0.02
    np.testing.assert_array_equal(output["T_denoised"], pv.read(target)["T_denoised"])


def test_the_accessor_passes_warnings_on():
    mesh = denoised(image(12, 12))
    with pytest.warns(UserWarning, match="u: The residual is correlated"):
        mesh.gamblets.denoise("u", method=halve)
    assert mesh.gamblets.denoise(["u"], method=keep)["u_residual"].max() == 0


def test_the_levels_show_white_noise_at_its_size_and_where_the_signal_ends():
    grid = image(64, 64)
    noise = 0.01 * np.random.default_rng(0).standard_normal(grid.n_points)
    grid["u"] = np.sin(3 * grid.points[:, 0]) * np.cos(2 * grid.points[:, 1]) + noise
    whole, kept, removed = sizes_by_level(grid.gamblets.denoise("u"), "u")[0].T
    assert whole[-2:] == pytest.approx(0.01, rel=0.15)
    assert removed[-2:] == pytest.approx(0.01, rel=0.15)
    assert kept[-1] < 0.001 < 0.1 < kept[0]
    chart = level_chart(np.c_[whole, kept, removed], (400, 300))
    plotter = compare.make_plotter(make_scene(denoised(image(3, 3)), "u"), True, chart)
    assert plotter.renderers[3].has_charts
    plotter.close()


@pytest.mark.parametrize(
    ("association", "options"),
    [
        ("point", {"dirichlet": {"boundary": None}, "conductivity": {1: 1, 2: 9}}),
        ("point", {"absorption": 30}),
        ("point", {"young": {1: 1, 2: 9}, "poisson": 0.4, "dirichlet": {"boundary": (1, 2)}}),
        ("cell", {"dirichlet": {"boundary": 3}}),
    ],
)
def test_the_chart_has_nothing_on_the_levels_that_were_dropped(association, options):
    grid = image(16, 16)
    grid.cell_data["material"] = 1 + (grid.cell_centers().points[:, 0] > 0.5)
    x = (grid if association == "point" else grid.cell_centers()).points
    grid["u"] = np.sin(5 * x[:, : 1 + ("young" in options)] + x[:, [1]])
    sizes, notes = sizes_by_level(run(grid, method=sg.Truncate(2), **options).dataset, "u")
    assert not notes
    assert sizes[2:, 1].max() < 1e-6 * sizes[2:, 0].min()
    assert sizes[1, 1] == pytest.approx(sizes[1, 0], rel=1e-6)


def test_the_chart_says_when_the_file_lacks_the_operator():
    grid = image(8, 8)
    grid["u"], grid["a"] = grid.points[:, 0], np.ones(grid.n_cells)
    output = run(grid, method=keep, conductivity="a").dataset
    del output.cell_data["a"]
    assert "Laplacian" in sizes_by_level(output, "u")[1][0]


def test_values_that_were_left_out_are_not_drawn():
    grid = image(4, 4)
    grid["u"] = np.where(np.arange(25) == 12, -50, grid.points[:, 0])
    noisy, _, residual = make_scene(run(grid, missing=-50).dataset, "u").panels
    assert noisy.limits == pytest.approx((0, 1), abs=0.01)
    assert np.isnan(residual.shape[VALUES]).sum() == 1


def test_readings_at_points_show_the_field_and_its_uncertainty():
    cloud = pv.PolyData(np.random.default_rng(0).random((50, 3)) * [1, 1, 0])
    cloud["u"] = cloud.points[:, 0]
    scene = make_scene(cloud.gamblets.denoise("u", mesh=image(8, 8), uncertainty=True), "u")
    assert [panel.title for panel in scene.panels] == ["u: denoised", "u: uncertainty"]
