import numpy as np
import pytest
from library_files import rows, write_tecplot, zone
from numpy.testing import assert_allclose, assert_array_equal
from solver_files import POINTS, TRIANGLES, field

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_names


def test_tecplot_repeats_exponents_names_and_cell_values(tmp_path):
    ordered = "ZONE I=3, J=2, DATAPACKING=BLOCK\nVARLOCATION=([4]=CELLCENTERED)\n"
    ordered += "0 1 2 0 1 2\n# a comment\n3*0, 3*1\n5*1.5D+01 -2\n7 8\n"
    source = open_source(write_tecplot(tmp_path / "a.dat", ordered, 'r theta "σ_{xx}"\n"q"'))  # noqa: RUF001
    mesh = source.read()
    assert_array_equal(mesh.points[-1], [2, 1, 0])
    assert_array_equal(mesh["σ_{xx}"], [15] * 5 + [-2])  # noqa: RUF001
    assert_array_equal(mesh.cell_data["q"], [7, 8])
    assert source.notes == ("The coordinates are its first variables: r, theta.",)


def strip(value, header="", left=0):
    """A zone of one square, on which T is `value`."""
    points = [(left + x, y, value) for y in (0, 1) for x in (0, 1)]
    return f"ZONE {header}\n I=2, J=2, F=POINT\n{rows(points)}"


def steps(tmp_path, zones):
    """By time, the value on each square."""
    source = open_source(write_tecplot(tmp_path / "a.dat", "".join(zones)))
    return {round(t, 9): source.read(i)["T"][::4].tolist() for i, t in enumerate(source.times)}


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("", [0, 1, 2]),
        ("STRANDID=0, SOLUTIONTIME=0", [0, 1, 2]),
        ("STRANDID=1, SOLUTIONTIME=7", [0, 1, 2]),
        ("STRANDID=0, SOLUTIONTIME={}.5", [0.5, 1.5, 2.5]),
        ('T="t = {}.5 s"', [0.5, 1.5, 2.5]),
    ],
)
def test_snapshots_on_one_mesh_are_steps(header, times, tmp_path):
    zones = [strip(10 * i + x, header.format(i), x) for i in range(3) for x in (0, 1)]
    assert steps(tmp_path, zones) == {t: [10 * i, 10 * i + 1] for i, t in enumerate(times)}


@pytest.mark.parametrize("static", ["", "STRANDID=0, SOLUTIONTIME=0"])
def test_a_static_zone_is_in_every_step(static, tmp_path):
    timed = [strip(t, f"STRANDID=1, SOLUTIONTIME={t}", 1) for t in (1, 2)]
    assert steps(tmp_path, [strip(9, static), *timed]) == {1: [9, 1], 2: [9, 2]}


def test_a_time_that_comes_again_after_a_restart_is_another_step(tmp_path):
    zones = "".join(strip(i, f"SOLUTIONTIME={t}") for i, t in enumerate([1, 2, 2, 3]))
    source = open_source(write_tecplot(tmp_path / "a.dat", zones))
    assert [source.read(i)["T"].tolist() for i in range(4)] == [[i] * 4 for i in range(4)]


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("101324.99985073", 101324.99985073),
        ("1e-50", 1e-50),
        ("1e300", 1e300),
        ("2.5-120", 2.5e-120),
    ],
)
def test_values_and_coordinates_keep_double_precision(word, value, tmp_path):
    text = f"ZONE I=2\n DT=(DOUBLE DOUBLE DOUBLE)\n5000000.001 0 1\n5000000.002 0 {word}\n"
    mesh = open_source(write_tecplot(tmp_path / "a.dat", text)).read()
    assert mesh["T"].tolist() == [1, value]
    assert mesh.points[:, 0].tolist() == [5000000.001, 5000000.002]


@pytest.mark.parametrize(
    "location", ["[1-2]=NODAL,[3]=CELLCENTERED", "[3] = CellCentered", "NODAL NODAL CELLCENTERED"]
)
def test_each_way_to_put_a_variable_on_the_cells(location, tmp_path):
    text = f"ZONE NODES=9, ELEMENTS=\n8, ZONETYPE=FETRIANGLE, VARLOCATION=({location})\n"
    text += rows(POINTS.T) + rows([range(8)]) + rows(TRIANGLES + 1)
    mesh = open_source(write_tecplot(tmp_path / "a.dat", text)).read()
    assert_array_equal(mesh.cell_data["T"], range(8))
    assert_array_equal(mesh.cell_connectivity, TRIANGLES.ravel())


@pytest.mark.parametrize(
    "sharing", ["VARSHARELIST=([1-2]=1), CONNECTIVITYSHAREZONE=1", "D=(1,2,FECONNECT)"]
)
def test_later_zones_share_the_mesh_of_the_first(sharing, tmp_path):
    later = "".join(
        f"ZONE N=9, E=8, F=FEPOINT, ET=TRIANGLE, {sharing}\n{rows(field(POINTS, t))}"
        for t in (2, 3)
    )
    mesh = open_source(write_tecplot(tmp_path / "a.tec", zone() + later)).read(2)
    assert mesh.area == pytest.approx(1)
    assert_allclose(mesh["T"], field(mesh.points, 3))


def test_a_passive_variable_is_missing(tmp_path):
    passive = 'ZONE T="b" I=2 J=2 F=BLOCK PASSIVEVARLIST=[3]\n1 2 1 2\n0 0 1 1\n'
    mesh = open_source(write_tecplot(tmp_path / "a.dat", strip(5, 'T="a"') + passive)).read()
    assert_array_equal(mesh["T"], [5] * 4 + [np.nan] * 4)
    assert group_names(mesh) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ZONE I=100000, J=100000\n1\n", "the limit is 500,000,000"),
        ("ZONE I=2\n99999999999999*0\n", "GB of memory"),
        ("ZONE NODES=3, ELEMENTS=1, ZONETYPE=FEPOLYGON\n1\n", "zone type FEPOLYGON"),
        ("ZONE N=2, E=1, ET=LINESEG, F=FEPOINT\n0 0 0 1 0 0\n1 3\n", "point that does not exist"),
    ],
)
def test_bad_zones(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        open_source(write_tecplot(tmp_path / "a.dat", text)).read()
