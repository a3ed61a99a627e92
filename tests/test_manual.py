"""The Python examples in the README and the manual do what the pages say."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from matplotlib.image import imread
from paraview_process import run_pvpython
from statepoints import on_mesh, regular, scatter, tally, write_statepoint

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examples(page):
    """The variables after each example. Later examples see those of earlier ones."""
    names, text = {}, (ROOT / page).read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
        yield dict(names)


def noise_left(names):
    return np.std(names["result"].field - names["u"]) / np.std(names["noisy"] - names["u"])


def test_the_readme():
    default, paper = examples("README.md")
    assert noise_left(default) < 0.1
    assert "u_flux" in pv.read("clean.vtu").cell_data
    assert noise_left(paper) < 0.4
    assert paper["psi"].shape == paper["u"].shape


@pytest.mark.parametrize("mesh", ["square_tri.msh", "square_quad.msh"])
@pytest.mark.slow
def test_the_page_on_gamblets(cli, mesh):
    Path("meshes").symlink_to(ROOT / "meshes")
    text = (ROOT / "docs/gamblets.md").read_text(encoding="utf-8").replace("square_tri.msh", mesh)
    *programs, for_paraview = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec("\n".join(programs), names := {})
    assert noise_left(names) < 0.4
    for command in re.findall(r"(?m)^skfem-gamblets (.*)", text):
        cli(*command.split())
    assert pv.read("clean.vtu")["u_denoised"] == pytest.approx(names["result"].field, abs=1e-9)
    if "tri" in mesh and shutil.which("pvpython") and shutil.which("xvfb-run"):
        Path("picture.py").write_text(for_paraview)
        run_pvpython("picture.py", display=True)
        assert imread("paraview.png")[..., :3].std() > 0.1


def test_the_page_on_equations():
    elastic, fitted = examples("docs/equations.md")
    assert noise_left(elastic) < 0.3
    assert {"u_strain", "u_stress"} <= set(pv.read("bar.vtu").array_names)
    assert fitted["result"].material_factors == pytest.approx({"base": 1, "insert": 1}, rel=0.15)


def test_the_pages_on_known_physics_and_on_figures():
    told, repeated = examples("docs/physics.md")
    assert noise_left(told) < 0.1
    assert not told["result"].warnings
    assert noise_left(repeated) < 0.3
    (names,) = examples("docs/figures.md")
    for (value, std), truth in (names["heat"], 2), (names["peak"], 1), (names["total"], 0.405):
        assert abs(value - truth) < 3 * std < 0.2 * truth


def test_the_page_on_recovery():
    (names,) = examples("docs/recovery.md")
    mesh = names["basis"].mesh
    assert (mesh.p[:, mesh.t[:, names["errors"].argmax()]] == 0).all(axis=0).any()  # the corner
    assert mesh.nelements < names["finer"].nelements < 2 * mesh.nelements


def test_the_page_on_axisymmetric_bodies():
    (names,) = examples("docs/axisymmetric.md")
    assert noise_left(names) < 0.2


def test_the_page_on_points():
    (names,) = examples("docs/points.md")
    x, y = names["basis"].doflocs
    assert np.std(names["result"].field - np.exp(x) * np.sin(y)) < 0.01


def test_the_page_on_tallies(cli):
    x, y = np.meshgrid(*[np.linspace(-1, 1, 24)] * 2)
    flux = np.exp(-2 * (x**2 + y**2)).ravel()
    own = tally("core", [on_mesh(1, flux.size)], scatter(8 * flux, 0.5))
    write_statepoint("statepoint.100.h5", [regular(24, 24, 1)], [own])
    page = (ROOT / "docs/tallies.md").read_text(encoding="utf-8")
    commands = re.findall(r"(?m)^skfem-gamblets (.*)", page)
    listing, *_ = [cli(*shlex.split(command)).out for command in commands]
    assert commands[1].partition(" -o ")[0] in listing
    clean = pv.read("clean.vtu")
    noisy, denoised = clean["core_flux_mean"], clean["core_flux_mean_denoised"]
    assert np.std(denoised - flux) < 0.6 * np.std(noisy - flux)
    assert Path("flux.png").stat().st_size


def test_the_page_on_graphs():
    (names,) = examples("docs/graphs.md")
    assert noise_left(names) < 0.4


def test_the_page_on_the_paper():
    (names,) = examples("docs/paper.md")
    exact = np.linalg.solve(names["A"].toarray(), names["b"])
    assert names["u"][names["free"]] == pytest.approx(exact, abs=1e-2 * exact.max())
