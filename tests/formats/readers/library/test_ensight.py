import struct

import numpy as np
import pytest
import pyvista as pv
from library_files import write_ensight
from numpy.testing import assert_allclose, assert_array_equal
from solver_files import field

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_names, group_points


def test_blocks_are_groups_and_a_patch_marks_their_points(tmp_path, cli):
    source = open_source(path := write_ensight(tmp_path / "a.case"))
    mesh = source.read()
    assert group_names(mesh) == ["low", "high", "left"]
    assert_array_equal(group_cells(mesh, "high"), range(4, 8))
    assert_array_equal(group_points(mesh, "left"), np.flatnonzero(mesh.points[:, 0] == 0))
    assert {file.name for file in source.files} == {"a.case", "a.geo", "a.T0", "a.T1"}
    options = ["--step=1", "--sigma=1", "--method=minimax", "--dirichlet", "left=7"]
    assert "Merged 3" in cli("denoise", path, "--field=T", *options, "-o", "b.vtu").out
    assert_allclose(pv.read("b.vtu")["T_denoised"][mesh.points[:, 0] == 0], 7)


def test_a_cut_off_part_is_an_error(tmp_path, cli):
    path = write_ensight(tmp_path / "a.case")
    lines = (part := tmp_path / "a.T1").read_text().splitlines(keepends=True)
    for count in (1, 7, 16):
        part.write_text("".join(lines[:count]))
        assert "part a.T1, it is cut off" in cli("info", path, status=1).err


def test_a_missing_part_is_an_error(tmp_path, cli):
    path = write_ensight(tmp_path / "a.case")
    (tmp_path / "a.T1").unlink()
    assert "a.T1" in cli("info", path, status=1).err
    (tmp_path / "b.dat.h5").write_text("values")
    assert "b.cas.h5 is missing" in cli("info", "b.dat.h5", status=1).err


@pytest.mark.parametrize("times", ["1 1", "2\n1", "1000000.01 1000000.02"])
def test_a_step_is_fetched_by_its_index(times, tmp_path):
    path = write_ensight(tmp_path / "a.case")
    path.write_text(path.read_text().replace("values: 0.5 1", f"values: {times}"))
    source = open_source(path)
    assert len(source.times) == 2
    for step, scale in enumerate([0.5, 1]):
        mesh = source.read(step)
        assert_allclose(mesh["T"], field(mesh.points, scale))


@pytest.mark.parametrize("later", ["2", "1.00000001"])
def test_variables_with_times_of_their_own(later, tmp_path):
    path = write_ensight(tmp_path / "a.case")
    case = path.read_text().replace("VARIABLE\n", "VARIABLE\nscalar per node: 2 k a.T*\n")
    case += f"time set: 2\nnumber of steps: 2\nfilename numbers: 1 0\ntime values: 0.5 {later}\n"
    path.write_text(case)
    source = open_source(path)
    assert source.times == (0.5, 1, float(later))
    found = [(mesh["T"].max(), mesh["k"].max()) for mesh in map(source.read, (0, 2))]
    assert found == [(5.5, 11), (11, 5.5)]
    assert "k" not in source.read(1).array_names


