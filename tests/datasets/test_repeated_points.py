"""Repeated points are merged where a writer made them, and kept apart where a modeller did."""

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import cells_of, domain, exploded, generated, grid_of, keep, pieces, run, square

from skfem_gamblets.grids.groups import PARTITION


def cracked(n=4):
    """A square that is slit along y = 1/2, from its left side to x = 3/4."""
    grid = square(n)
    x, y, _ = grid.points.T
    slit = np.flatnonzero((y == 0.5) & (x < 0.75))
    twin = np.arange(grid.n_points)
    twin[slit] = grid.n_points + np.arange(len(slit))
    above = grid.cell_centers().points[:, 1] > 0.5
    cells = [twin[cell] if up else cell for cell, up in zip(cells_of(grid), above, strict=True)]
    return grid_of(pv.CellType.QUAD, cells, np.vstack([grid.points, grid.points[slit]]))


def halves(grid, overlap=0.0):
    x = grid.cell_centers().points[:, 0]
    return pieces(grid, [x < 0.5 + overlap, x > 0.5 - overlap])


def spectrum(grid, association="point", **options):
    return np.linalg.eigvalsh(domain(grid, association, **options).operator.stiffness.toarray())


@pytest.mark.parametrize("name", ["LINE", "QUAD", "QUADRATIC_TRIANGLE", "TETRA"])
@pytest.mark.parametrize("association", ["point", "cell"])
def test_cell_by_cell_output_gives_the_operator_of_the_whole(name, association):
    whole = generated(name)
    apart = exploded(whole)
    apart.points += 1e-7 * np.random.default_rng(0).normal(size=apart.points.shape)
    assert "cell by cell" in domain(apart).notes[0]
    np.testing.assert_allclose(
        spectrum(apart, association), spectrum(whole, association), atol=1e-3
    )


def test_subdivided_cells_written_one_by_one_are_merged():
    grid = square(8)
    patch = (grid.cell_centers().points[:, :2] // 0.25) @ [1, 4]
    assert domain(pieces(grid, [patch == i for i in range(16)])).unknowns.size == grid.n_points


def test_a_crack_stays_open_unless_merging_is_asked_for():
    grid = cracked()
    assert domain(grid).unknowns.size == 28
    assert "Kept 3 repeated points apart, as a crack" in domain(grid).notes[0]
    assert domain(grid, merge=True).notes == ["Merged 3 repeated points, as asked."]
    np.testing.assert_allclose(spectrum(grid, merge=True), spectrum(square()), atol=1e-12)


def test_a_crack_stays_open_where_the_field_happens_to_be_continuous():
    grid = cracked()
    grid["u"] = grid.points[:, 0]
    assert run(grid, method=keep).reports[0].unknowns == 28


def test_merging_can_be_refused():
    found = domain(exploded(square()), merge=False)
    assert found.unknowns.size == 64
    assert found.notes == ["Kept 39 repeated points apart, as asked."]


def test_bodies_in_contact_stay_apart_unless_their_values_agree():
    grid = halves(square())
    grid["u"] = grid.points[:, 1] + np.repeat([0, 1], 15)
    assert run(grid, method=keep).reports[0].unknowns == 30
    grid["u"] = np.ones(30)
    assert run(grid, method=keep).reports[0].unknowns == 30
    grid["u"] = grid.points[:, 1]
    assert run(grid, method=keep).reports[0].unknowns == 25


@pytest.mark.parametrize("overlap", [0, 0.25])
def test_partitions_are_joined_and_a_crack_across_them_is_not(overlap):
    whole = cracked()
    grid = halves(whole, overlap)
    grid.cell_data[PARTITION] = np.repeat([0, 1], grid.n_cells // 2)
    np.testing.assert_allclose(spectrum(grid), spectrum(whole), atol=1e-12)
    assert [note.split()[0] for note in domain(grid).notes[:2]] == ["Merged", "Kept"]


@pytest.mark.parametrize("association", ["point", "cell"])
def test_ghosts_count_once_and_get_their_owners_values(association):
    grid = halves(square(), 0.25)
    right = np.repeat([False, True], grid.n_cells // 2)
    x = grid.cell_centers().points[:, 0]
    grid.cell_data["vtkGhostType"] = ghost = (right != (x > 0.5)).astype(np.uint8)
    np.testing.assert_allclose(
        spectrum(grid, association), spectrum(square(), association), atol=1e-12
    )
    grid.cell_data["u"] = np.where(ghost, -99, x)
    output = run(grid, method=keep).dataset
    np.testing.assert_allclose(output["u_denoised"], x)
    np.testing.assert_allclose(output["u_flux"][:, 0], -1)


def test_the_seam_of_a_structured_grid_is_closed():
    r, angle = np.meshgrid([1, 1.5, 2], np.linspace(0, 2 * np.pi, 13))
    ring = pv.StructuredGrid(r * np.cos(angle), r * np.sin(angle), 0 * r)
    assert domain(ring).unknowns.size == 36


def test_thin_cells_are_not_mistaken_for_repeats():
    grid = pv.RectilinearGrid([0, 1e-9, 2e-9, 1], [0, 1]).cast_to_unstructured_grid()
    assert domain(grid, merge=True).unknowns.size == 8


def test_only_copies_that_differ_average_their_noise():
    seen = []

    def spy(problem, values, sigma):
        seen.append(np.min(sigma))
        return keep(problem, values, sigma)

    grid = exploded(square())
    for values in (grid.points[:, 0], np.random.default_rng(0).normal(size=grid.n_points)):
        grid["u"] = values
        assert run(grid, method=spy, sigma=0.2).reports[0].sigma == pytest.approx((0.2,))
    assert seen == pytest.approx([0.2, 0.1])
