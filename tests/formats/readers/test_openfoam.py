import shutil

import pytest
import solver_files as files
from numpy.testing import assert_array_equal

from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_points


@pytest.mark.parametrize("opened", ["case.foam", "."])
def test_openfoam_has_cell_fields_patches_and_zones(opened, tmp_path):
    files.write_openfoam(case := tmp_path / "cavité 1")
    source = open_source(case / opened)
    assert source.times == (0, 1, 2)
    last, first = source.read(), source.read(0)
    assert_array_equal([first.cell_data["p"], last.cell_data["p"]], [[0, 0], [2, 4]])
    assert "p" not in last.point_data
    assert_array_equal(group_points(last, "inlet"), range(4))
    assert_array_equal(group_cells(last, "porous"), [1])


def test_openfoam_initial_conditions_with_directives_do_not_spoil_the_series(tmp_path, capfd):
    source = open_source(files.write_openfoam(tmp_path))
    with (tmp_path / "0/p").open("a") as stream:
        stream.write('#includeEtc "caseDicts/setConstraintTypes"\n')
    assert ["p" in source.read(i).cell_data for i in range(3)] == [False, True, True]
    assert capfd.readouterr() == ("", "")


def test_openfoam_results_that_are_only_in_the_processors(tmp_path):
    files.write_openfoam(tmp_path, times=[0])
    files.write_openfoam(tmp_path / "processor0")
    shutil.copytree(tmp_path / "processor0", tmp_path / "processor1")
    source = open_source(tmp_path)
    assert source.times == (0, 1, 2)
    assert_array_equal(source.read().cell_data["p"], [2, 4, 2, 4])