def test_a_variable_without_time_is_checked_in_a_series_too(tmp_path):
    path = write_ensight(tmp_path / "a.case")
    path.write_text(path.read_text().replace("VARIABLE\n", "VARIABLE\nscalar per node: k a.k\n"))
    (tmp_path / "a.k").write_text(whole := (tmp_path / "a.T1").read_text())
    mesh = open_source(path).read(0)
    assert_allclose(mesh["k"], 2 * mesh["T"])
    (tmp_path / "a.k").write_text("".join(whole.splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=r"part a\.k, it is cut off"):
        open_source(path).read(0)


def encoded(items, binary):
    if not binary:
        return "".join(f"{x:12.5e}\n" if isinstance(x, float) else f"{x}\n" for x in items).encode()
    formats = {str: "80s", int: "<i", float: "<f"}
    return b"".join(
        struct.pack(formats[type(x)], x.encode() if isinstance(x, str) else x) for x in items
    )


def read_variable(tmp_path, place, items, binary=False):
    """The values of u on a part with a square and a triangle."""
    points = map(float, [0, 1, 1, 0, 2, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0])
    geometry = ["C Binary"] * binary + ["a", "b", "node id off", "element id off", "part", 1, "p"]
    geometry += ["coordinates", 5, *points, "quad4", 1]
    geometry += [1, 2, 3, 4, "tria3", 1, 2, 5, 3] if binary else ["1 2 3 4", "tria3", 1, "2 5 3"]
    (tmp_path / "geo").write_bytes(encoded(geometry, binary))
    (tmp_path / "u").write_bytes(encoded(["u", "part", 1, *items], binary))
    (path := tmp_path / "a.case").write_text(
        f"FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: geo\nVARIABLE\nscalar per {place}: u u\n"
    )
    return open_source(path).read()["u"]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    ("place", "items", "expected"),
    [
        ("element", ["tria3", 7.0], [np.nan, 7]),
        ("element", ["quad4 undef", -9.0, -9.0, "tria3", 7.0], [np.nan, 7]),
        ("node", ["coordinates partial", 2, 2, 4, 7.0, 8.0], [np.nan, 7, np.nan, 8, np.nan]),
    ],
)
def test_values_that_a_file_leaves_out_are_missing(place, items, expected, binary, tmp_path):
    assert_array_equal(read_variable(tmp_path, place, items, binary), expected)
    with pytest.raises(InputError, match="cut off"):
        read_variable(tmp_path, place, items[:-1], binary)


def test_steps_in_one_file(tmp_path):
    path = write_ensight(tmp_path / "a.case")
    for name, steps in ("a.geo", ["a.geo"] * 2), ("a.T", ["a.T0", "a.T1"]):
        texts = [(tmp_path / step).read_text() for step in steps]
        (tmp_path / name).write_text("".join(f"BEGIN TIME STEP\n{t}END TIME STEP\n" for t in texts))
    case = path.read_text().replace("model:", "model: 1 1").replace("1 T a.T*", "1 1 T a.T")
    case = case.replace("filename start number: 0\nfilename increment: 1\n", "")
    path.write_text(case + "FILE\nfile set: 1\nnumber of steps: 2\n")
    mesh = open_source(path).read(1)
    assert_allclose(mesh["T"], field(mesh.points))
    (tmp_path / "a.T").write_text("\n".join((tmp_path / "a.T").read_text().split("\n")[:-3]))
    with pytest.raises(InputError, match="cut off"):
        open_source(path).read(1)


def test_version_6_has_its_values_in_fixed_columns(tmp_path):
    points = "".join(f"{x:12.5e}{y:12.5e}{0:12.5e}\n" for x, y in [(0, 0), (1, 0), (0, 1)])
    cells = f"part 1\np\ntria3\n{1:8}\n{1:8}{2:8}{3:8}\n"
    geometry = f"a\nb\nnode id off\nelement id off\ncoordinates\n{3:8}\n{points}{cells}"
    (tmp_path / "geo").write_text(geometry)
    (path := tmp_path / "a.case").write_text(
        "FORMAT\ntype: ensight\nGEOMETRY\nmodel: geo\nVARIABLE\nscalar per node: u u\n"
    )

    def read(*values):
        (tmp_path / "u").write_text("u\n" + "".join(f"{x:12.5e}" for x in values) + "\n")
        return open_source(path).read()["u"].tolist()

    assert read(-1, -2, 3) == [-1, -2, 3]
    with pytest.raises(InputError, match="cut off"):
        read(1, 2)
    with pytest.raises(InputError, match="Save it as EnSight Gold"):
        read(1, -2, -3)
