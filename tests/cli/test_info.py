"""The command that ``info`` suggests is for a result, with its errors and flags, and runs."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from table_files import as_text, dice, dump, lammps, meshtal, noise, plane, tally

X, Y = np.transpose(plane())
U, IDS = X / 4 + 0.1 * noise(48), np.random.default_rng(0).permutation(48)
GOOD = (IDS > 5).astype(int)


def columns(header, *values):
    return as_text(header, zip(*values, strict=True))


def suggestion(cli, path):
    return shlex.split(cli("info", path).out.splitlines()[-1])[1:]


CASES = {
    "ids": (columns("nodenumber,k,x,y,e", IDS, IDS + 7, X, Y, U), "e"),
    "grid": (dump(1, "id xc yc vol f_1[1]", [*zip(IDS, X, Y, X, U, strict=True)]), "f_1[1]"),
    "energies": (
        meshtal(tally(4, keys=[("Energy", {"1.0": 1, "2.0": 1, "Total": 2})])),
        "Result_Energy_Total --relative-sigma 'Rel Error_Energy_Total'",
    ),
    "no scores": (
        meshtal(tally(4, 0), tally(14, edges=range(5))),
        "Result_14 --relative-sigma 'Rel Error_14'",
    ),
    "empty bins": (lammps([5]), "vx --valid Ncount --keep-missing"),
    "densities": (lammps([5]).replace("vx", "density/mass"), "density/mass"),
    "failed subsets": (dice(), "DISPLACEMENT_X --sigma SIGMA --valid STATUS_FLAG=4"),
    "stereo": (columns("X,Y,U,sigma,x,y", X * GOOD, Y * GOOD, U, 1.1 * GOOD - 1, X, Y), "U"),
    "choice code": (columns("x,y,CHC,U", X, Y, 2 * GOOD - 1, U), "U --valid CHC"),
    "flags": (columns("x,y,u,flags,mask", X, Y, U, 1 - GOOD, 0 * X), "u --valid flags=0"),
    "truth values": (columns("x,y,u,valid", X, Y, U, map(str, GOOD > 0)), "u --valid valid"),
    "disagreeing": (columns("x,y,T", [*X, *X], [*Y, *Y], [*U, *(U + 9)]), "T --merge"),
}


@pytest.mark.parametrize(("text", "options"), CASES.values(), ids=CASES)
def test_the_suggested_command_is_right_and_runs(cli, text, options):
    Path("a.txt").write_text(text)
    words = suggestion(cli, "a.txt")
    assert words[3:-2] == shlex.split(options)
    cli(*words)


def test_a_flag_may_be_a_word_and_go_with_each_quantity(cli):
    rows = [
        (x, y, gas, u + 50 * (x == bad), "bad" if x == bad else "ok")
        for gas, bad in (("a", 2.5), ("b", 4.5))
        for x, y, u in zip(X, Y, U, strict=True)
    ]
    Path("a.csv").write_text(as_text("x,y,gas,c,status", rows))
    cli("denoise", "a.csv", "--field", "c", "--valid", "status=ok", "-o", "b.csv")
    cleaned = np.loadtxt("b.csv", delimiter=",", skiprows=1, usecols=5)
    assert cleaned == pytest.approx(np.tile(X / 4, 2), abs=0.3)


@pytest.mark.parametrize(
    "text", [columns("x,y,node_id,type", X, Y, IDS, GOOD), "x,y,T\n0,0,1.5\n1,1,2.5\n"]
)
def test_nothing_is_suggested_that_would_be_wrong(cli, text):
    Path("a.csv").write_text(text)
    assert not re.search("--field (node_id|type|T)", cli("info", "a.csv").out)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("dice_c12.txt", "DISPLACEMENT_X"),
        ("esri.asc", "value"),
        ("geo_matrix.csv", "value"),
        ("insight_day2.vec", "U pixel"),
        ("lammps_water.dat", "vx"),
        ("meshtal", "Result_1004"),
        ("meshtal_cyl", "Result_"),
        ("pivpy.nc", "velocity_"),
        ("topas_dose.csv", "column_4"),
    ],
)
@pytest.mark.slow
def test_other_programs_own_files(shared, cli, name, field):
    words = suggestion(cli, shared / "native" / name)
    assert words[3].startswith(field)
    cli(*words)


def test_errors_that_may_be_percentages_are_not_suggested(cli):
    grid = pv.ImageData(dimensions=(12, 12, 1))
    grid["dose"] = np.random.default_rng(0).poisson(20 + 30 * grid.points[:, 0]).astype(float)
    for scale, expected in (1, True), (100, False):
        grid["error"] = scale / np.sqrt(grid["dose"])
        grid.save("dose.vti")
        assert ("sigma error" in cli("info", "dose.vti").out) == expected
