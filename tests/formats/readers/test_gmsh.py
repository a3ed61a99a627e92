import numpy as np
import pytest
import solver_files as files
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reader_cases import CUBE, PRISM, TET, nodes, read
from solver_files import (
    POINTS,
    TRIANGLES,
    assert_nodes_in_place,
    field,
    gmsh_view,
    text,
)

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_names, group_points

GMSH = {
    "tetra": nodes(f"{TET} 100 110 010 001 011 101"),
    "wedge": nodes(f"{PRISM} 100 010 001 110 201 021 102 012 112 101 011 111"),
    "hexahedron": nodes(
        f"{CUBE} 100 010 001 210 201 120 221 021 102 012 212 122 110 101 011 211 121 112 111"
    ),
}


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


SECTIONS = (
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n",
    "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 0 1 2 3\n$EndElements\n",
    '$NodeData\n1\n"T"\n1\n0\n3\n0\n1\n3\n1 20.5\n2 21.5\n3 22.5\n$EndNodeData\n',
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
    mesh = read(tmp_path / "a.msh", gmsh22(points, [(kind, 0, range(count))]) + view)
    assert_nodes_in_place(mesh)
    assert_allclose(mesh["T"], field(points))


def test_gmsh_pyramid_has_its_nodes_between_the_corners_of_vtk(tmp_path):
    points = nodes("000 400 440 040 224 200 020 112 420 312 240 332 132")
    mesh = read(tmp_path / "a.msh", gmsh22(points, [(19, 0, range(13))]))
    for edge in mesh.get_cell(0).edges:
        assert_allclose(edge.points[2], edge.points[:2].mean(axis=0))


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(1, 10**9), min_size=9, max_size=9, unique=True), st.permutations(range(9))
)
def test_gmsh_values_follow_their_tags(tmp_path_factory, tags, order):
    contents = gmsh22(POINTS, [(2, 1, cell) for cell in TRIANGLES], tags)
    contents += gmsh_view("NodeData", "T", np.take(tags, order), field(POINTS)[order])
    mesh = read(tmp_path_factory.mktemp("gmsh") / "a.msh", contents)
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
    mesh = read(tmp_path / "a.msh", gmsh22(POINTS, elements, names=names))
    assert mesh.n_cells == 9
    assert group_names(mesh) == ["edge", "wet clay", "surface_2"]
    assert_array_equal(group_cells(mesh, "surface_2"), range(1, 9))
    assert_array_equal(group_points(mesh, "edge"), [0, 1])


def test_gmsh_41_group_over_several_blocks_and_a_block_in_none(tmp_path):
    box = "0 0 0 1 1 0"
    mesh = read(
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
    ("text", "cause"),
    [
        ("".join(SECTIONS).replace(".5\n", ".5 1 2\n"), "view 'T' has more"),
        ("".join(SECTIONS).replace("3 0 1 0\n", "3 0 1 0\n4 1 1 0\n"), "list of nodes has more"),
        (SECTIONS[0] + SECTIONS[2], "saved without its mesh"),
    ],
    ids=["view", "nodes", "no mesh"],
)
def test_gmsh_counts_must_match(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.msh", text)


def test_gmsh_values_for_unknown_nodes_are_noted(tmp_path):
    (tmp_path / "a.msh").write_text("".join(SECTIONS).replace("3 22.5", "9 22.5"))
    source = open_source(tmp_path / "a.msh")
    assert np.isnan(source.read()["T"][2])
    assert "tags that the mesh lacks" in source.notes[0]


@pytest.mark.parametrize(("kind", "count"), [("NodeData", 9), ("ElementData", 8)])
def test_a_view_that_is_appended_under_one_step_is_a_series(kind, count, tmp_path):
    tags = np.arange(1, count + 1)
    with (path := files.write_gmsh(tmp_path / "a.msh")).open("a") as stream:
        stream.writelines(gmsh_view(kind, "u", tags, np.full(count, i)) for i in range(3))
        stream.writelines(gmsh_view(kind, "k", half, half) for half in (tags[:4], tags[-4:]))
    source = open_source(path)
    assert [source.read(i)["u"].max() for i in range(len(source.times))] == [0, 1, 2]
    assert source.read()["k"][[0, -1]].tolist() == [1, count]
