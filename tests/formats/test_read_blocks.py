"""Rows that share a place are told apart by their blocks and their keys, and never mixed."""

from itertools import product

import numpy as np
import pytest
from table_files import as_text, dump, flow, flux, lammps, meshtal, noise, opened, plane, tally

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source

ENERGIES = ("Energy", {"1.000E+00": 1, "2.000E+01": 0.1, "Total": 1.1})
TIMES = ("Time", {"1.000E+02": 1, "Total": 2})


def check_steps(source, times, name="vx", first=0):
    assert source.times == tuple(times)
    for index, time in enumerate(times):
        step = source.read(index)
        assert step.n_points == len(plane())
        assert step[name][first:] == pytest.approx(flow(*step.points[first:, :2].T, time), abs=1e-6)


def check_tally(source, name, factor):
    grid = source.read(0, [name])
    assert grid[name] == pytest.approx(factor * flux(*grid.points.T), rel=1e-4)
    return grid


@pytest.mark.parametrize("name", ["flow.dat", "flow.profile", "flow", "flow.1000"])
def test_each_block_of_a_profile_is_a_step_under_any_name(tmp_path, name):
    check_steps(opened(tmp_path, lammps(), name), [1000, 2000, 3000], first=1)


def test_a_count_as_wide_as_the_rows_is_no_row(tmp_path):
    text = "# Timestep Number-of-chunks Total-count\n# Chunk Coord1 Ncount\n"
    text += "".join(as_text(f"{t} 4 9", [(i + 1, i / 2, t) for i in range(4)], " ") for t in (5, 6))
    source = opened(tmp_path, text)
    assert source.times == (5, 6)
    assert source.read(0)["Ncount"].tolist() == [5] * 4


def test_counts_are_found_without_their_names(tmp_path):
    text = "\n".join(line for line in lammps().split("\n") if not line.startswith("#"))
    check_steps(opened(tmp_path, text), [1000, 2000, 3000], "column_5", first=1)


def test_a_run_that_was_restarted_keeps_all_its_steps(tmp_path):
    source = opened(tmp_path, lammps((1000, 2000)) + lammps((2000, 3000)))
    assert source.times == pytest.approx([1000, 2000, 2000, 3000])
    assert source.read(2).n_points == len(plane())


@pytest.mark.parametrize(
    ("names", "cells", "bounds"),
    [
        ("id xc yc vx", lambda i, x, y: (i, x, y), "0 8\n0 6\n0 1"),
        ("id xlo ylo xhi yhi vx", lambda i, x, y: (i, x - 0.5, y - 0.5, x + 0.5, y + 0.5), "0 8"),
        ("x y vx", lambda i, x, y: (x, y), "0 8 0\n0 6 0\n0 1 0"),
    ],
)
def test_each_snapshot_of_a_dump_is_a_step(tmp_path, names, cells, bounds):
    text = dump(0, names, [], bounds=bounds)
    for step in (100, 200):
        order = np.random.default_rng(step).permutation(len(plane()))
        rows = [(*cells(i, *plane()[i]), flow(*plane()[i], step)) for i in order]
        text += dump(step, names, rows, bounds=bounds)
    check_steps(opened(tmp_path, text, "grid.out"), [100, 200])


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("# t = {}", [0.5, 1.5]),
        ("Time (s): {}\nx y vx", [0.5, 1.5]),
        ("Frame {}", [7, 8]),
        ("\n", [0, 1]),
        ("x y vx", [0, 1]),
    ],
)
@pytest.mark.parametrize("scan_lines", [False, True])
def test_blocks_on_the_same_points_are_steps(tmp_path, heading, times, scan_lines):
    text = "" if "vx" in heading else "# x y vx\n"
    for time in times:
        rows = [(x, y, flow(x, y, time)) for x, y in plane()]
        lines = (as_text("", rows[i : i + 6], " ") for i in range(0, len(rows), 6))
        text += heading.format(time) + "\n" + ("\n" * scan_lines).join(lines)
    check_steps(opened(tmp_path, text), times)


