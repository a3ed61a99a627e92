"""Formats that PyVista's and meshio's readers take."""

import os
import shlex
import sys

import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from solver_files import POINTS, TRIANGLES, field, text

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.formats.readers.contents import cause
from skfem_gamblets.formats.readers.library.calculix import open_frd
from skfem_gamblets.formats.readers.library.process import call_apart
from skfem_gamblets.grids.groups import group_cells, group_names, group_points

SPACE = np.pad(POINTS, ((0, 0), (0, 1)))


def rows(table):
    return "".join(f"{text(row)}\n" for row in table)


def zone(time=1.0, more=""):
    return (
        f'ZONE T="plate", N=9, E=8, DATAPACKING=POINT, ZONETYPE=FETRIANGLE{more}\n'
        f"{rows(np.column_stack([POINTS, field(POINTS, time)]))}{rows(TRIANGLES + 1)}"
    )


def write_tecplot(path, zones=None, variables='"x [mm]", "y [mm]", "T"'):
    path.write_text(f'TITLE = "a"\nVARIABLES = {variables}\n{zones or zone()}', encoding="utf-8")
    return path


def write_meshio(kind, **options):
    def write(path):
        mesh = meshio.Mesh(SPACE, [("triangle", TRIANGLES.astype(np.int32))], {"T": field(POINTS)})
        getattr(meshio, kind).write(str(path), mesh, **options)
        return path

    return write


def write_ensight(path):
    """The square in two parts, and its left side as a third."""
    parts = {"low": TRIANGLES[[0, 1, 4, 5]], "high": TRIANGLES[[2, 3, 6, 7]]}
    parts["left"] = np.array([[0, 3], [3, 6]])
    geometry, values = "a\nb\nnode id off\nelement id off\n", ["T\n", "T\n"]
    for number, (name, cells) in enumerate(parts.items(), start=1):
        used, own = np.unique(cells, return_inverse=True)
        geometry += f"part\n{number}\n{name}\ncoordinates\n{len(used)}\n"
        geometry += rows(SPACE[used].T.ravel())
        geometry += f"{'bar2' if name == 'left' else 'tria3'}\n{len(cells)}\n"
        geometry += rows(own.reshape(cells.shape) + 1)
        for step, time in enumerate((0.5, 1)):
            values[step] += f"part\n{number}\ncoordinates\n{rows(field(POINTS[used], time))}"
    path.with_suffix(".geo").write_text(geometry)
    for step, contents in enumerate(values):
        path.with_suffix(f".T{step}").write_text(contents)
    path.write_text(
        f"FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: {path.stem}.geo\nVARIABLE\n"
        f"scalar per node: 1 T {path.stem}.T*\nTIME\ntime set: 1\nnumber of steps: 2\n"
        "filename start number: 0\nfilename increment: 1\ntime values: 0.5 1\n"
    )
    return path


