"""The real ParaView opens our files and runs the filter. One `pvpython` run serves all tests."""

import json
import shutil
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import ZOO, generated, image, keep, pieces, run
from paraview_process import run_pvpython

from skfem_gamblets.cli import main
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.formats.write import write_dataset

pytestmark = pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")

NAME = 'T <"&> é'
ODD_NAMES = ["2", "k (T=300)", "T=300.npy"]
HEADER = """
import json, sys
from paraview import servermanager
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy

def blocks(source, time=None):
    source.UpdatePipeline(time)
    data = source.GetClientSideObject().GetOutputDataObject(0)
    if data.IsA("vtkDataSet"):
        return [data]
    found, position = [], data.NewIterator()
    while not position.IsDoneWithTraversal():
        found.append(position.GetCurrentDataObject())
        position.GoToNextItem()
    return found

def values(source, name, kind=0, time=None):
    arrays = [b.GetAttributesAsFieldData(kind).GetArray(name) for b in blocks(source, time)]
    return [value for array in arrays if array for value in vtk_to_numpy(array).tolist()]

def worker(source):
    return source.GetClientSideObject().gamblets_worker._process

LoadPlugin("plugin.xml", ns=globals())
found = {}
"""


def pvpython(folder, script, status=0, **arguments):
    """Run `script` with the plugin loaded, and return its dict `found` and what it printed."""
    assert not main(["paraview-plugin", "-o", str(folder / "plugin.xml")])
    footer = "json.dump(found, open('found.json', 'w'))"
    (folder / "script.py").write_text(f"{HEADER}\nargs = {arguments!a}\n{script}\n{footer}")
    printed = run_pvpython("script.py", folder, status=status)
    return json.loads((folder / "found.json").read_text()), printed


def denoise(source, target, *options):
    assert not main(["denoise", str(source), "-o", str(target), "-q", *options])
    return open_source(target)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("para view"), np.random.default_rng(0)
    grid = image(12, 12).cast_to_unstructured_grid()
    grid[NAME] = grid.points[:, 0] ** 2 + rng.normal(0, 0.02, grid.n_points)
    grid.cell_data["k"] = np.linspace(1, 3, grid.n_cells)
    grid["U"] = grid.points * [1, -0.3, 0] + rng.normal(0, 0.01, (grid.n_points, 3)) * [1, 1, 0]
    grid["flag"], grid["plane"] = 1 * (np.arange(grid.n_points) % 20 == 0), grid["U"][:, :2]
    write_dataset(grid, folder / "noisy.vtu")

    odd = image(4, 4).cast_to_unstructured_grid()
    odd["u"] = odd.points[:, 0] ** 2
    for i, name in enumerate(ODD_NAMES):
        odd.point_data[name] = np.full(odd.n_points, 10.0 + i)
    odd.cell_data[ODD_NAMES[0]] = np.ones(odd.n_cells)
    write_dataset(odd, folder / "odd.vtu")

    whole = generated("HEXAHEDRON", 4)
    left = whole.cell_centers().points[:, 0] < 0.5
    halves = pv.MultiBlock([pieces(whole, [side]) for side in (left, ~left)])
    for half in halves:
        half.cell_data["p"] = half.cell_centers().points[:, 0] + rng.normal(0, 0.1, half.n_cells)
    halves.save(folder / "blocks.vtm")

    steps = "".join(f'<DataSet timestep="{t}" file="noisy.vtu"/>' for t in (0.5, 2))
    (folder / "steps.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>'
    )
    denoise(folder / "steps.pvd", folder / "series.pvd", "--field", NAME, "--method", "truncate")
    for kind in ("POLYHEDRON", "QUADRATIC_WEDGE", "LAGRANGE_HEXAHEDRON_2"):
        cells = ZOO[kind][0]()
        cells["u"] = cells.points[:, 0]
        write_dataset(run(cells, method=keep).dataset, folder / f"{kind}.vtu")

    script = """
noisy = OpenDataFile("noisy.vtu")
noisy.UpdatePipeline()
one = GambletDenoise(Input=noisy)
chooser = one.GetProperty("Field").SMProperty.GetDomain("array_list")
found["offered"] = sorted(map(chooser.GetString, range(chooser.GetNumberOfStrings())))
found["optional"] = [one.ConductivityArray[1], one.SigmaArray[1]]
one.Field, one.ConductivityArray = ["POINTS", args["name"]], ["CELLS", "k"]
one.Boundary, one.Sigma = "Exact", 0.02
found["points"] = values(one, args["name"] + "_denoised")
found["summary"] = str(one.Summary)
found["flux"] = values(one, args["name"] + "_flux", 1)
one.Absorption, one.Velocity = 3, [20, 5, 0]
found["transport"] = values(one, args["name"] + "_denoised")
one.Boundary, one.Absorption, one.Velocity = "Unknown", 0, [0, 0, 0]
one.ValidArray, one.HasValidValue, one.KeepMissing = ["POINTS", "flag"], 1, 1
found["gaps"] = [x != x for x in values(one, args["name"] + "_denoised")]
one.Field = ["POINTS", "plane"]
one.UpdatePipeline()
found["labels"] = list(map(one.CellData["plane_flux"].GetComponentName, range(6)))
solid = GambletDenoise(Input=noisy)
solid.Field, solid.YoungArray = ["POINTS", "U"], ["CELLS", "k"]
solid.Poisson, solid.PlaneStrain = 0.25, 1
found["stress"] = values(solid, "U_stress", 1)
solid.PlaneStrain, solid.Axisymmetric = 0, 1
found["rings"] = values(solid, "U_stress", 1)
two = GambletDenoise(Input=OpenDataFile("blocks.vtm"))
two.Field, two.Method, two.Level, two.Details = ["CELLS", "p"], "Truncate", 1, 1
found["cells"], found["blocks"] = values(two, "p_level_1", 1), len(blocks(two))
two.Conductivity = -1
two.UpdatePipeline()
found["error"] = str(two.Summary)
odd = GambletDenoise(Input=OpenDataFile("odd.vtu"))
odd.Field, odd.Method, odd.Level = ["POINTS", "u"], "Truncate", 1
for name in args["odd"]:
    odd.ConductivityArray = odd.SigmaArray = ["POINTS", name]
    found[name] = values(odd, "u_flux", 1), values(odd, "u_sigma", 2)
series = OpenDataFile("series.pvd")
found["times"] = list(series.TimestepValues)
steps = GambletDenoise(Input=series)
steps.Field, steps.Method, found["workers"] = ["POINTS", "U"], "Shrink", []
for time in (0.5, 2):
    found["shrunk"] = values(steps, "U_denoised", time=time)
    found["workers"].append(worker(steps).pid)
worker(steps).kill()
worker(steps).wait()
found["restarted"], process = values(steps, "U_denoised", time=0.5), worker(steps)
Delete(steps)
del steps
found["deleted"] = process.poll()
found["last"] = values(series, args["name"] + "_denoised", time=2)
for kind in ("POLYHEDRON", "QUADRATIC_WEDGE", "LAGRANGE_HEXAHEDRON_2"):
    found[kind] = values(OpenDataFile(kind + ".vtu"), "u_flux", 1)
found["faces"] = blocks(OpenDataFile("POLYHEDRON.vtu"))[0].GetCell(0).GetNumberOfFaces()
"""
    return folder, *pvpython(folder, script, name=NAME, odd=ODD_NAMES)


