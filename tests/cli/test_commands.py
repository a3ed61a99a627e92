import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import pyvista as pv
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal

from skfem_gamblets import limits
from skfem_gamblets.cli import progress
from skfem_gamblets.datasets import pipeline
from skfem_gamblets.formats.read import open_source

QUICK = ("--method", "truncate:level=2", "--sigma", "0.1")


@pytest.fixture
def noisy(tmp_path):
    files.grid(17, noise=0.1).save(tmp_path / "in.vtu")
    return "in.vtu"


def test_help_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "skfem_gamblets", "denoise", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "--conductivity" in done.stdout
    assert "skfem_gamblets" in loaded
    assert not loaded & {"numpy", "scipy", "vtk", "vtkmodules", "pyvista"}


def test_a_field_and_an_output_are_enough(cli, noisy):
    before = Path(noisy).read_bytes()
    summary = cli("denoise", noisy, "--field", "T", "-o", "out.vtu").out
    mesh = pv.read("out.vtu")
    assert (mesh["T_denoised"] - files.field(mesh.points)).std() < 0.07
    assert_allclose(mesh["T_denoised"] + mesh["T_residual"], pv.read(noisy)["T"])
    assert f"T (289 points): noise level {mesh.field_data['T_sigma'][0]:.3g}, method " in summary
    assert "Wrote out.vtu in " in summary
    assert Path(noisy).read_bytes() == before


def test_the_summary_tells_of_repeated_points(cli):
    files.grid(9).separate_cells().save("in.vtk")
    summary = cli("denoise", "in.vtk", "--field", "T", "-o", "out.vtk", *QUICK).out
    assert "repeated" in summary
    assert "T (81 points): noise level 0.1, method Truncate(level=2), level 2" in summary


def test_options_reach_the_pipeline(cli, noisy, monkeypatch):
    seen = []
    monkeypatch.setattr(pipeline, "DatasetDenoiser", lambda options: sys.exit(seen.append(options)))
    words = (
        "--field T --field u --association point --conductivity '3=2, a,b=1e-3' --materials id "
        "--dirichlet 'lid=1,-2' --dirichlet wall --sigma error --no-merge --details --uncertainty"
    )
    cli("denoise", noisy, "-o", "out.vtu", *shlex.split(words), status=None)
    assert seen == [
        pipeline.Options(
            fields=("T", "u"),
            association="point",
            conductivity={3: 2, "a,b": 1e-3},
            materials="id",
            dirichlet={"lid": (1, -2), "wall": None},
            sigma="error",
            merge=False,
            details=True,
            uncertainty=True,
        )
    ]


@pytest.mark.parametrize("method", ["auto", "minimax:bound=20", "hard", "soft", "regularize"])
def test_each_method_runs(method, cli, noisy):
    summary = cli("denoise", noisy, "--field", "T", "-o", "out.vtu", "--method", method).out
    assert f"method {method.split(':')[0]}" in summary.lower()


def test_values_and_groups_for_a_bare_mesh(cli, tmp_path):
    points, cells = files.square(9)
    (tmp_path / "model").mkdir()
    sets = "*Nset, nset=bottom, generate\n1, 9\n*Elset, elset=a, generate\n1, 64\n"
    sets += "*Elset, elset=b, generate\n65, 128\n"
    Path("model/mesh.inp").write_text(files.abaqus_mesh(points, cells) + sets)
    np.save("model/u.npy", points[:, 1].astype(">f4") + 2)
    np.save("q.npy", np.ones((128, 2)))
    known = ("--conductivity", "a=1,b=5", "--dirichlet", "bottom=2.5")
    cli("denoise", "model/mesh.inp", "--field", "u.npy", "-o", "u.vtu", *known, *QUICK)
    assert_array_equal(pv.read("u.vtu")["u_denoised"][:9], 2.5)
    cli("denoise", "model/mesh.inp", "--field", "q.npy", "-o", "q.vtu", *QUICK)
    assert_allclose(pv.read("q.vtu").cell_data["q_denoised"], np.ones((128, 2)))


def test_any_name_goes_through(cli):
    mesh, name = files.grid(9), '-T <"é"> & 温度'
    mesh.rename_array("T", name)
    mesh.save("-in é.vtk")
    suggestion = cli("info", "./-in é.vtk").out.splitlines()[-1]
    cli(*shlex.split(suggestion)[1:], *QUICK)
    assert f"{name}_denoised" in pv.read("-in é_denoised.vtu").point_data


def bare_mesh(path):
    path.write_text(files.abaqus_mesh())
    np.save(path.with_name("values.npy"), np.arange(9.0))
    return path


