import meshio
import netCDF4
import numpy as np
import pytest
import solver_files as files
from numpy.testing import assert_array_equal
from reader_cases import ABAQUS_HEX, EXODUS, SQUARE, read
from solver_files import (
    POINTS,
    assert_nodes_in_place,
)

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_names, group_points


@pytest.mark.parametrize(
    ("kind", "count", "sides"),
    [
        ("TETRA", 10, ["y == 0", "x + y + z == 2", "x == 0", "z == 0"]),
        ("WEDGE", 15, ["y == 0", "x + y == 2", "x == 0", "z == 0", "z == 2"]),
        ("WEDGE", 18, ["y == 0"]),
        ("HEX", 20, ["y == 0", "x == 2", "y == 2", "x == 0", "z == 0", "z == 2"]),
        ("HEX", 27, ["y == 0", "x == 2", "y == 2", "x == 0", "z == 0", "z == 2"]),
    ],
)
def test_exodus_node_order_and_sides(kind, count, sides, tmp_path):
    points, sets = EXODUS[kind][:count], {"ss_prop1": np.arange(1, len(sides) + 1)}
    for i in sets["ss_prop1"]:
        sets |= {f"elem_ss{i}": [1], f"side_ss{i}": [i]}
    path = files.write_exodus(tmp_path / "a.e", points, [(f"{kind}{count}", [range(count)])], sets)
    mesh = open_source(path).read()
    assert_nodes_in_place(mesh)
    for i, plane in enumerate(sides, start=1):
        on_plane = points @ [axis in plane for axis in "xyz"] == int(plane[-1])
        assert_array_equal(group_points(mesh, f"sideset_{i}"), np.flatnonzero(on_plane))


def test_exodus_in_the_node_order_of_vtk_as_meshio_writes_it(tmp_path):
    mesh = meshio.Mesh(ABAQUS_HEX[:20], [("hexahedron20", [range(20)])])
    meshio.exodus.write(path := tmp_path / "a.e", mesh)
    assert_nodes_in_place(open_source(path).read())


def test_exodus_blocks_share_their_nodes_which_do_not_move(tmp_path):
    blocks = [("QUAD4", [[0, 1, 4, 3]]), ("tri3", [[1, 2, 5], [1, 5, 4]])]
    variables = {"vals_nod_var": [POINTS.T], "vals_elem_var1eb2": [[7.0, 8.0]]}
    variables |= {"ns_prop1": [3], "node_ns1": [1, 4], "ss_prop1": [4]}
    variables |= {"elem_ss1": [1, 2], "side_ss1": [1, 1]}
    names = {"name_nod_var": ["disp_x", "disp_y"], "name_elem_var": ["k"]}
    names |= {"eb_names": ["steel", ""], "ss_names": ["bottom"]}
    path = files.write_exodus(tmp_path / "a.e", POINTS, blocks, variables, names, times=[2])
    mesh = open_source(path).read()
    assert_array_equal([mesh.points[:, :2], mesh["disp"]], [POINTS, POINTS])
    assert_array_equal([mesh["k"], mesh["ObjectId"]], [[np.nan, 7, 8], [10, 20, 20]])
    assert group_names(mesh) == ["steel", "block_20", "nodeset_3", "bottom"]
    assert_array_equal(group_points(mesh, "bottom"), [0, 1, 2])
    assert_array_equal(group_points(mesh, "nodeset_3"), [0, 3])


def test_exodus_series_goes_on_after_the_mesh_adapts(tmp_path):
    files.write_moose(tmp_path / "out.e", [0, 1])
    files.write_moose(tmp_path / "out.e-s002", [2], *files.square(5))
    source = open_source(tmp_path / "out.e")
    assert source.times == (0, 1, 2)
    assert [source.read(i).n_points for i in range(3)] == [9, 9, 25]


def test_exodus_pieces_are_all_needed(tmp_path):
    first = files.write_moose(tmp_path / "out.e.2.0")
    with pytest.raises(InputError, match=r"out\.e\.2\.1 is missing"):
        open_source(first)
    files.write_moose(tmp_path / "out.e.2.1", points=POINTS + 1)
    assert open_source(first).read().n_cells == 16


def test_exodus_variables_whose_cut_names_agree(tmp_path):
    arrays = {"first": np.arange(4.0), "second": -np.arange(4.0)}
    meshio.Mesh(SQUARE, [("quad", [range(4)])], arrays).write(path := tmp_path / "a.e")
    with netCDF4.Dataset(path, "a") as file:
        file["name_nod_var"][1] = file["name_nod_var"][0]
    assert [values[1] for values in read(path).point_data.values()] == [1, -1]
