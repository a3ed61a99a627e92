import os

import meshio
import numpy as np
import pytest
import pyvista as pv
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from solver_files import grid, halves

from skfem_gamblets import InputError
from skfem_gamblets.formats.atomic import atomic
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.formats.write import write_dataset

NAMES = st.text(st.sampled_from("<>&\"'% ;#{}\\a2é温\t"), min_size=1, max_size=8).filter(str.strip)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(name=NAMES)
@example(name='T <"é"> & 温度')
@example(name="&amp; %20")
@example(name="sigma_{xx}")
@example(name="{{ {0:d} %s")
@example(name="metadata")
@example(name="NULL_ARRAY")
def test_any_name_survives_a_round_trip(suffix, name, tmp_path_factory):
    mesh = grid()
    mesh.point_data[name], mesh.cell_data[name] = np.arange(9.0), np.ones((8, 2))
    mesh.field_data[name] = [2.5]
    write_dataset(mesh, path := tmp_path_factory.mktemp("names") / f"a{suffix}")
    for back in (open_source(path).read(), pv.read(path), mesh):
        assert back.point_data.keys() == ["T", name]
        assert_array_equal(back.cell_data[name], np.ones((8, 2)))
        assert back.field_data[name].tolist() == [2.5]


def test_a_legacy_file_is_the_same_each_time_and_keeps_the_names_of_components(tmp_path):
    mesh = grid()
    mesh["sigma_{ij}"] = np.ones((9, 2))
    mesh.GetPointData().GetArray("sigma_{ij}").SetComponentName(1, "{xy} é")
    for name in ("a.vtk", "b.vtk"):
        write_dataset(mesh, tmp_path / name)
    assert (tmp_path / "a.vtk").read_bytes() == (tmp_path / "b.vtk").read_bytes()
    back = pv.read(tmp_path / "a.vtk").GetPointData().GetArray("sigma_{ij}")
    assert back.GetComponentName(1) == "{xy} é"


def test_a_name_too_long_for_a_legacy_file_is_refused(tmp_path):
    mesh = grid()
    mesh["a" * 255] = np.arange(9.0)
    write_dataset(mesh, tmp_path / "a.vtk")
    assert pv.read(tmp_path / "a.vtk").point_data.keys() == ["T", "a" * 255]
    mesh["温" * 29] = np.arange(9.0)
    with pytest.raises(InputError, match="too long"):
        write_dataset(mesh, tmp_path / "a.vtk")


@pytest.mark.parametrize("suffix", [".vtu", ".VTK"])
def test_order_types_and_missing_values_are_kept(suffix, tmp_path):
    mesh = grid()
    mesh["flag"], mesh["v"] = np.arange(9, dtype=np.uint8), np.full((9, 3), np.nan, np.float32)
    mesh.set_active_scalars("flag")
    mesh.GetPointData().GetArray("v").GetRange(-1)  # a viewer does this, and VTK stores it
    write_dataset(mesh, path := tmp_path / "new folder" / f"é{suffix}")
    back = open_source(path).read()
    assert back.point_data.keys() == ["T", "flag", "v"]
    assert_array_equal(back.cells, mesh.cells)
    for name in back.point_data:
        assert_array_equal(back[name], mesh[name], strict=True)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_meshio_reads_the_output(suffix, tmp_path):
    with_ghosts = halves()[0]
    with_ghosts["id"], with_ghosts.field_data["bytes"] = (
        np.arange(with_ghosts.n_points),
        np.ones(3, dtype=np.uint8),
    )
    write_dataset(with_ghosts, path := tmp_path / f"a{suffix}")
    assert_array_equal(meshio.read(path).point_data["T"], with_ghosts["T"])