def streets(path):
    graph = nx.MultiDiGraph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)))
    for i in graph:
        graph.nodes[i].update(x=str(i // 6), y=str(i % 6), elevation=str(i / 7))
    nx.write_graphml(graph, path)
    return path


@pytest.mark.parametrize(
    ("name", "write", "field"),
    [
        ("a.e", files.write_moose, "T"),
        ("a.pvtu", files.WRITERS["pieces.pvtu"], "T"),
        ("a.vtm", files.WRITERS["blocks.vtm"], "T"),
        ("a.inp", bare_mesh, "values"),
        ("a.graphml", streets, "elevation"),
        ("case", files.write_openfoam, "p"),
    ],
)
def test_the_command_that_info_suggests_runs(name, write, field, cli, tmp_path):
    words = shlex.split(cli("info", write(tmp_path / name)).out.splitlines()[-1])
    cli(*words[1:])
    assert f"{field}_denoised" in open_source(words[-1]).read().array_names


def test_info_lists_cells_fields_groups_and_steps(cli, tmp_path):
    lines = cli("info", files.write_moose(tmp_path / "a.e"), "--step", "1").out.splitlines()
    rows = [" ".join(line.split()) for line in lines]
    assert {"triangle 8", "T on points scalar 0 to 5.5", "block_10 8 cells"} <= set(rows)
    assert "Steps: 3, at times 0 to 1. What follows is of step 1." in rows


def test_names_cannot_steer_the_terminal(cli):
    mesh = files.grid()
    mesh.rename_array("T", "T\x1b[2J")
    mesh.save("in.vtk")
    assert "T\\x1b[2J" in cli("info", "in.vtk").out


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("junk.vtu --field T", 1, "Cannot read junk.vtu"),
        ("in.vtu", 1, "--field and one of: T"),
        ("in.vtu --field t", 1, "'T'"),
        ("in.vtu --field T --step 1", 1, "no step 1"),
        ("in.vtu --field T --resume", 1, "must be a .pvd"),
        ("in.vtu --field T --conductivity -1", 1, "positive"),
        ("in.vtu --field T --sigma -1", 1, "sigma"),
        ("in.vtu --field T --dirichlet wall", 1, "no group named 'wall'"),
        ("in.vtu --field T --method truncate:lvl=2", 1, "parameters are: level"),
        ("in.vtu --field T --method truncate:level=x", 1, "level"),
        ("in.vtu --field gone.npy", 1, "no such file"),
        ("in.vtu --field short.npy", 1, "289 points and 512 cells"),
        ("in.vtu --field pickled.npy", 1, "Cannot read"),
        ("in.vtu --field T --method best", 2, "none of auto"),
        ("in.vtu --field T --conductivity 1=2,3", 2, "MATERIAL=NUMBER"),
        ("in.vtu --field T --sigma 0,5", 2, "decimal point"),
        ("in.vtu --field T --step first", 2, "nor 'last'"),
        ("in.vtu --field T --jobs 0", 2, "at least 1"),
    ],
)
def test_bad_input_gets_one_error_and_loses_nothing(words, status, cause, cli, noisy):
    Path("junk.vtu").write_text("junk")
    Path("out.vtu").write_text("earlier")
    np.save("short.npy", np.ones(5))
    np.save("pickled.npy", np.array([{}] * 289))
    before = sorted(os.listdir())
    assert cause in cli("denoise", *words.split(), "-o", "out.vtu", status=status).err
    assert (sorted(os.listdir()), Path("out.vtu").read_text()) == (before, "earlier")


@pytest.mark.parametrize("output", ["a.pvd", "a_1.vtu", "x/../a_0.vtu", "soft.vtu", "hard.vtu"])
def test_no_part_of_the_input_is_overwritten(output, cli, tmp_path):
    files.WRITERS["series.pvd"](tmp_path / "a.pvd")
    Path("x").mkdir()
    Path("soft.vtu").symlink_to("a_0.vtu")
    Path("hard.vtu").hardlink_to("a_0.vtu")
    error = cli("denoise", "a.pvd", "--field", "T", "--step", "last", "-o", output, status=1).err
    assert "never overwritten" in error


def test_a_mesh_that_is_too_large_is_refused_before_the_work(cli, noisy, monkeypatch):
    monkeypatch.setattr(limits, "machine_memory", lambda: 1e5)
    monkeypatch.setattr(pipeline, "DatasetDenoiser", None)
    assert "GB of memory" in cli("denoise", noisy, "--field", "T", "-o", "out.vtu", status=1).err


def test_view_saves_a_picture_of_a_denoised_field_only(cli, noisy):
    assert "no denoised field" in cli("view", noisy, status=1).err
    cli("denoise", noisy, "--field", "T", "-o", "out.vtu", *QUICK)
    assert "These are: T." in cli("view", "out.vtu", "--field", "u", status=1).err
    cli("view", "out.vtu", "--screenshot", "out.png")
    assert np.ptp(pv.read("out.png").active_scalars) > 100


def test_demo_and_plugin_name_the_files_that_they_write(cli):
    summary = cli("demo", "-o", "folder").out
    assert {path.suffix for path in Path("folder").iterdir()} >= {".vtu", ".png"}
    assert all(str(path) in summary for path in Path("folder").iterdir())
    assert "plugin.xml" in cli("paraview-plugin", "-o", "plugin.xml").out
    assert "Gamblet Denoise" in Path("plugin.xml").read_text()


def test_the_demo_goes_to_a_temporary_folder_from_a_read_only_one(cli, monkeypatch, tmp_path):
    (spare := tmp_path / "spare").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(spare))
    monkeypatch.setattr("os.access", lambda path, *_, **__: Path(path).resolve() != Path.cwd())
    summary = cli("demo").out
    (picture,) = spare.glob("gamblets-demo-*/demo.png")
    assert str(picture) in summary
    assert not Path("gamblets-demo").exists()


def test_long_work_reports_its_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "LOG_INTERVAL", 0.001)
    with progress.Progress("Reading") as shown:
        shown.start("Denoising", steps=5)
        for _ in range(3):
            shown.advance()
        for _ in range(5000):
            if "3 of 5 steps" in (printed := capsys.readouterr().err):
                break
            time.sleep(0.001)
    assert re.search(r"Denoising: 60%, 3 of 5 steps \[\d\d:\d\d<\d\d:\d\d]", printed)
