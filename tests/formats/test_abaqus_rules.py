"""Abaqus's syntax rules and scopes of names."""

import tracemalloc

import pytest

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
