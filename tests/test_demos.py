"""Each demo runs as a script, writes its files, and reaches its figure."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest
import pyvista as pv
from matplotlib.image import imread
from paraview_process import run_pvpython

from skfem_gamblets.demo import run_demo
from skfem_gamblets.viz import compare

ROOT = Path(__file__).parents[1]


@pytest.fixture
def demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    monkeypatch.syspath_prepend(ROOT / "demos")

    def run(name):
        variables = runpy.run_path(str(ROOT / "demos" / f"{name}.py"), run_name="__main__")
        if "result" in variables:
            saved, field = pv.read(f"output/{name}.vtu").active_scalars, variables["result"].field
            np.testing.assert_array_equal(saved.reshape(len(saved), -1)[:, :2].ravel(), field)
        assert imread(tmp_path / "output" / f"{name}.png").std() > 0.1
        return variables

    return run


def test_rough_square(demo):
    errors = demo("rough_square")["errors"]
    assert errors["default"] < 0.05 * errors["noisy"]
    assert errors["default"] < min(errors["Truncate"], errors["Regularize"])


def test_missing_values(demo):
    found = demo("missing_values")
    assert found["error_where_missing"] < 0.3
    assert found["coverage"] > 0.85


def test_pulsing_heater():
    script = runpy.run_path(str(ROOT / "demos" / "pulsing_heater.py"))
    times, truth, together, alone = script["compare"](refinements=3, frames=4)
    assert np.std(together.field - truth) < np.std(together.noisy - truth)
    assert len(script["draw"](times, truth, together, alone).axes) == 7


def test_graded_corner(demo):
    found = demo("graded_corner")
    assert found["after"] < 0.1 * found["before"]


def test_two_materials(demo):
    errors = demo("two_materials")["errors"]
    assert errors["with a"] < 0.5 * errors["without a"] < 0.25 * errors["noisy"]


def test_heat_sink(demo):
    found = demo("heat_sink")
    assert found["result"].sigma == pytest.approx(0.2, rel=0.1)
    assert found["noise_left"] < 0.4


def test_four_seeds(demo):
    found = demo("four_seeds")
    assert found["after"] / found["before"] < found["bound"] < 0.5


def test_walk_on_spheres(demo):
    found = demo("walk_on_spheres")
    assert found["before"] == pytest.approx(np.sqrt(np.mean(found["standard_error"] ** 2)), rel=0.1)
    assert found["gain"] > 25


def test_stress_round_a_hole(demo):
    found = demo("stress_round_a_hole")
    assert found["exact"].max() == pytest.approx(3 * found["LOAD"], rel=0.07)
    assert found["after"] < 0.03 < 0.1 * found["before"]


def test_pressure_vessel(demo):
    found = demo("pressure_vessel")
    assert found["exact"].max() == pytest.approx(2.6 * found["PRESSURE"], rel=0.03)  # Lamé's
    assert found["after"] < 0.05 * found["before"]


def test_adaptive_refinement(demo):
    found = demo("adaptive_refinement")
    (unknowns, error, estimate), uniform = found["adaptive"], found["uniform"]
    assert estimate[-3:] == pytest.approx(error[-3:], rel=0.05)
    assert np.polyfit(np.log(unknowns[-4:]), np.log(error[-4:]), 1)[0] < -0.47
    assert error[-1] < 0.5 * np.interp(unknowns[-1], *uniform[:2])


def test_cooled_board(demo):
    found = demo("cooled_board")
    for flows in found["watts"].values():
        for side, (watts, std) in flows.items():
            assert abs(watts - found["true_watts"][side]) <= 2.5 * std + 1e-9
    assert flows["clamp"][1] < 0.01


def test_furnace_wall(demo):
    found = demo("furnace_wall")
    (first, _), *_, (last, std) = found["flows"]
    assert abs(last - found["true_flow"]) < 2 * std < 0.02 * abs(first - found["true_flow"])


def test_unknown_insert(demo):
    found = demo("unknown_insert")
    assert 10 < found["low"] < found["INSERT"] < found["high"] < 14


def test_thermocouples(demo):
    found = demo("thermocouples")
    assert found["error"] < 0.25
    assert found["coverage"] > 0.85


@pytest.mark.slow
def test_the_tally_and_the_commands_of_its_tutorial(demo, cli):
    found = demo("neutron_tally")
    assert found["after"] < 0.65 * found["before"]
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    commands = re.findall(r"^skfem-gamblets (.*)", page, re.MULTILINE)
    assert len(commands) == 3
    for command in commands:
        cli(*shlex.split(command))
    assert pv.read("clean.vtu")["phi_denoised"] == pytest.approx(found["clean"]["phi_denoised"])
    assert imread("view.png").std() > 0.1
    if shutil.which("pvpython") and shutil.which("xvfb-run"):
        script = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
        Path("picture.py").write_text(script)
        run_pvpython("picture.py", display=True)
        assert imread("paraview.png").std() > 0.1


def test_the_command_demo_needs_no_opengl(tmp_path, monkeypatch):
    monkeypatch.setattr(compare.pv, "Plotter", None)
    done = run_demo(tmp_path, spacing=0.025)
    plate = pv.read(done.files[1])
    error = np.sqrt(np.mean((plate["T_denoised"] - plate["exact"]) ** 2))
    assert error < 0.25
    assert f"{error:.3f} after" in done.lines[0]
    assert imread(done.files[2]).std() > 0.1


def test_the_meshes_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "meshes" / "make_meshes.py"))["main"](tmp_path)
    names = sorted(path.name for path in (ROOT / "meshes").glob("*.msh"))
    assert names == sorted(path.name for path in tmp_path.iterdir())
    for name in names:
        kept, made = (meshio.gmsh.read(folder / name) for folder in (ROOT / "meshes", tmp_path))
        np.testing.assert_allclose(kept.points, made.points, atol=1e-5)
        assert kept.field_data.keys() == made.field_data.keys()
        assert [len(cells) for cells in kept.cells] == [len(cells) for cells in made.cells]
