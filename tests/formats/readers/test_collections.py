import json

import numpy as np
import pytest
import pyvista as pv
import solver_files as files
from numpy.testing import assert_array_equal

from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_names


def test_blocks_are_groups_and_keep_arrays_that_others_lack(tmp_path):
    left, right = files.halves()
    left["only"], right.cell_data["id"] = np.ones(left.n_points), np.full(5, 7)
    inner = pv.MultiBlock({"left": left, "nothing": None})
    pv.MultiBlock({"solid": inner, "right": right}).save(tmp_path / "a.vtm")
    mesh = open_source(tmp_path / "a.vtm").read()
    assert group_names(mesh) == ["solid", "left", "right"]
    assert_array_equal(group_cells(mesh, "right"), range(5, 10))
    assert_array_equal(mesh["BlockId"], np.repeat([0, 1], 5))
    assert_array_equal(mesh["only"], np.repeat([1, np.nan], [left.n_points, right.n_points]))
    assert_array_equal(mesh["id"], np.repeat([-1, 7], 5))


def test_parts_at_one_time_are_one_step(tmp_path):
    path = files.write_pvd(tmp_path / "a.pvd", [(t, p) for t in (2, 1) for p in files.halves()])
    source = open_source(path)
    assert source.times == (1, 2)
    assert source.read().n_cells == 10


@pytest.mark.parametrize("times", [(0, 0, 0), (0, 1, 1)])
def test_one_part_at_a_repeated_time_is_another_step(times, tmp_path):
    steps = [(time, files.grid(time=i)) for i, time in enumerate(times)]
    source = open_source(files.write_pvd(tmp_path / "a.pvd", steps, part=0))
    assert np.all(np.diff(source.times) > 0)
    assert [source.read(i)["T"].max() for i in range(3)] == [0, 11, 22]


def test_a_list_written_on_another_machine(tmp_path):
    (tmp_path / "steps").mkdir()
    for name in ("steps/a.vtu", "b.vtu"):
        files.grid().save(tmp_path / name)
    names = ["steps\\a.vtu", "C:\\runs\\b.vtu", "/gone/b.vtu"]
    entries = [{"name": name, "time": i} for i, name in enumerate(names)]
    (path := tmp_path / "a.vtu.series").write_text(json.dumps({"files": entries}))
    assert [open_source(path).read(i).n_cells for i in range(3)] == [8, 8, 8]


@pytest.mark.parametrize("suffix", [".vtm", ".pvd"])
def test_parts_on_one_mesh_are_different_quantities(suffix, tmp_path):
    parts, path = [files.grid(time=time) for time in (1, 2)], tmp_path / f"a{suffix}"
    for part in parts:
        part.cell_data["k"] = np.arange(8.0)
    if suffix == ".vtm":
        pv.MultiBlock(parts).save(path)
    else:
        files.write_pvd(path, [(0, part) for part in parts])
    source = open_source(path)
    mesh = source.read()
    assert_array_equal([mesh["T"], mesh["T_2"]], [part["T"] for part in parts])
    assert "k_2" not in mesh.array_names
    assert source.notes == ("More than one array is named 'T': a later one is called 'T_2'.",)
