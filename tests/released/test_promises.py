"""Programs written against a release keep working, and what it stored opens whole.

format_N/ holds what version 0.N wrote when it ran `program_N.commands`. In its plugin, @PACKAGE@
and @PYTHON@ stand for the paths of that installation.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import program_1
import program_2
import pytest
import pyvista as pv
from paraview_process import run_pvpython

import skfem_gamblets as sg
from skfem_gamblets.formats.read import open_source

PROGRAMS = {1: program_1, 2: program_2}
needs_paraview = pytest.mark.skipif(
    not shutil.which("pvpython"), reason="ParaView is not installed"
)


@pytest.fixture
def restore(tmp_path, monkeypatch):
    """Copies a release's files into the current folder."""
    monkeypatch.chdir(tmp_path)
    here = Path(__file__).parent
    return lambda release: shutil.copytree(here / f"format_{release}", ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    "part",
    [part for program in PROGRAMS.values() for part in program.PARTS],
    ids=lambda part: f"{part.__module__}.{part.__name__}",
)
def test_a_program_for_a_release_still_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part()


@pytest.mark.parametrize(
    ("release", "name", "field"),
    [(1, "one_step.vtk", "T"), (1, "clean.pvd", "T"), (2, "solid.vtu", "U"), (2, "clean.pvd", "T")],
)
def test_stored_outputs_open_whole(restore, cli, release, name, field):
    restore(release)
    ours = open_source(name).read()
    theirs = pv.read(max(Path("clean_steps").iterdir()) if name.endswith("pvd") else name)
    assert len(theirs.array_names) >= 9
    for array in theirs.array_names:
        np.testing.assert_array_equal(np.ravel(ours[array]), np.ravel(theirs[array]))
    assert json.loads(ours[f"{field}_settings"].tobytes())["version"] == f"0.{release}.0"
    assert f"{field}_denoised" in cli("info", name).out
    assert "Laplacian" not in cli("view", name, "--screenshot", "view.png").out
    assert "Replaced" in cli("denoise", name, "--field", field, "--step=last", "-o", "b.vtu").out


def test_stored_rows_open_whole(restore):
    restore(2)
    expected = np.genfromtxt("rows.csv", delimiter=",", names=True)
    rows = open_source("rows.csv", ("east", "north")).read()
    for name in ("T", "T_denoised", "T_residual", "T_std"):
        np.testing.assert_array_equal(rows[name], expected[name])


@pytest.mark.parametrize("release", PROGRAMS)
def test_resuming_a_stored_series_keeps_no_step_of_the_old_estimator(restore, release):
    restore(release)
    assert open_source("clean.pvd").times == (0, 0.5)
    stored = set(Path("clean_steps").iterdir())
    PROGRAMS[release].commands()
    for step in range(2):
        settings = json.loads(open_source("clean.pvd").read(step)["T_settings"].tobytes())
        assert settings["version"] == sg.__version__ != "0.1.0"
    written = set(Path("clean_steps").iterdir())
    assert len(written) == 2
    assert not written & stored


def filtered(properties):
    """The output of the stored plugin, after an upgrade in place, with these properties."""
    text = Path("plugin.xml").read_text().replace("@PYTHON@", sys.executable)
    text = text.replace("'PYTHONPATH': None", f"'PYTHONPATH': {os.environ.get('PYTHONPATH')!a}")
    Path("plugin.xml").write_text(text.replace("@PACKAGE@", str(Path(sg.__file__).parent)))
    Path("script.py").write_text(f"""
from paraview.simple import *
LoadPlugin("plugin.xml", ns=globals())
clean = GambletDenoise(Input=OpenDataFile("noisy1.vtu"))
for name, value in {properties!r}.items():
    setattr(clean, name, value)
SaveData("filtered.vtu", clean)
""")
    run_pvpython("script.py")
    return pv.read("filtered.vtu")


@needs_paraview
def test_the_plugin_of_the_first_release_runs(restore):
    restore(1)
    expected = program_1.series().gamblets.denoise("T", sigma="error")
    found = filtered({"Field": ["POINTS", "T"], "SigmaArray": ["POINTS", "error"]})
    np.testing.assert_allclose(found["T_denoised"], expected["T_denoised"], atol=1e-12)


@needs_paraview
def test_the_plugin_of_the_second_release_runs(restore):
    restore(2)
    options = {"young": "id", "poisson": 0.1, "plane": "strain", "relative_sigma": "error"}
    expected = program_2.inputs().gamblets.denoise("U", **options)
    arrays = {"Field": ["POINTS", "U"], "YoungArray": ["CELLS", "id"]}
    numbers = {"Poisson": 0.1, "PlaneStrain": 1, "RelativeSigma": 1}
    found = filtered(arrays | numbers | {"SigmaArray": ["POINTS", "error"]})
    np.testing.assert_allclose(found["U_stress"], expected["U_stress"], atol=1e-9)