def write_vtkhdf(path):
    with h5py.File(path, "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Version=(2, 0), Type=np.bytes_("UnstructuredGrid"))
        root.update(NumberOfPoints=[9], NumberOfCells=[8], NumberOfConnectivityIds=[24])
        root.update(Points=SPACE, Connectivity=TRIANGLES.ravel(), Offsets=3 * np.arange(9))
        root["Types"] = np.full(8, 5, dtype=np.uint8)
        root["PointData/T"] = np.r_[field(POINTS, 0.5), field(POINTS)]
        steps = root.create_group("Steps")
        steps.attrs["NSteps"] = 2
        steps.update(Values=[0.5, 1], NumberOfParts=[1, 1], **{"PointDataOffsets/T": [0, 9]})
        for kind in ("Part", "Point", "Cell", "ConnectivityId"):
            steps[f"{kind}Offsets"] = [0, 0]
    return path


def write_frd(path):
    def records(table):
        lines = (
            f" -1{i:10}" + "".join(f"{x:12.5E}" for x in row) for i, row in enumerate(table, 1)
        )
        return "\n".join(lines) + "\n -3\n"

    contents = f"    1C\n    2C{9:30}{1:38}\n{records(SPACE)}    3C{8:30}{1:38}\n"
    for i, (a, b, c) in enumerate(TRIANGLES + 1, start=1):
        contents += f" -1{i:10}    7    0    1\n -2{a:10}{b:10}{c:10}\n"
    contents += " -3\n"
    for step, time in enumerate((0.5, 1), start=1):
        contents += f"  100CL  10{step}{time:12.5E}{9:12}{1:22}{step:5}{1:12}\n"
        contents += " -4  T           1    1\n -5  T           1    1    0    0\n"
        contents += records(field(POINTS, time)[:, None])
    path.write_text(contents + " 9999\n")
    return path


def write_timed_tecplot(path):
    return write_tecplot(path, "".join(zone(t, f", SOLUTIONTIME={t}") for t in (0.5, 1.0)))


SINGLE = {
    "a.dat": write_tecplot,
    "block.TEC": write_meshio("tecplot"),
    "text.ply": write_meshio("ply", binary=False),
    "binary.ply": write_meshio("ply"),
    "a.avs": write_meshio("avsucd"),
    "avs.inp": write_meshio("avsucd"),
}
SERIES = {
    "a.case": write_ensight,
    "a.vtkhdf": write_vtkhdf,
    "vtk.h5": write_vtkhdf,
    "a.frd": write_frd,
    "timed.dat": write_timed_tecplot,
}


@pytest.mark.parametrize("name", SINGLE | SERIES)
def test_values_are_on_their_points_in_every_step(name, tmp_path, capfd):
    path = (SINGLE | SERIES)[name](tmp_path / name)
    capfd.readouterr()
    source = open_source(path)
    assert source.times == ((0.5, 1) if name in SERIES else (0,))
    for step, time in enumerate(source.times):
        mesh = source.read(step)
        assert mesh.n_cells == 8
        assert mesh.area == pytest.approx(1)
        assert_allclose(mesh["T"], field(mesh.points, time or 1))
    assert source.notes == ()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "kind"), [("a.mesh", "medit"), ("a.xml", "dolfin")])
def test_bare_meshes(name, kind, tmp_path):
    assert open_source(write_meshio(kind)(tmp_path / name)).read().area == 1


def test_fluent_has_its_values_in_a_second_file(tmp_path):
    mesh = (
        '(0 "two triangles")\n(2 2)\n(10 (0 1 4 0 2))\n(12 (0 1 2 0))\n(13 (0 1 5 0))\n'
        "(10 (1 1 4 1 2)(\n0 0\n1 0\n1 1\n0 1\n))\n(12 (2 1 2 1 1))\n"
        "(13 (3 1 1 2 2)(\n3 1 1 2\n))\n(13 (4 2 5 3 2)(\n1 2 1 0\n2 3 1 0\n3 4 2 0\n4 1 2 0\n))\n"
        "(39 (2 fluid air)())\n(39 (3 interior inside)())\n(39 (4 wall rim)())\n"
    )
    for name in ("a.cas", "b.msh"):
        (tmp_path / name).write_text(mesh)
    (values := tmp_path / "a.dat").write_text('(0 "values")\n(300 (3 2 1 0 0 1 2)\n(280\n290\n))\n')
    assert open_source(tmp_path / "b.msh").read().area == 1
    for name in ("a.cas", "a.dat"):
        assert_array_equal(open_source(tmp_path / name).read()["TEMPERATURE"], [280, 290])
    values.write_text(values.read_text()[:-6])
    with pytest.raises(InputError, match=r"a\.dat is cut off"):
        open_source(tmp_path / "a.cas")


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


def test_tecplot_repeats_exponents_names_and_cell_values(tmp_path):
    ordered = "ZONE I=3, J=2, DATAPACKING=BLOCK\nVARLOCATION=([4]=CELLCENTERED)\n"
    ordered += "0 1 2 0 1 2\n# a comment\n3*0, 3*1\n5*1.5D+01 -2\n7 8\n"
    source = open_source(write_tecplot(tmp_path / "a.dat", ordered, 'r theta "σ_{xx}"\n"q"'))  # noqa: RUF001
    mesh = source.read()
    assert_array_equal(mesh.points[-1], [2, 1, 0])
    assert_array_equal(mesh["σ_{xx}"], [15] * 5 + [-2])  # noqa: RUF001
    assert_array_equal(mesh.cell_data["q"], [7, 8])
    assert source.notes == ("The coordinates are its first variables: r, theta.",)


