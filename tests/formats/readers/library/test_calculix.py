import sys

import numpy as np
import pytest
import pyvista_frd
from library_files import write_frd
from numpy.testing import assert_allclose, assert_array_equal
from solver_files import POINTS, field

from skfem_gamblets.formats.read import open_source
from skfem_gamblets.formats.readers.contents import cause
from skfem_gamblets.formats.readers.library.calculix import open_frd


def test_a_reader_that_is_not_installed_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista_frd", None)
    with pytest.raises(ImportError) as caught:
        open_frd(write_frd(tmp_path / "a.frd"))
    assert cause(caught.value).endswith("Run: pip install pyvista-frd-reader")


@pytest.mark.parametrize("second", ["5.00000E-01", "2.50000E-01"])
def test_modes_of_one_frequency_and_earlier_times_are_steps_in_order(second, tmp_path):
    path = write_frd(tmp_path / "a.frd")
    path.write_text(path.read_text().replace("102 1.00000E+00", f"102 {second}"))
    source = open_source(path)
    assert len(source.times) == 2
    for step, scale in enumerate([0.5, 1]):
        assert_allclose(source.read(step)["T"], field(POINTS, scale))


@pytest.mark.parametrize("binary", [False, True])
def test_nodes_without_a_result_are_missing(binary, tmp_path):
    mesh = (path := write_frd(tmp_path / "a.frd")).read_text().partition("  100CL")[0]
    result = f"  100CL  101{1:12.5E}{2:12}{0:22}{1:5}{1:12}\n -4  STRESS      6    1\n"
    result += "".join(
        f" -5  S{x}         1    4    1    1\n" for x in ("XX", "YY", "ZZ", "XY", "YZ", "ZX")
    )
    for node, stress in (3, 0), (7, -2):
        result += f" -1{node:10}{stress:12.5E}" + f"{0:12.5E}" * 5 + "\n"
    path.write_text(f"{mesh}{result} -3\n 9999\n")
    if binary:
        pyvista_frd.convert(path, path, binary=True)
    grid, expected = open_source(path).read(), np.full(9, np.nan)
    expected[[2, 6]] = 0, 2
    assert_array_equal(grid["STRESS"][:, 0], -expected)
    assert_allclose(grid["STRESS_Mises"], expected)
