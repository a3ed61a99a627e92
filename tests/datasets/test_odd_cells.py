"""Flat cells, padded cells, and copies that differ by rounding."""

import numpy as np
import pytest
import pyvista as pv

from skfem_gamblets import InputError
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.pipeline import DatasetDenoiser


def field(x):
    return np.sin(2 * x[:, 0]) + x[:, 1] * x[:, 2] + x[:, 1]


def noisy(grid):
    noise = np.random.default_rng(0).standard_normal(grid.n_points)
    grid.point_data["u"] = field(grid.points) + 0.05 * noise
    return grid


def left(grid):
    """The share of the noise that stays."""
    truth = field(grid.points)
    return np.std(grid["u_denoised"] - truth) / np.std(grid["u"] - truth)


def cube(n):
    return pv.ImageData(dimensions=(n, n, n), spacing=[1 / (n - 1)] * 3).cast_to_unstructured_grid()


def test_flat_cells_are_left_out_with_a_note():
    plane = pv.Plane(i_resolution=20, j_resolution=20).triangulate()
    faces = np.vstack([plane.regular_faces, [[0, 1, 2], [5, 5, 6]]])
    outcome = DatasetDenoiser(Options(("u",)))(
        noisy(pv.PolyData.from_regular_faces(plane.points, faces))
    )
    assert "Left 2 flat cells out of the equation." in outcome.notes
    assert left(outcome.dataset) < 0.4


@pytest.mark.parametrize("normal", [(1, 1, 0), (1, 2, 3)])
def test_slices_and_clips_through_nodes(normal):
    solid = cube(11).triangulate()
    for cut in (
        solid.slice(normal, origin=(0.5, 0.5, 0.5)),
        solid.clip(normal, origin=(0.5, 0.5, 0.5)),
    ):
        assert left(DatasetDenoiser(Options(("u",)))(noisy(cut)).dataset) < 0.7


def test_a_cylindrical_tally_with_one_angular_bin_is_named():
    r, angle, z = np.meshgrid(np.arange(5.0), [0, 2 * np.pi], np.arange(5.0), indexing="ij")
    grid = pv.StructuredGrid(r * np.cos(angle), r * np.sin(angle), z)
    with pytest.raises(InputError, match="cylindrical tally with one angular bin"):
        DatasetDenoiser(Options(("u",)))(noisy(grid))


def test_further_nodes_of_a_linear_cell_are_ignored(cli):
    grid = cube(7)
    nodes = grid.cell_connectivity.reshape(-1, 8)[:, [0, 1, 3, 2, 4, 5, 7, 6, *[0] * 12]]
    cells = np.insert(nodes, 0, 20, axis=1).ravel()
    noisy(pv.UnstructuredGrid(cells, [pv.CellType.HEXAHEDRON] * len(nodes), grid.points)).save(
        "a.vtu"
    )
    cli("denoise", "a.vtu", "--field", "u", "-o", "b.vtu")
    expected = noisy(grid).gamblets.denoise("u")["u_denoised"]
    assert np.allclose(pv.read("b.vtu")["u_denoised"], expected, atol=1e-3)


def test_copies_that_differ_by_rounding_are_merged():
    whole = noisy(pv.Plane(i_resolution=12, j_resolution=12))
    is_left = whole.cell_centers().points[:, 0] < 0
    halves = [whole.extract_cells(np.flatnonzero(side)) for side in (is_left, ~is_left)]
    halves[1]["u"] = np.nextafter(halves[1]["u"], 9)
    outcome = DatasetDenoiser(Options(("u",)))(pv.merge(halves, merge_points=False))
    assert outcome.reports[0].unknowns == whole.n_points