@pytest.mark.parametrize(
    ("name", "old", "new", "why"),
    [
        ("a.dat", "0.5 0.0 0.5\n", "0.5 0.5\n", "its zone 1 has"),
        ("a.dat", "0.5 0.0 0.5\n", "0.5 0.0 0,5\n", "has 52 numbers|damaged"),
        ("a.dat", "0.5 0.0 0.5\n", "0.5 0.0 x\n", "zone 1 has 'x' where a number should be"),
        ("a.dat", "N=9", "N=9, VARSHARELIST=([1]=1)", "VARSHARELIST"),
        ("text.ply", "0.5 0.0 0.0 0.5\n", "0.5 0.0 0.0 0.5 1\n", "row 2 of its vertices has 5"),
        ("text.ply", "element face 8", "element face 7", "17 rows, and its header asks for 16"),
        ("a.avs", "9 8 1 0 0", "9 8 0 0 0", "29 lines, and its counts ask for 18"),
        ("a.avs", "2 0.5 0.0 0.0", "2 0,5 0.0 0.0", "'0,5' where a number should be"),
    ],
)
def test_wrong_counts_and_words(name, old, new, why, tmp_path):
    contents = (path := SINGLE[name](tmp_path / name)).read_text()
    assert old in contents
    path.write_text(contents.replace(old, new, 1))
    with pytest.raises(InputError, match=why):
        open_source(path).read()


@pytest.mark.parametrize("name", [*SINGLE, "a.vtkhdf", "a.frd"])
def test_cut_off(name, tmp_path, cli):
    whole = (path := (SINGLE | SERIES)[name](tmp_path / name)).read_bytes()
    for size in (len(whole) // 7, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:size])
        assert name in cli("info", path, status=1).err


@pytest.mark.parametrize("suffix", [".case", ".cgns", ".hdf", ".tec", ".cas.h5", ".ply", ".frd"])
def test_junk(suffix, tmp_path, cli):
    for junk in (b"", b"not a mesh\n", np.random.default_rng(0).bytes(3000)):
        (path := tmp_path / f"junk{suffix}").write_bytes(junk)
        assert path.name in cli("info", path, status=1).err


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


def test_a_reader_may_crash_or_never_end(capfd):
    with pytest.raises(InputError, match="its reader crashed"):
        call_apart(0, os.abort)
    with pytest.raises(InputError, match=r"its reader (came to no end|crashed)"):
        call_apart(0.05, sum, range(10**15))
    assert call_apart(0, os.write, 1, b"spew") == 4
    assert capfd.readouterr() == ("", "")


def test_a_reader_that_is_not_installed_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista_frd", None)
    with pytest.raises(ImportError) as caught:
        open_frd(write_frd(tmp_path / "a.frd"))
    assert cause(caught.value).endswith("Run: pip install pyvista-frd-reader")


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("ensight/naca.bin.case", "DENS"),
        ("nozzle.cgns", "Density"),
        ("tecplot.dat", "X Velocity"),
        ("fluent/room.cas.h5", "SV_T"),
        ("can.hdf", "DISPL"),
        ("calculix.frd", "DISP"),
        ("combustor.vts", "Density"),
        ("post.vtk", "Pressure"),
        ("mcnp_tally.vtr", "Value - Total"),
    ],
)
def test_real_values_sit_where_pyvista_has_them(name, array, shared, cli):
    def located(mesh):
        on_cells = array in mesh.cell_data
        x = mesh.cell_centers().points if on_cells else mesh.points
        return np.column_stack([x, (mesh.cell_data if on_cells else mesh.point_data)[array]])

    theirs = pv.read(path := shared / "more" / name)
    blocks = list(theirs.recursive_iterator()) if isinstance(theirs, pv.MultiBlock) else [theirs]
    top = max(block.GetMaxSpatialDimension() for block in blocks)
    wanted = np.vstack([located(b) for b in blocks if b.GetMaxSpatialDimension() == top])
    found = located(open_source(path).read(0))
    assert found.shape == wanted.shape
    assert KDTree(found).query(wanted)[0].max() == 0
    assert shlex.split(cli("info", path).out.splitlines()[-1])[1] == "denoise"
