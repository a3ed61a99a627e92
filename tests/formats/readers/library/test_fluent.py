import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source

MESH = (
    '(0 "two triangles")\n(2 2)\n(10 (0 1 4 0 2))\n(12 (0 1 2 0))\n(13 (0 1 5 0))\n'
    "(10 (1 1 4 1 2)(\n0 0\n1 0\n1 1\n0 1\n))\n(12 (2 1 2 1 1))\n"
    "(13 (3 1 1 2 2)(\n3 1 1 2\n))\n(13 (4 2 5 3 2)(\n1 2 1 0\n2 3 1 0\n3 4 2 0\n4 1 2 0\n))\n"
    "(39 (2 fluid air)())\n(39 (3 interior inside)())\n(39 (4 wall rim)())\n"
)


def test_fluent_has_its_values_in_a_second_file(tmp_path):
    for name in ("a.cas", "b.msh"):
        (tmp_path / name).write_text(MESH)
    (values := tmp_path / "a.dat").write_text('(0 "values")\n(300 (3 2 1 0 0 1 2)\n(280\n290\n))\n')
    assert open_source(tmp_path / "b.msh").read().area == 1
    for name in ("a.cas", "a.dat"):
        assert_array_equal(open_source(tmp_path / name).read()["TEMPERATURE"], [280, 290])
    values.write_text(values.read_text()[:-6])
    with pytest.raises(InputError, match=r"a\.dat is cut off"):
        open_source(tmp_path / "a.cas")


def section(variable, zone, cell, value, binary=False):
    """As Fluent lays it out, with the bracket of the values on a line of its own."""
    header = f"({variable} {zone} 1 0 0 {cell} {cell})\n(".encode()
    if binary:
        return b"(3300 %s%s)\nEnd of Binary Section   3300)\n" % (
            header,
            np.float64(value).tobytes(),
        )
    return b"(300 %s%s\n))\n" % (header, str(value).encode())


def two_zones(tmp_path, *sections):
    zones = MESH.replace("(12 (2 1 2 1 1))", "(12 (2 1 1 1 1))\n(12 (5 2 2 1 1))")
    (tmp_path / "a.cas").write_text(zones + "(39 (5 solid steel)())\n")
    (tmp_path / "a.dat").write_bytes(b'(0 "values")\n' + b"".join(sections))
    return open_source(tmp_path / "a.cas")


@pytest.mark.parametrize("binary", [False, True])
def test_every_section_is_read_and_a_zone_without_one_is_missing(binary, tmp_path):
    given = [(1, 2, 1, 11), (3, 2, 1, 301), (3, 5, 2, 302), (3, 2, 1, 999)]
    source = two_zones(tmp_path, *(section(*own, binary) for own in given))
    mesh = source.read()
    assert_array_equal([mesh["PRESSURE"], mesh["TEMPERATURE"]], [[11, np.nan], [301, 302]])
    assert "Only the first phase or time level is read of its variables 3." in source.notes


def test_a_section_that_lacks_a_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="variable 3 of zone 2 does not have the 1 values"):
        two_zones(tmp_path, section(3, 2, 1, ""), section(3, 5, 2, 302)).read()