def test_the_filter_equals_the_command_line(session):
    folder, found, _ = session
    options = (
        "--field",
        NAME,
        "--conductivity",
        "k",
        "--dirichlet",
        "boundary",
        "--sigma=0.02",
    )
    expected = denoise(folder / "noisy.vtu", folder / "cli.vtu", *options).read()
    np.testing.assert_allclose(found["points"], expected[f"{NAME}_denoised"], atol=1e-12)
    np.testing.assert_allclose(found["flux"], expected[f"{NAME}_flux"], atol=1e-10)


def test_the_filter_takes_the_users_equation(session):
    folder, found, _ = session
    options = "--field", "U", "--young", "k", "--poisson", "0.25", "--plane", "strain"
    expected = denoise(folder / "noisy.vtu", folder / "cli.vtu", *options).read()
    np.testing.assert_allclose(found["stress"], expected["U_stress"], atol=1e-9)
    expected = denoise(folder / "noisy.vtu", folder / "cli.vtu", *options[:-2], "--axisymmetric")
    np.testing.assert_allclose(found["rings"], expected.read()["U_stress"], atol=1e-9)
    options = "--conductivity=k --dirichlet=boundary --sigma=0.02 --absorption=3 --velocity=20,5"
    expected = denoise(folder / "noisy.vtu", folder / "cli.vtu", "--field", NAME, *options.split())
    np.testing.assert_allclose(found["transport"], expected.read()[f"{NAME}_denoised"], atol=1e-9)


def test_the_filter_offers_every_array_and_assumes_none(session):
    assert session[1]["offered"] == [NAME, "U", "flag", "k", "plane"]
    assert session[1]["optional"] == ["None", "None"]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_a_chosen_array_is_that_array_whatever_its_name(session, name):
    folder, found, _ = session
    value = 10 + ODD_NAMES.index(name)
    options = "--field", "u", "--method", "truncate:level=1"
    unit = denoise(folder / "odd.vtu", folder / "cli.vtu", *options).read()
    np.testing.assert_allclose(found[name][0], value * unit["u_flux"], atol=1e-9)
    assert found[name][1] == pytest.approx([value])


