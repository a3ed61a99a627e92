"""Matrices of values, as cameras and maps have them."""

import numpy as np
import pytest
from table_files import as_text, noise, opened

from skfem_gamblets import InputError

DOWN, ACROSS = np.indices((9, 12))
PICTURE = np.round(20 + DOWN + 3 * np.sin(ACROSS / 3) + 0.1 * noise((9, 12)), 3)
ESRI = "ncols 12\nnrows 9\nxllcorner 100\nyllcorner 200\ncellsize 2\nNODATA_value -9999"


def picture(grid):
    return grid["value"].reshape(grid.dimensions[1::-1])[::-1]


def beside(labels, rows=PICTURE):
    return [(label, *row) for label, row in zip(labels, rows, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        as_text("", PICTURE),
        as_text("", PICTURE, " "),
        as_text("", [(*row, "") for row in PICTURE], ";").replace(".", ","),
        as_text("[Settings]\nImageWidth=12\nEmissivity;0.95\n\n[Data]", PICTURE, ";"),
        as_text("File:,a.jpg\n", beside(["Frame 1"] + [""] * 8)),
        as_text(",".join(map(str, range(12))), PICTURE),
        as_text(",".join(f'"V{i}"' for i in range(1, 13)), PICTURE),
        as_text("", PICTURE).replace("\n", "\n\n"),
        as_text("", PICTURE[:4]) + "\n" + as_text("", PICTURE[4:]),
    ],
)
def test_a_matrix_is_a_grid_with_its_first_row_on_top(tmp_path, text):
    source = opened(tmp_path, text)
    assert len(source.times) == 1
    assert np.array_equal(picture(source.read()), PICTURE)


@pytest.mark.parametrize("corner", [",", "y\\x,", "0,", ""])
def test_its_edges_may_hold_the_coordinates(tmp_path, corner):
    x, y = 5 + 0.5 * np.arange(12), 2.0 * np.arange(9)
    grid = opened(tmp_path, as_text(corner + ",".join(map(str, x)), beside(y))).read()
    assert (grid.x.tolist(), grid.y.tolist()) == (x.tolist(), y.tolist())
    assert np.array_equal(picture(grid)[::-1], PICTURE)


def test_sparse_counts_and_masked_rows_keep_their_places(tmp_path):
    counts = np.random.default_rng(0).poisson(0.5, (20, 30)).astype(float)
    counts[:, :2], counts[[0, 7]] = 0, np.nan
    np.testing.assert_array_equal(picture(opened(tmp_path, as_text("", counts)).read()), counts)


@pytest.mark.parametrize(
    "frame",
    [
        lambda k: as_text(f"Frame {k}", PICTURE + k),
        lambda k: as_text("", PICTURE + k) + "\n",
        lambda k: as_text("", beside([f"Frame {k}"] + [""] * 8, PICTURE + k)),
    ],
)
def test_frames_are_steps(tmp_path, frame):
    source = opened(tmp_path, "".join(map(frame, range(3))))
    assert source.times == (0, 1, 2)
    assert picture(source.read(2)) == pytest.approx(PICTURE + 2)


def test_a_word_in_a_matrix_is_a_missing_value(tmp_path):
    cells = PICTURE.astype(object)
    cells[4, 1] = ">150"
    source = opened(tmp_path, as_text("", cells))
    assert np.argwhere(np.isnan(picture(source.read()))).tolist() == [[4, 1]]
    assert any("no number" in note for note in source.notes)


def test_named_coordinates_make_it_a_table(tmp_path):
    cloud = opened(tmp_path, as_text("", PICTURE), coordinates=["column_1", "column_2"]).read()
    assert cloud.n_points == 9


@pytest.mark.parametrize(
    ("heading", "marker", "rows"),
    [
        (ESRI, -9999, 9),
        ("NCOLS 12\nNROWS 9\nXLLCENTER 101\nYLLCENTER 201\nDX 2\nDY 2\nNODATA_VALUE -1", -1, 27),
        ("north: 218\nsouth: 200\neast: 124\nwest: 100\nrows: 9\ncols: 12", "*", 9),
        ("DSAA\n12 9\n101 123\n201 217\n0 50", 1.70141e38, 18),
    ],
)
@pytest.mark.parametrize("name", ["map.asc", "map.grd"])
def test_a_raster_is_where_its_heading_says(tmp_path, heading, marker, rows, name):
    cells, expected = PICTURE.astype(object), PICTURE.copy()
    cells[1, 2], expected[1, 2] = marker, np.nan
    cells = cells[::-1] if heading.startswith("DSAA") else cells
    grid = opened(tmp_path, as_text(heading, cells.reshape(rows, -1), " "), name).read()
    assert grid.bounds[:4] == (101, 123, 201, 217)
    np.testing.assert_array_equal(picture(grid), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (as_text(ESRI, PICTURE[:-1], " "), "96 values, and its heading declares 12 columns"),
        (as_text(ESRI.replace("12", "100000000"), PICTURE, " "), "limit"),
        (as_text("Frame 1", PICTURE) + as_text("Frame 2", PICTURE[:5]), "5 to 9 rows"),
    ],
)
def test_a_matrix_of_the_wrong_size_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        opened(tmp_path, text)
