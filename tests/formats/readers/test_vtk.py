import numpy as np
import pytest
import pyvista as pv
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal
from reader_cases import read

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import PARTITION


@pytest.mark.parametrize("suffix", [".vti", ".vtr", ".vts", ".vtk"])
def test_lattices(suffix, tmp_path):
    image = pv.ImageData(dimensions=(4, 3, 2), spacing=(1, 2, 3))
    image["T"] = files.field(image.points)
    casts = {".vtr": image.cast_to_rectilinear_grid, ".vts": image.cast_to_structured_grid}
    casts.get(suffix, image.copy)().save(path := tmp_path / f"lattice{suffix}")
    mesh = open_source(path).read()
    assert mesh.n_cells == 6
    assert_allclose(mesh["T"], files.field(mesh.points))


def test_points_that_each_cell_repeats_are_kept_in_order(tmp_path):
    (apart := files.grid().separate_cells()).save(tmp_path / "a.vtk")
    assert_array_equal(open_source(tmp_path / "a.vtk").read().points, apart.points)
    assert apart.n_points == 24


def test_pieces_keep_their_ghosts_and_are_told_apart(tmp_path):
    source = open_source(files.write_pvtu(tmp_path / "a.pvtu", files.halves()))
    mesh = source.read()
    assert_array_equal(mesh[PARTITION], np.repeat([0, 1], 5))
    assert_array_equal(np.flatnonzero(mesh["vtkGhostType"]), [4, 5])
    assert [file.name for file in source.files] == ["a.pvtu", "a_0.vtu", "a_1.vtu"]


def test_pieces_in_one_file(tmp_path):
    bodies = []
    for piece in files.halves():
        piece.save(path := tmp_path / "a.vtu", binary=False)
        head, rest = path.read_text().split("<Piece")
        body, tail = rest.split("</Piece>")
        bodies.append(f"<Piece{body}</Piece>")
    path.write_text(head + "".join(bodies) + tail)
    mesh = open_source(path).read()
    assert_array_equal(mesh[PARTITION], np.repeat([0, 1], 5))
    centres = np.vstack([piece.cell_centers().points for piece in files.halves()])
    assert_allclose(mesh.cell_centers().points, centres)


def test_a_vector_of_nans_that_vtk_wrote(tmp_path):
    mesh = files.grid()
    mesh["v"] = np.full((9, 3), np.nan)
    mesh.save(tmp_path / "a.vtu")
    assert_array_equal(open_source(tmp_path / "a.vtu").read()["v"], mesh["v"])


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".vti"])
@pytest.mark.parametrize("word", ["0.1234567-100", "7.5 1", "7,5"])
def test_a_further_number_in_vtk_text_is_refused_by_name(suffix, word, tmp_path):
    grid, path = pv.ImageData(dimensions=(3, 2, 1)), tmp_path / f"a{suffix}"
    grid["Temp"] = np.array([1.5, 7.5, 2.5, 3.5, 4.5, 9.5])
    (grid if suffix == ".vti" else grid.cast_to_unstructured_grid()).save(path, binary=False)
    assert read(path)["Temp"][1] == 7.5
    with pytest.raises(InputError, match="'Temp'"):
        read(path, path.read_text().replace("7.5", word))
