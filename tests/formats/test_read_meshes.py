"""Gmsh, Exodus, MED and Abaqus: node orders, numbering and groups."""

import h5py
import meshio
import numpy as np
import pytest
import solver_files as files
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from solver_files import POINTS, TRIANGLES, assert_nodes_in_place, field, gmsh_view, text

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_names, group_points


def nodes(words):
    return np.array([[float(digit) for digit in word] for word in words.split()])


# Reference elements, as the coordinates of their nodes in each format's order.
CUBE, PRISM, TET = "000 200 220 020 002 202 222 022", "000 200 020 002 202 022", "000 200 020 002"
GMSH = {
    "tetra": nodes(f"{TET} 100 110 010 001 011 101"),
    "wedge": nodes(f"{PRISM} 100 010 001 110 201 021 102 012 112 101 011 111"),
    "hexahedron": nodes(
        f"{CUBE} 100 010 001 210 201 120 221 021 102 012 212 122 110 101 011 211 121 112 111"
    ),
}
EXODUS = {
    "TETRA": nodes(f"{TET} 100 110 010 001 101 011"),
    "WEDGE": nodes(f"{PRISM} 100 110 010 001 201 021 102 112 012 101 111 011"),
    "HEX": nodes(
        f"{CUBE} 100 210 120 010 001 201 221 021 102 212 122 012 111 110 112 011 211 101 121"
    ),
}
ABAQUS_HEX = nodes(
    f"{CUBE} 100 210 120 010 102 212 122 012 001 201 221 021 111 110 112 101 211 121 011"
)
MED = {
    "T10": nodes("000 020 200 002 010 110 100 001 011 101"),
    "P15": nodes("000 020 200 002 022 202 010 110 100 012 112 102 001 021 201"),
    "H27": nodes(
        "000 020 220 200 002 022 222 202 010 120 210 100 012 122 212 102 001 021 221 201 "
        "110 011 121 211 101 112 111"
    ),
}


def read_text(path, contents):
    path.write_text(contents)
    return open_source(path).read()


def gmsh22(points, elements, tags=None, names=""):
    """`elements` holds a type, a physical tag and nodes."""
    tags = range(1, len(points) + 1) if tags is None else tags
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    listed = "".join(f"{tag} {text(point)}\n" for tag, point in zip(tags, points, strict=True))
    cells = "".join(
        f"{i} {kind} 2 {group} 1 {text(np.take(tags, cell))}\n"
        for i, (kind, group, cell) in enumerate(elements, start=1)
    )
    return (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{names}$Nodes\n{len(points)}\n{listed}$EndNodes\n"
        f"$Elements\n{len(elements)}\n{cells}$EndElements\n"
    )


@pytest.mark.parametrize(
    ("kind", "shape", "count"),
    [
        (11, "tetra", 10),
        (6, "wedge", 6),
        (18, "wedge", 15),
        (13, "wedge", 18),
        (17, "hexahedron", 20),
        (12, "hexahedron", 27),
    ],
)
def test_gmsh_node_order(kind, shape, count, tmp_path):
    points = GMSH[shape][:count]
    view = gmsh_view("ElementNodeData", "T", [f"1 {count}"], [field(points)])
    mesh = read_text(tmp_path / "a.msh", gmsh22(points, [(kind, 0, range(count))]) + view)
    assert_nodes_in_place(mesh)
    assert_allclose(mesh["T"], field(points))


def test_gmsh_pyramid_has_its_nodes_between_the_corners_of_vtk(tmp_path):
    points = nodes("000 400 440 040 224 200 020 112 420 312 240 332 132")
    mesh = read_text(tmp_path / "a.msh", gmsh22(points, [(19, 0, range(13))]))
    for edge in mesh.get_cell(0).edges:
        assert_allclose(edge.points[2], edge.points[:2].mean(axis=0))


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(1, 10**9), min_size=9, max_size=9, unique=True), st.permutations(range(9))
)
def test_gmsh_values_follow_their_tags(tmp_path_factory, tags, order):
    contents = gmsh22(POINTS, [(2, 1, cell) for cell in TRIANGLES], tags)
    contents += gmsh_view("NodeData", "T", np.take(tags, order), field(POINTS)[order])
    mesh = read_text(tmp_path_factory.mktemp("gmsh") / "a.msh", contents)
    assert_array_equal(mesh["T"], field(POINTS))
    assert_array_equal(mesh.cell_connectivity, TRIANGLES.ravel())


