import tracemalloc

import pytest
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal
from reader_cases import ABAQUS_HEX, EXODUS, nodes, read
from solver_files import (
    TRIANGLES,
    assert_nodes_in_place,
)

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_names, group_points

NODES = "*NODE, NSET=ALL\n" + "".join(f"{i + 1}, {i % 3}., {i // 3}.\n" for i in range(6))


def strip(kind="DC2D4"):
    """Two cells in a row. Points 0 to 2 are the bottom."""
    return f"{NODES}*ELEMENT, TYPE={kind}, ELSET=ROW\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n"


@pytest.fixture
def deck(tmp_path):
    def read(text):
        (tmp_path / "a.inp").write_text(text)
        source = open_source(tmp_path / "a.inp")
        return source.read(), " ".join(source.notes)

    return read


def points(grid, name):
    return group_points(grid, name).tolist()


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
    assert_nodes_in_place(read(tmp_path / "a.inp", contents))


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
    mesh = read(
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


def test_each_instance_and_the_assembly_have_their_own_names(deck):
    grid, _ = deck(
        f"*Part, name=P\n{strip()}*Nset, nset=Set-1\n1, 2, 3\n*Nset, nset=Top\n4, 5, 6\n*End Part\n"
        "*Assembly, name=A\n*Instance, name=P-1, part=P\n*End Instance\n"
        "*Instance, name=P-2, part=P\n0., 5., 0.\n*End Instance\n"
        "*Nset, nset=Set-1, instance=P-2\n6\n*Nset, nset=Both\nSet-1, P-1.Top, A.P-1.1\n"
        "*End Assembly\n"
    )
    assert points(grid, "Set-1") == [11]
    assert points(grid, "P-1.Set-1") == [0, 1, 2]
    assert points(grid, "P-2.Set-1") == [6, 7, 8]
    assert points(grid, "Top") == [3, 4, 5, 9, 10, 11]
    assert points(grid, "Both") == [0, 3, 4, 5, 11]


def test_a_surface_or_a_material_is_not_joined_to_a_set_of_its_name(deck):
    grid, _ = deck(
        strip() + "*NSET, NSET=A\n4\n*SURFACE, NAME=A\nROW, S1\n"
        "*ELSET, ELSET=Steel\n1\n*SOLID SECTION, ELSET=ROW, MATERIAL=Steel\n"
    )
    assert (points(grid, "A"), points(grid, "A (surface)")) == ([3], [0, 1, 2])
    assert [len(group_cells(grid, name)) for name in ("Steel", "Steel (material)")] == [1, 2]


@pytest.mark.parametrize(
    "line",
    [
        "*NSET, NSET=B, GEN",
        "* n set , ns = B , generate,",
        "*NSET,\nNSET=B,\nGENERATE",
        "*NSE, G, N=B",
    ],
)
def test_keyword_lines_may_be_short_spaced_and_continued(line, deck):
    grid, _ = deck(strip().replace("*ELEMENT, TYPE", "*ELEM, TY") + f"{line}\n1, 6, 2\n")
    assert (grid.n_cells, points(grid, "B")) == (2, [0, 2, 4])


@pytest.mark.parametrize(
    ("kind", "face", "expected"),
    [
        ("S4", "S3", [0, 1, 2]),
        ("S4", "S5", [3, 4, 5]),
        ("S4", "S6", [0, 1, 3, 4]),
        ("S4", "S1", [0, 1, 2, 3, 4, 5]),
        ("S4", "E1", [0, 1, 2]),
        ("CPS4", "S3", [3, 4, 5]),
    ],
)
def test_faces_of_shells_and_of_plane_elements(kind, face, expected, deck):
    assert points(deck(f"{strip(kind)}*SURFACE, NAME=F\nROW, {face}\n")[0], "F") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (strip() + "*NSET, NSET=B\n1, NOSUCH\n", "line 12 names 'NOSUCH'"),
        (strip() + "*NSET, NSET=B, INSTANCE=X\n1\n", "line 11 names the instance X"),
        (strip() + "*SURFACE, NAME=F\nROW, S5\n", "line 12 names the face S5"),
        (strip() + "*NSET\n1\n", "line 11 lacks NSET="),
        (strip() + "*EL, ELSET=B\n1\n", "line 11 could be"),
        (strip().replace("2, 1., 0.", "2, 1,5, 0"), "line 3 is no node"),
        (strip().replace("2, 1., 0.", "2,1,5,0,25"), "line 3 is no node"),
        (strip().replace("1, 1, 2, 5, 4", "1, 1, 2, 5"), "line 10 does not have 4 nodes"),
    ],
    ids=range(8),
)
def test_what_does_not_resolve_is_refused_by_its_line(text, cause, deck):
    with pytest.raises(InputError, match=cause):
        deck(text)


def test_what_is_left_out_is_noted(deck):
    grid, notes = deck(
        strip() + "*ELEMENT, TYPE=D, ELSET=PIPE\n3, 0, 1, 2\n*ELSET, ELSET=E\nPIPE, 3, 1\n"
        "*NSET, NSET=B\n1, 999\n*STEP\n"
    )
    assert (grid.n_cells, group_cells(grid, "E").tolist()) == (2, [0])
    assert "PIPE" not in group_names(grid)
    for text in ("type D are left out", "no node 999, which line 16", "*STEP"):
        assert text in notes


def test_a_range_costs_no_more_than_the_mesh(deck):
    deck(strip())  # imports
    tracemalloc.start()
    grid, _ = deck(strip() + "*NSET, NSET=B, GENERATE\n2, 99999999\n")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert points(grid, "B") == [1, 2, 3, 4, 5]
    assert peak < 1e7
