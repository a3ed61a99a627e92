"""Programs written against a release keep working, and what it stored opens whole.

format_1/ holds what version 0.1 wrote when it ran `program.commands`. In its plugin, @PACKAGE@ and
@PYTHON@ stand for the paths of that installation.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import program
import pytest
import pyvista as pv
from paraview_process import run_pvpython

import skfem_gamblets as sg
from skfem_gamblets.formats.read import open_source


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("part", program.PARTS)
def test_a_program_for_the_first_release_still_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part()


@pytest.mark.parametrize("name", ["one_step.vtk", "clean.pvd"])
def test_stored_outputs_open_whole(stored, cli, name):
    ours = open_source(name).read()
    theirs = pv.read(name if name.endswith("vtk") else max(Path("clean_steps").iterdir()))
    assert len(theirs.array_names) >= 9
    for array in theirs.array_names:
        np.testing.assert_array_equal(np.ravel(ours[array]), np.ravel(theirs[array]))
    assert json.loads(ours["T_settings"].tobytes())["version"] == "0.1.0"
    assert "T_denoised" in cli("info", name).out
    cli("view", name, "--screenshot", "view.png")
    assert "Replaced" in cli("denoise", name, "--field", "T", "--step", "last", "-o", "b.vtu").out


def test_resuming_a_stored_series_keeps_no_step_of_the_old_estimator(stored):
    assert open_source("clean.pvd").times == (0, 0.5)
    program.commands()
    for step in range(2):
        settings = json.loads(open_source("clean.pvd").read(step)["T_settings"].tobytes())
        assert settings["version"] == sg.__version__ != "0.1.0"
    assert len(list(Path("clean_steps").iterdir())) == 2


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_a_stored_plugin_runs_after_an_upgrade_in_place(stored):
    text = Path("plugin.xml").read_text().replace("@PYTHON@", sys.executable)
    text = text.replace("'PYTHONPATH': None", f"'PYTHONPATH': {os.environ.get('PYTHONPATH')!a}")
    Path("plugin.xml").write_text(text.replace("@PACKAGE@", str(Path(sg.__file__).parent)))
    expected = program.series().gamblets.denoise("T", sigma="error")["T_denoised"]
    Path("script.py").write_text("""
from paraview.simple import *
LoadPlugin("plugin.xml", ns=globals())
clean = GambletDenoise(Input=OpenDataFile("noisy1.vtu"))
clean.Field, clean.SigmaArray = ["POINTS", "T"], ["POINTS", "error"]
SaveData("filtered.vtu", clean)
""")
    run_pvpython("script.py")
    np.testing.assert_allclose(pv.read("filtered.vtu")["T_denoised"], expected, atol=1e-12)
