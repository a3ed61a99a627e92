import h5py
import meshio
import numpy as np
import pytest
import solver_files as files
from numpy.testing import assert_array_equal
from reader_cases import nodes
from solver_files import (
    assert_nodes_in_place,
)

from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_points

MED = {
    "T10": nodes("000 020 200 002 010 110 100 001 011 101"),
    "P15": nodes("000 020 200 002 022 202 010 110 100 012 112 102 001 021 201"),
    "H27": nodes(
        "000 020 220 200 002 022 222 202 010 120 210 100 012 122 212 102 001 021 221 201 "
        "110 011 121 211 101 112 111"
    ),
}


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
