import shlex

import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from library_files import SPACE, write_ensight, write_frd, write_tecplot, zone
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from solver_files import (
    POINTS,
    TRIANGLES,
    field,
)

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source


def write_meshio(kind, **options):
    def write(path):
        mesh = meshio.Mesh(SPACE, [("triangle", TRIANGLES.astype(np.int32))], {"T": field(POINTS)})
        getattr(meshio, kind).write(str(path), mesh, **options)
        return path

    return write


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
    if name == "tecplot.dat":  # VTK rounds its text to single precision, and we do not
        found = found.astype(np.float32)
    assert KDTree(found).query(wanted)[0].max() == 0
    assert shlex.split(cli("info", path).out.splitlines()[-1])[1] == "denoise"


@pytest.mark.parametrize("times", [(1, 1), (2, 1)])
def test_a_step_of_vtkhdf_is_fetched_by_its_index(times, tmp_path):
    with h5py.File(path := write_vtkhdf(tmp_path / "a.vtkhdf"), "r+") as file:
        file["VTKHDF/Steps/Values"][:] = times
    source = open_source(path)
    for step, scale in [(1, 1), (0, 0.5)]:
        assert_allclose(source.read(step)["T"], field(POINTS, scale))