def test_the_filter_joins_blocks_and_gives_them_back(session):
    folder, found, _ = session
    options = "--field", "p", "--method", "truncate:level=1", "--details"
    expected = denoise(folder / "blocks.vtm", folder / "cli.vtu", *options).read()
    assert found["blocks"] == 2
    np.testing.assert_allclose(found["cells"], expected["p_level_1"], atol=1e-12)


def test_the_filter_shows_the_commands_error(session):
    *_, printed = session
    assert "Gamblet Denoise: error:" in printed
    assert "positive" in printed
    assert "Traceback" not in printed
    assert session[1]["error"].startswith("error:")


def test_the_filter_takes_a_flag_and_keeps_the_gaps(session):
    assert np.flatnonzero(session[1]["gaps"]).tolist() == list(range(0, 169, 20))


def test_paraview_takes_the_flux_of_two_components_for_no_tensor(session):
    assert session[1]["labels"] == ["0_X", "0_Y", "0_Z", "1_X", "1_Y", "1_Z"]


def test_the_panel_shows_the_summary(session):
    assert session[1]["summary"].startswith(f"{NAME} (169 points): noise level 0.02")


def test_one_process_serves_every_step_for_as_long_as_the_filter_exists(session):
    folder, found, _ = session
    expected = denoise(folder / "noisy.vtu", folder / "cli.vtu", "--field=U", "--method=shrink")
    assert found["workers"][0] == found["workers"][1]
    assert found["deleted"] is not None
    for key in ("shrunk", "restarted"):
        np.testing.assert_allclose(found[key], expected.read()["U_denoised"], atol=1e-12)


@pytest.mark.skipif(sys.platform != "linux", reason="looks for the process in /proc")
def test_nothing_outlives_a_paraview_that_is_killed_during_a_step(tmp_path):
    script = """
import os, threading, time
busy = GambletDenoise(Input=Wavelet(WholeExtent=[0, 60, 0, 60, 0, 60]))
busy.Field, algorithm = ["POINTS", "RTData"], busy.GetClientSideObject()

def kill():
    while not hasattr(algorithm, "gamblets_worker"):
        time.sleep(0.05)
    time.sleep(0.5)
    with open("found.json", "w") as file:
        json.dump([worker(busy).pid, algorithm.gamblets_worker.folder, worker(busy).poll()], file)
    os.kill(os.getpid(), 9)

threading.Thread(target=kill).start()
busy.UpdatePipeline()
"""
    (pid, folder, status), _ = pvpython(tmp_path, script, status=-signal.SIGKILL)
    assert status is None
    for _ in range(300):
        try:
            is_running = bool(Path(f"/proc/{pid}/cmdline").read_bytes())  # a zombie has none
        except OSError:
            is_running = False
        if not is_running:
            break
        time.sleep(0.1)
    assert not is_running
    assert not Path(folder).exists()


def test_paraview_opens_a_series(session):
    folder, found, _ = session
    assert found["times"] == [0.5, 2]
    assert found["last"] == open_source(folder / "series.pvd").read()[f"{NAME}_denoised"].tolist()


@pytest.mark.parametrize("kind", ["POLYHEDRON", "QUADRATIC_WEDGE", "LAGRANGE_HEXAHEDRON_2"])
def test_paraview_opens_other_cell_types(session, kind):
    expected = np.tile([-1, 0, 0], (ZOO[kind][0]().n_cells, 1))
    np.testing.assert_allclose(session[1][kind], expected, atol=1e-9)


def test_paraview_sees_the_faces_of_polyhedra(session):
    assert session[1]["faces"] == 8


@pytest.mark.slow
def test_paraview_reads_and_filters_a_real_series(real, tmp_path):
    source = real / "moose_plate_thermal.e"
    series = denoise(source, tmp_path / "plate.pvd", "--field", "temperature")
    script = """
series = OpenDataFile("plate.pvd")
found["times"] = list(series.TimestepValues)
found["steps"] = [values(series, "temperature_denoised", time=t) for t in found["times"]]
plate = GambletDenoise(Input=OpenDataFile(args["source"]))
plate.Field = ["POINTS", "temperature"]
found["filtered"] = values(plate, "temperature_denoised", time=found["times"][-1])
"""
    found, _ = pvpython(tmp_path, script, source=str(source))
    assert found["times"] == list(open_source(source).times)
    assert found["steps"] == [series.read(i)["temperature_denoised"].tolist() for i in range(61)]
    np.testing.assert_allclose(np.sort(found["filtered"]), np.sort(found["steps"][-1]), rtol=1e-6)
