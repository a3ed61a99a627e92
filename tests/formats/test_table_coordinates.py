"""A table's coordinates are chosen by what its columns hold, as well as by their names."""

from itertools import product

import numpy as np
import pytest
from table_files import as_text, noise, opened, plane

from skfem_gamblets import InputError

RNG = np.random.default_rng(0)
X, Y = np.array(plane(10, 8)).T
A, B = RNG.random((2, 80))
IDS, ZERO, U = np.cumsum(RNG.integers(1, 4, 80)), 0 * X, np.sin(X) + Y
LINE = np.arange(80)


@pytest.mark.parametrize(
    ("header", "columns", "expected"),
    [
        ("Coord1,Coord2,Coord3,u", (X, Y, A, U), (X, Y, A)),
        ("Points:0,Points:1,u", (X, Y, U), (X, Y, ZERO)),
        ("# ID, x_undef, y_undef, z_undef, u", (IDS, A, B, ZERO, U), (A, B, ZERO)),
        ("disp_x,disp_y,Node X,Node Y", (U, U, A, B), (A, B, ZERO)),
        ("u_x,u_y,x0,y0", (A, B, X, Y), (X, Y, ZERO)),
        ("ix,iy,x,y,u", (X - 0.5, Y - 0.5, 2 * X, 2 * Y, U), (2 * X, 2 * Y, ZERO)),
        ("X,Y,Z,U,x,y", (X * (X > 2), Y * (X > 2), ZERO, U, X, Y), (X, Y, ZERO)),
        ("sensor,a,b,T", (RNG.permutation(IDS), A, B, U), (A, B, ZERO)),
        ("row,col,T", (X - 0.5, Y - 0.5, U), (X - 0.5, Y - 0.5, ZERO)),
        ('Well_ID,"X, m","Y, m","Depth, m",h', (X, X, X**2, Y, U), (X, X**2, Y)),
        ("x,y,depth,T", (X, Y, A, U), (X, Y, ZERO)),
        ("depth,dose,error", (LINE**1.5, A, B), (LINE**1.5, ZERO, ZERO)),
        ("z,T,rho", (LINE, A, B), (ZERO, ZERO, LINE)),
        ("Bin,Coord,Count,Count/Total", (LINE, LINE / 4, A, B), (LINE / 4, ZERO, ZERO)),
        ("count,a,b,T", (IDS % 7, X, Y, U), (X, Y, ZERO)),
        ("a,b,Ncount", (X, Y, IDS), (X, Y, ZERO)),
        ("id,x,y,z", (IDS, X, Y, U), (X, Y, ZERO)),
        ("", (IDS, X, Y, U), (X, Y, ZERO)),
        ("", (RNG.permutation(80), X, Y, U), (X, Y, ZERO)),
        ("", (ZERO, ZERO, LINE, A), (ZERO, ZERO, LINE)),
        ("", (ZERO, ZERO, LINE, A, B), (ZERO, ZERO, LINE)),
        ("", (ZERO + 7, A, B, U), (A, B, ZERO)),
        ("", (X, ZERO, Y, U), (X, ZERO, Y)),
        ("", (LINE / 4, A, B), (LINE / 4, ZERO, ZERO)),
        ("", (X, Y, *noise((30, 80))), (X, Y, ZERO)),
    ],
)
def test_the_points_are_where_the_table_means_them(tmp_path, header, columns, expected):
    source = opened(tmp_path, as_text(header, zip(*columns, strict=True)))
    assert source.read().points == pytest.approx(np.column_stack(expected))


def test_a_header_may_have_another_separator_than_the_rows(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[IDS, A, B, U], header="id, lat, lon, temp")
    cloud = opened(tmp_path, (tmp_path / "a.txt").read_text()).read()
    assert np.array_equal(np.c_[cloud.points[:, :2], cloud["temp"]], np.c_[B, A, U])


def test_a_name_with_a_comma_can_be_chosen(tmp_path):
    text = as_text('"a, m","b, m",T', zip(A, B, U, strict=True))
    for names in (["b", "m", "a", "m"], ["b, m", "a, m"], ["b", "a"]):
        points = opened(tmp_path, text, coordinates=names).read().points
        assert points[:, :2] == pytest.approx(np.c_[B, A])


def test_bins_have_the_widths_that_the_heading_states(tmp_path):
    heading = "# X in 3 bins of 2 cm\n# Y in 1 bin  of 1 m\n# Z in 4 bins of 5 mm\n# Dose : Sum"
    bins = np.array(list(product(range(3), [0], range(4))))
    cloud = opened(tmp_path, as_text(heading, [(*b, 1e-8) for b in bins], ", ")).read()
    assert cloud.points == pytest.approx((bins + 0.5) * [2, 100, 0.5])


def test_an_angle_needs_a_unit_if_it_is_small(tmp_path):
    rows = [(r, angle, 1) for r in (1, 2) for angle in (0, 0.25, 0.5)]
    with pytest.raises(InputError, match="radians or in revolutions"):
        opened(tmp_path, as_text("r,theta,T", rows))
    grid = opened(tmp_path, as_text("r,theta [rev],T", rows)).read()
    assert grid.points[-2] == pytest.approx([0, 2, 0])
    assert grid.n_cells == 2


@pytest.mark.parametrize(("separator", "mark"), [("\t", ","), (";", "."), (" ", ",")])
def test_thousands_are_told_by_the_hundreds_beside_them(tmp_path, separator, mark):
    values = 900 + 3 * LINE
    rows = [(i % 10, i // 10, f"{T:,}".replace(",", mark)) for i, T in enumerate(values)]
    source = opened(tmp_path, as_text(separator.join("xyT"), rows, separator))
    assert np.array_equal(source.read()["T"], values)
    assert any(f"1{mark}002" in note for note in source.notes)


def test_commas_that_could_be_either_are_named(tmp_path):
    source = opened(tmp_path, "x\ty\tT\n0\t0\t1,011\n0\t1\t2,125\n1\t0\t1,500\n")
    assert any("thousands" in note for note in source.notes)


def test_a_row_of_totals_is_no_point(tmp_path):
    rows = [*zip(IDS, X, Y, U, strict=True), ("Total", X.sum(), Y.sum(), U.sum())]
    assert opened(tmp_path, as_text("id,x,y,T", rows)).read().n_points == len(X)


def test_a_quoted_cell_may_hold_line_breaks(tmp_path):
    rows = [(x, y, '"see\n1,2,3"' if x == y else "ok", x * y) for x, y in plane()]
    cloud = opened(tmp_path, as_text("x,y,remark,T", rows)).read()
    assert np.array_equal(cloud["T"], np.prod(plane(), axis=1))