def test_polyhedra_are_written_as_older_readers_expect(tmp_path):
    def polyhedron(*faces):
        stream = [len(faces), *(word for face in faces for word in (len(face), *face))]
        return [len(stream), *stream]

    tetrahedron = [(0, 2, 1), (0, 1, 4), (1, 2, 4), (2, 0, 4)]
    pyramid = [(0, 2, 3, 1), (0, 1, 5), (1, 3, 5), (3, 2, 5), (2, 0, 5)]
    cells = [*polyhedron(*tetrahedron), 2, 0, 1, *polyhedron(*pyramid)]
    types = [pv.CellType.POLYHEDRON, pv.CellType.LINE, pv.CellType.POLYHEDRON]
    mesh = pv.UnstructuredGrid(cells, types, pv.ImageData(dimensions=(2, 2, 2)).points)
    write_dataset(mesh, path := tmp_path / "a.vtu")
    assert b'Name="faceoffsets"' in path.read_bytes()
    back = open_source(path).read()
    for i, faces in ((0, tetrahedron), (2, pyramid)):
        assert [tuple(face.point_ids) for face in back.get_cell(i).faces] == faces


def test_a_lagrange_hexahedron_keeps_its_node_order(tmp_path):
    points = pv.ImageData(dimensions=(3, 3, 3)).points
    mesh = pv.UnstructuredGrid([27, *range(27)], [pv.CellType.LAGRANGE_HEXAHEDRON], points)
    write_dataset(mesh, tmp_path / "a.vtu")
    assert_array_equal(open_source(tmp_path / "a.vtu").read().cells, mesh.cells)


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    (path := tmp_path / "a.vtu").write_text("earlier")

    def interrupted():
        with atomic(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (os.listdir(tmp_path), path.read_text()) == (["a.vtu"], "earlier")


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_a_full_disk_leaves_the_earlier_file(suffix, tmp_path, capfd):
    resource = pytest.importorskip("resource")
    (path := tmp_path / f"a{suffix}").write_text("earlier")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (400, before[1]))
    try:
        with pytest.raises(InputError, match="Cannot write"):
            write_dataset(grid(), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (os.listdir(tmp_path), path.read_text()) == ([path.name], "earlier")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.msh", "must end in"), ("folder.vtu", "is a folder"), ("file/a.vtu", "not a folder")],
)
def test_bad_outputs(name, cause, tmp_path):
    (tmp_path / "folder.vtu").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        write_dataset(grid(), tmp_path / name)


posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


@posix
@pytest.mark.parametrize("mode", [None, 0o600, 0o664, 0o400])
def test_a_link_and_the_mode_of_its_target_are_kept(mode, tmp_path):
    (tmp_path / "store").mkdir()
    link, target, plain = tmp_path / "a.vtu", tmp_path / "store/b.vtu", tmp_path / "plain"
    link.symlink_to("store/b.vtu")
    plain.touch()
    if mode:
        target.touch()
        target.chmod(mode)
        os.utime(target, (0, 0))
    write_dataset(grid(), link)
    assert (os.readlink(link), os.listdir(target.parent)) == ("store/b.vtu", ["b.vtu"])
    assert_array_equal(pv.read(target)["T"], grid()["T"])
    assert target.stat().st_mode & 0o777 == (mode or plain.stat().st_mode & 0o777)
    assert target.stat().st_mtime >= plain.stat().st_mtime


@posix
def test_a_private_file_is_private_while_it_is_written_and_keeps_its_owner(tmp_path):
    (path := tmp_path / "a.vtu").touch(0o600)
    owner = (4321, 4322) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(path, *owner)
    with atomic(path) as temporary:
        assert temporary.stat().st_mode & 0o077 == 0
    assert (path.stat().st_uid, path.stat().st_gid) == owner


@posix
@pytest.mark.parametrize("target", ["pipe", "a.vtu"])
def test_a_link_to_what_is_no_file_is_refused(target, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "a.vtu").symlink_to(target)
    with pytest.raises(InputError, match="no plain file"):
        write_dataset(grid(), tmp_path / "a.vtu")
    assert (tmp_path / "pipe").is_fifo()
