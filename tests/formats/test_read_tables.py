"""One table, saved in the ways in which people and programs save tables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skfem_gamblets import InputError, limits
from skfem_gamblets.formats.read import open_source

VALUES = np.round(np.random.default_rng(0).normal(0, 30, (40, 3)), 4)
HEADERS = {
    "plain": ("", ["x", "y", "T"]),
    "capitals": ("", ["X", "Y", "T"]),
    "quoted": ("", ['"x"', '"y"', '"T"']),
    "units": ("", ["x [µm]", "y [µm]", "T (°C)"]),
    "hash": ("# ", ["x", "y", "T"]),
    "percent": ("% ", ["x", "y", "T"]),
    "none": None,
}
TITLES = ([], ["Run 7 of the plate", ""], ["# made 2024-03-01", "# by probe 12"])
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")


def read(folder, text, encoding="utf-8", **options):
    path = folder / "table.txt"
    path.write_bytes(text.encode(encoding))
    return open_source(path, **options).read()


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "    "]),
    comma=st.booleans(),
    header=st.sampled_from(list(HEADERS)),
    title=st.sampled_from(TITLES),
    empty=st.sampled_from([None, "", "NA", "NaN", "#N/A"]),
    blank=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(ENCODINGS),
)
def test_every_way_gives_the_same_numbers(
    tmp_path_factory, separator, comma, header, title, empty, blank, end, encoding
):
    decimal = "," if comma and separator != "," else "."
    cells = [[str(value).replace(".", decimal) for value in row] for row in VALUES]
    expected = VALUES.copy()
    if empty or (empty == "" and separator.strip(" ")):
        cells[11][2], expected[11, 2] = empty, np.nan
    lines = [separator.join(row) for row in cells]
    lines[20:20] = [""] * blank
    if HEADERS[header]:
        lines.insert(0, HEADERS[header][0] + separator.join(HEADERS[header][1]))
    cloud = read(tmp_path_factory.getbasetemp(), end.join([*title, *lines, ""]), encoding)
    name = {"units": "T (°C)", "none": "column_3"}.get(header, "T")
    np.testing.assert_array_equal(np.c_[cloud.points[:, :2], cloud[name]], expected)


@pytest.mark.parametrize("number", ["1 250,5", "1\u202f250,5", "1'250.5", "1.250,5"])
def test_digits_may_be_grouped(tmp_path, number):
    assert read(tmp_path, f"x;y;T\n0;1;2\n1;2;{number}\n2;3;4\n")["T"].tolist() == [2, 1250.5, 4]


def test_a_column_of_text_does_not_turn_y_into_the_field(tmp_path):
    assert read(tmp_path, "x,y,T\n0,1,2\n1,2,3-\n2,5,4\n").points[:, 1].tolist() == [1, 2, 5]


def test_coordinates_are_found_by_name_or_stated(tmp_path):
    text = "T,pos_y,a,Pos_X\n1,2,3,4\n5,6,7,8\n"
    assert read(tmp_path, text).points.tolist() == [[4, 2, 0], [8, 6, 0]]
    assert read(tmp_path, text, coordinates=["a", "T"]).points.tolist() == [[3, 1, 0], [7, 5, 0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,T\n1,5,2,5,3,5\n2,5,3,5,4,5\n", "semicolons"),
        ("x,X,y,T\n1,2,3,4\n5,6,7,8\n", "--coordinates"),
        ("x y T\n1 2 3\n4 5 6\n7 8\n1 1 1\n", "line 4 has 2 cells"),
        ("Dear reader,\nthere is no table here.\n", "no rows"),
        ("\n".join(f"{x} {y} {z} 1.5" for x, y, z in VALUES), "could be the z coordinate"),
    ],
)
def test_what_is_ambiguous_gets_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_a_table_beyond_the_limit_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_TABLE + 1)
    with pytest.raises(InputError, match="limit"):
        open_source(tmp_path / "huge.csv")