def test_gmsh_views_have_steps_and_may_cover_a_part(tmp_path):
    contents = gmsh22(
        POINTS, [(1, 1, [0, 1]), (2, 1, [0, 1, 4]), (1, 1, [1, 2]), (2, 1, [1, 2, 5])]
    )
    for step in (0, 1):
        contents += gmsh_view("ElementData", "q", [4], [step + 4], step, step / 4)
        contents += gmsh_view("ElementData", "q", [2], [step + 2], step, step / 4)
    (path := tmp_path / "a.msh").write_text(contents)
    assert open_source(path).times == (0, 0.25)
    assert_array_equal(open_source(path).read()["q"], [np.nan, 3, np.nan, 5])


def test_gmsh_22_element_in_two_groups_is_one_cell(tmp_path):
    names = '$PhysicalNames\n2\n2 1 "wet clay"\n1 1 "edge"\n$EndPhysicalNames\n'
    elements = [(1, 1, [0, 1]), *[(2, group, cell) for cell in TRIANGLES for group in (1, 2)]]
    mesh = read_text(tmp_path / "a.msh", gmsh22(POINTS, elements, names=names))
    assert mesh.n_cells == 9
    assert group_names(mesh) == ["edge", "wet clay", "surface_2"]
    assert_array_equal(group_cells(mesh, "surface_2"), range(1, 9))
    assert_array_equal(group_points(mesh, "edge"), [0, 1])


def test_gmsh_41_group_over_several_blocks_and_a_block_in_none(tmp_path):
    box = "0 0 0 1 1 0"
    mesh = read_text(
        tmp_path / "a.msh",
        '$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 5 "rock"\n$EndPhysicalNames\n'
        f"$Entities\n0 0 3 0\n1 {box} 1 5 0\n2 {box} 0 0\n3 {box} 2 6 5 0\n$EndEntities\n"
        "$Nodes\n1 4 1 4\n2 1 1 4\n4 3 2 1\n0 0 0 9 9\n1 0 0 9 9\n1 1 0 9 9\n0 1 0 9 9\n$EndNodes\n"
        "$Elements\n3 3 1 3\n2 1 2 1\n1 4 3 2\n"
        "2 2 3 1\n2 4 3 2 1\n2 3 2 1\n3 4 2 1\n$EndElements\n",
    )
    assert_array_equal(group_cells(mesh, "rock"), [0, 2])
    assert_array_equal(mesh["gmsh:physical"], [5, 0, 6])
    assert_array_equal(mesh.cell_connectivity, [0, 1, 2, 0, 1, 2, 3, 0, 2, 3])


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


def test_med_families_become_groups(tmp_path):
    mesh = open_source(files.write_med(tmp_path / "a.med")).read()
    assert_array_equal(group_cells(mesh, "steel"), range(4))
    assert_array_equal(group_cells(mesh, "all"), range(8))
    assert_array_equal(group_points(mesh, "left"), [0, 3, 6])


@pytest.mark.parametrize("kind", MED)
def test_med_solids_are_turned_the_right_way_out(kind, tmp_path):
    meshio.med.write(path := tmp_path / "a.med", meshio.Mesh(MED[kind], [("vertex", [[0]])]))
    with h5py.File(path, "a") as file:
        (step,) = file["ENS_MAA/mesh"].values()
        del step["MAI/PO1"]
        step[f"MAI/{kind}/NOD"] = np.arange(len(MED[kind])) + 1
        step[f"MAI/{kind}/NOD"].attrs["NBR"] = 1
    assert_nodes_in_place(open_source(path).read())