@pytest.mark.parametrize("heading", ["", "x y u", "Page {}\nx y u", "# IsoCurve {}"])
def test_blocks_on_other_points_are_one_field(tmp_path, heading):
    blocks = (as_text(heading.format(x), [(x, y, x * y) for y in range(9)], " ") for x in range(5))
    source = opened(tmp_path, "x y u\n" * ("u" not in heading.split()) + "\n".join(blocks))
    assert (len(source.times), source.read().n_points, source.read().array_names) == (1, 45, ["u"])


def test_a_heading_may_hold_a_coordinate(tmp_path):
    slices = (as_text(f"# z = {z}", [(*x, z) for x in plane()], " ") for z in (0, 2.5))
    cloud = opened(tmp_path, "# x y u\n" + "".join(slices)).read()
    assert cloud.n_points == 96
    assert np.array_equal(cloud.points[:, 2], cloud["u"])


def test_scorers_are_named_by_their_headings(tmp_path):
    text = "# mesh name: box\n"
    for name, unit, value in ("dose", "Gy", 1), ("eDep", "MeV", 2):
        heading = f"# primitive scorer name: {name}\n# iX, iY, iZ, total(value) [{unit}], entry"
        text += as_text(heading, [(*x, value, 9) for x in product(range(3), repeat=3)])
    cloud = opened(tmp_path, text).read()
    assert set(cloud["total(value) [Gy]_dose"]) == {1}
    assert set(cloud["total(value) [MeV]_eDep"]) == {2}


def test_each_energy_bin_and_the_total_is_a_field(tmp_path):
    source = opened(tmp_path, meshtal(tally(4, keys=[ENERGIES])), "meshtal")
    for label, factor in ("1", 1), ("20", 0.1), ("Total", 1.1):
        assert check_tally(source, f"Result_Energy_{label}", factor).n_points == 27


def test_each_tally_is_a_field_whatever_its_bins_and_its_mesh(tmp_path):
    text = meshtal(
        tally(14),
        tally(24, 0.01, particle="photon"),
        tally(34, keys=[ENERGIES, TIMES]),
        tally(44, 3, edges=(0, 1, 2)),
        tally(54, -1, edges=(100, 101, 102, 103, 104)),  # a minus sign touches the number before it
    )
    source = opened(tmp_path, text, "run.msht")
    assert len(source.times) == 1
    assert "Result_24" in check_tally(source, "Result_14", 1).array_names
    check_tally(source, "Result_24", 0.01)
    check_tally(source, "Result_34_Time_Total_Energy_20", 0.2)
    assert check_tally(source, "Result_44", 3).n_points == 8
    assert check_tally(source, "Result_54", -1).n_points == 64


def test_a_cylinder_is_put_in_its_place_and_closed(tmp_path):
    heading = (
        "origin at 1.0E+01 0 0 axis in 1.0 0 0 direction, VEC direction 0 0 1.0\n"
        "Theta direction (revolutions): 0 0.125 0.25\n\n   R    Z    Th    Result     Rel Error"
    )
    bins = np.array(list(product([1, 3, 5], [2, 6], (np.arange(8) + 0.5) / 8)))
    grid = opened(tmp_path, as_text(heading, [(*b, 1, 0.1) for b in bins], " ")).read()
    r, z, angle = (bins * [1, 1, 2 * np.pi]).T
    assert grid.points == pytest.approx(np.c_[10 + z, -r * np.sin(angle), r * np.cos(angle)])
    octagons = 2 * np.sqrt(2) * (5**2 - 1**2)
    assert grid.compute_cell_sizes()["Volume"].sum() == pytest.approx(4 * octagons)


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("Time", [0, 0.5, 2], [0, 0.5, 2]),
        ("t [s]", [2, 1, 0], [0, 1, 2]),
        ("frame_id", [1, 2, 3], [1, 2, 3]),
        ("date", ["2024-01-01", "2024-01-02", "2024-01-04"], [0, 86400, 3 * 86400]),
    ],
)
@pytest.mark.parametrize("order", ["by time", "by place", "moving"])
def test_a_column_of_times_gives_steps(tmp_path, name, labels, times, order):
    moments = times[::-1] if labels[0] == 2 else times
    rows = [
        (label, x + shift, y, flow(x + shift, y, time))
        for i, (label, time) in enumerate(zip(labels, moments, strict=True))
        for shift in [0.01 * i * (order == "moving")]
        for x, y in plane()
    ]
    rows.sort(key=lambda row: row[1:3] if order == "by place" else 0)
    check_steps(opened(tmp_path, as_text(f"{name},x,y,vx", rows)), times)


