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
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.formats.write import atomic, write_dataset

NAMES = st.text(st.sampled_from("<>&\"'% ;#a2é温\t"), min_size=1, max_size=8).filter(str.strip)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(name=NAMES)
@example(name='T <"é"> & 温度')
@example(name="&amp; %20")
def test_any_name_survives_a_round_trip(suffix, name, tmp_path_factory):
    mesh = grid()
    mesh.point_data[name], mesh.cell_data[name] = np.arange(9.0), np.ones((8, 2))
    mesh.field_data[name] = [2.5]
    write_dataset(mesh, path := tmp_path_factory.mktemp("names") / f"a{suffix}")
    for back in (open_source(path).read(), pv.read(path), mesh):
        assert back.point_data.keys() == ["T", name]
        assert_array_equal(back.cell_data[name], np.ones((8, 2)))
        assert back.field_data[name].tolist() == [2.5]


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