def test_med_fields_have_steps_and_profiles(tmp_path):
    with h5py.File(path := files.write_med(tmp_path / "a.med"), "a") as file:
        file["PROFILS/some/PFL"] = [9, 2]
        file["CHA/T/later/NOE/some/CO"] = [5.0, 6.0]
        file["CHA/T/later"].attrs.update(NDT=7, PDT=2.5)
        file["CHA/stress/first/NOE.TR3/all/CO"] = np.zeros(24)
    source = open_source(path)
    assert source.times == (0, 2.5)
    assert_array_equal(source.read()["T"], [np.nan, 6, *[np.nan] * 6, 5])
    assert "'stress' is left out" in source.notes[0]


@pytest.mark.parametrize(
    ("kind", "points"),
    [
        ("DC3D20", ABAQUS_HEX[:20]),
        ("C3D27", ABAQUS_HEX),
        ("c3d10mt", EXODUS["TETRA"]),
        ("T3D3", nodes("000 111 222")),
        ("B32", nodes("000 111 222")),
        ("DCAX8", nodes("00 20 22 02 10 21 12 01")),
        ("STRI65", nodes("000 200 020 100 110 010")),
    ],
)
def test_abaqus_node_order(kind, points, tmp_path):
    contents = files.abaqus_mesh(points, [range(len(points))], kind).replace(" 15, ", " 15,\n")
    assert_nodes_in_place(read_text(tmp_path / "a.inp", contents))


def test_abaqus_mixed_cells_includes_and_sets(tmp_path):
    (tmp_path / "the mesh.txt").write_text(files.abaqus_mesh(cells=TRIANGLES[[1, 5]]))
    (path := tmp_path / "a.inp").write_text(
        '*Heading\n a, b\n** comment\n*INCLUDE, input="the mesh.txt"\n'
        "*ELEMENT,\n TYPE=CPS4R, ELSET=Quads\n70, 1, 2, 5, 4\n*Element, type=MASS\n9, 1\n"
        "*Nset, nset=left, generate\n1, 7, 3\n*Elset, elset=both\n1, QUADS,\n"
        "*Surface, name=bottom\nboth, S1\n*Solid Section, elset=quads, material=Steel\n,\n"
        "*Step\n*Node Output, nset=left\nU\n*End Step\n"
    )
    source = open_source(path)
    mesh = source.read()
    assert [file.name for file in source.files] == ["a.inp", "the mesh.txt"]
    assert source.notes[1:] == ("Elements of type MASS are left out.",)
    assert source.notes[0].endswith("Skipped: *STEP, *NODE OUTPUT, *END STEP.")
    assert_array_equal(group_points(mesh, "left"), [0, 3, 6])
    assert_array_equal(group_points(mesh, "bottom"), [0, 1, 2])
    assert_array_equal(group_cells(mesh, "both"), [0, 2])
    assert_array_equal(group_cells(mesh, "Steel"), [2])


def test_abaqus_instances_are_placed_and_numbered_apart(tmp_path):
    mesh = read_text(
        tmp_path / "a.inp",
        f"*Part, name=Plate\n{files.abaqus_mesh()}*Nset, nset=corner\n1\n*End Part\n*Assembly\n"
        "*Instance, name=A, part=Plate\n*End Instance\n"
        "*Instance, name=B, part=PLATE\n2., 0., 0.\n0., 0., 0., 0., 0., 1., 90.\n*End Instance\n"
        "*Nset, nset=tip, instance=B\n9,\n*Nset, nset=picked, internal\nA.2\n"
        "*Nset, nset=some\npicked, B.corner\n*End Assembly\n",
    )
    assert_allclose(mesh.points[group_points(mesh, "tip")], [[-1, 3, 0]])
    assert_array_equal(group_points(mesh, "corner"), [0, 9])
    assert_array_equal(group_points(mesh, "some"), [1, 9])
    assert "picked" not in group_names(mesh)