def test_other_keys_give_fields_with_gaps_where_rows_lack(tmp_path):
    gases = {"NO2": 1, "O3": 2}
    rows = [(*x, t, gas, k + t) for t in (0, 10) for x in plane() for gas, k in gases.items()]
    source = opened(tmp_path, as_text("x,y,time,gas,c", rows[:-1]))
    assert set(source.read(0)["c_O3"]) == {2}
    assert set(source.read(1)["c_NO2"]) == {11}
    np.testing.assert_array_equal(source.read(1)["c_O3"], [12] * 47 + [np.nan])


@pytest.mark.parametrize(("offset", "steps"), [(0, 1), (5, 2)])
def test_runs_are_steps_only_if_they_disagree(tmp_path, offset, steps):
    rows = [
        (k, *x, k * offset + e) for k in (0, 1) for x, e in zip(plane(), noise(48, k), strict=True)
    ]
    assert len(opened(tmp_path, as_text("run,x,y,T", rows)).times) == steps


def test_counts_and_days_of_a_survey_are_no_keys(tmp_path):
    counts = iter(np.random.default_rng(0).poisson(1, 96))
    source = opened(tmp_path, as_text("x,y,hits,T", [(*x, next(counts), 1) for x in 2 * plane()]))
    assert source.read().array_names == ["hits", "T"]
    survey = [(i // 16, *x, 1) for i, x in enumerate(plane())]
    assert len(opened(tmp_path, as_text("day,x,y,T", survey)).times) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lammps().rsplit("\n", 4)[0], "announces 48 rows, and 45 follow"),
        (lammps().replace("  2 0.5 1.5", "#", 1), "should start a block"),
        (dump(1, "x y u", [(*x, 1) for x in plane()]).rsplit("\n", 3)[0], "46 of the 48 rows"),
        (meshtal(tally(4)).rsplit("\n", 3)[0], "25 of the 27 rows"),
        ("Tally Results:  X (across) by Y (down)\n 1 2\n1 3 4\n2 5 6\n", "OUT=COL"),
        (as_text("", [(*x, 1.5) for x in product(range(3), repeat=4)]), "--coordinates"),
    ],
)
def test_a_damaged_or_doubtful_table_gets_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        opened(tmp_path, text)


@pytest.mark.parametrize(
    ("separator", "decimal", "end", "encoding"),
    [(",", ".", "\r\n", "utf-8-sig"), (";", ",", "\r", "cp1252"), ("\t", ",", "\r\n", "utf-16")],
)
def test_blocks_survive_a_spreadsheet(tmp_path, separator, decimal, end, encoding):
    def saved(text):
        rows = [line.replace(".", decimal).split() for line in text.split("\n")]
        (tmp_path / "a.csv").write_bytes(end.join(map(separator.join, rows)).encode(encoding))
        return open_source(tmp_path / "a.csv")

    check_steps(saved(lammps()), [1000, 2000, 3000], first=1)
    snapshots = (dump(t, "x y vx", [(*x, flow(*x, t)) for x in plane()]) for t in (1, 2))
    check_steps(saved("".join(snapshots)), [1, 2])
    tallies = saved(meshtal(tally(4), tally(14, keys=[ENERGIES])))
    check_tally(tallies, "Result_4", 1)
    check_tally(tallies, "Result_14_Energy_20", 0.1)


@pytest.mark.parametrize(
    "text", ["Dear reader,\nsee page 1 2.\n", "# vtk DataFile\n1 2 3\n4 5 6\n"]
)
def test_other_text_of_an_unknown_name_is_no_table(tmp_path, text):
    with pytest.raises(InputError, match="it is no table, and its extension"):
        opened(tmp_path, text, "notes.old")
