"""Finite volumes for cell fields, and hanging nodes for both kinds of field."""

import numpy as np
import pytest
import pyvista as pv
import scipy.sparse as sp
import skfem
from cell_zoo import ZOO, domain, exploded, face_streams, generated, grid_of, image, keep, run
from scipy.sparse.linalg import spsolve

import skfem_gamblets as sg
from skfem_gamblets.export.basis import basis_to_grid
from skfem_gamblets.fem.cells import finite_volumes
from skfem_gamblets.grids.groups import add_point_group

SLOPE = np.array([1.0, -2.0, 0.5])
TENSOR = np.array([[3.0, 0.5, 0.2], [0.5, 2.0, -0.4], [0.2, -0.4, 1.0]])


def jiggled(name, n):
    """Distorted within the unit square or cube, but not across the plane x = 1/2."""
    grid = generated(name, n)
    x = np.array(grid.points)
    movable = ~np.isin(x, [0, 0.5, 1])
    grid.points = x + movable * np.random.default_rng(0).uniform(-0.15, 0.15, x.shape) / n
    return grid


def as_polyhedra(grid):
    return grid_of(
        pv.CellType.POLYHEDRON, face_streams(grid, np.arange(grid.n_points)), grid.points
    )


def imbalance(operator, u, flux):
    """A u, less what a constant `flux` lets in through the boundary of the unit cube."""
    boundary = operator.boundary
    centres = boundary.incidence @ operator.points.T
    outward = boundary.normals.T * np.sign((boundary.normals.T * (centres - 0.5)).sum(1))[:, None]
    return operator.stiffness @ u + boundary.shares.T @ (boundary.areas * (outward @ flux))


def test_an_orthogonal_grid_has_two_point_fluxes_with_harmonic_means():
    grid = pv.RectilinearGrid([0, 1, 3, 4], [0, 2], [0, 0.5])
    grid.cell_data["a"] = [1.0, 4.0, 2.0]
    left, right = 1 / (0.5 / 1 + 1 / 4), 1 / (1 / 4 + 0.5 / 2)
    expected = [[left, -left, 0], [-left, left + right, -right], [0, -right, right]]
    stiffness = domain(grid, "cell", conductivity="a").operator.stiffness
    np.testing.assert_allclose(stiffness.toarray(), expected, atol=1e-12)
    assert np.diff(domain(image(5, 5, 5), "cell").operator.stiffness.indptr).max() == 7


@pytest.mark.parametrize(
    "make",
    [
        *(
            lambda name=name: jiggled(name, 2 if name == "TETRA" else 4)
            for name in ("LINE", "TRIANGLE", "QUAD", "TETRA")
        ),
        *(lambda name=name: generated(name, 3) for name in ("WEDGE", "PYRAMID", "QUADRATIC_QUAD")),
        lambda: as_polyhedra(jiggled("TETRA", 2)),
    ],
)
def test_a_linear_cell_field_is_exact_on_skewed_cells(make):
    grid = make()
    grid.cell_data["a"] = np.tile(TENSOR.ravel(), (grid.n_cells, 1))
    operator = domain(grid, "cell", conductivity="a").operator
    dim = operator.dimension
    u, flux = SLOPE[:dim] @ operator.points, -TENSOR[:dim, :dim] @ SLOPE[:dim]
    np.testing.assert_allclose(operator.flux(u)[:, :dim] - flux, 0, atol=1e-9)
    np.testing.assert_allclose(imbalance(operator, u, flux), 0, atol=1e-4)


@pytest.mark.parametrize("name", ["TETRA", "POLYGON", "POLYHEDRON", "MIXED", "TRIANGLE_STRIP"])
def test_only_constant_cell_fields_have_no_energy(name):
    energies = np.linalg.eigvalsh(domain(ZOO[name][0](), "cell").operator.stiffness.toarray())
    assert abs(energies[0]) < 1e-12 * energies[-1] < 1e-6 * energies[1]


def test_the_flux_is_exact_across_a_jump_in_the_conductivity():
    grid = jiggled("TRIANGLE", 6)
    grid.cell_data["a"] = a = np.where(grid.cell_centers().points[:, 0] < 0.5, 1.0, 100.0)
    operator = domain(grid, "cell", conductivity="a").operator
    x, y = operator.points
    u = (x - 0.5) / a + y
    np.testing.assert_allclose(operator.flux(u), -np.column_stack([a / a, a, 0 * a]), atol=1e-9)


@pytest.mark.parametrize("name", ["TRIANGLE", "QUAD"])
def test_a_solution_converges_at_second_order(name):
    errors = []
    for n in (8, 24):
        found = domain(jiggled(name, n), "cell", dirichlet={"boundary": 0.0})
        free = np.setdiff1d(np.arange(found.unknowns.size), found.known["boundary"])
        operator = found.operator.restrict(free)
        exact = np.sin(np.pi * operator.points).prod(axis=0)
        u = spsolve(sp.csc_array(operator.stiffness), 2 * np.pi**2 * exact * operator.loads)
        errors.append(np.sqrt(operator.volumes @ (u - exact) ** 2))
    assert np.log(errors[0] / errors[1]) / np.log(3) > 1.8


def test_a_very_large_mesh_keeps_two_point_fluxes(monkeypatch):
    monkeypatch.setattr(finite_volumes, "SKEW_BUDGET", 0)
    assert np.diff(domain(jiggled("TRIANGLE", 4), "cell").operator.stiffness.indptr).max() == 4


def test_a_boundary_value_holds_on_the_faces_and_not_in_their_cells():
    grid = image(4, 2)
    add_point_group(grid, "inlet", np.flatnonzero(grid.points[:, 0] == 0))
    add_point_group(grid, "outlet", np.flatnonzero(grid.points[:, 0] == 1))
    grid.cell_data["u"] = np.zeros(8)

    def no_sources(problem, values, sigma):
        return sg.Estimate(0 * values, 1.0)

    outcome = run(grid, dirichlet={"inlet": 1, "outlet": 3}, method=no_sources)
    np.testing.assert_allclose(outcome.dataset["u_denoised"], [1.25, 1.75, 2.25, 2.75] * 2)
    np.testing.assert_allclose(outcome.dataset["u_flux"][:, 0], -2)
    assert outcome.reports[0].unknowns == 8


def test_lines_that_branch_share_their_junction():
    star = grid_of(pv.CellType.LINE, [[0, 1], [0, 2], [0, 3]], np.vstack([np.zeros(3), np.eye(3)]))
    stiffness = domain(star, "cell").operator.stiffness.toarray()
    np.testing.assert_allclose(stiffness, 2 * np.eye(3) - 2 / 3)


def partly_refined(kind):
    """The cells of one corner are halved, and their neighbours are not."""
    coarse = kind().refined(1 if kind is skfem.MeshTet else 2)
    corner = coarse.elements_satisfying(lambda x: x.max(axis=0) < 0.5)
    parts = coarse.remove_elements(corner), coarse.restrict(corner).refined()
    grids = [exploded(basis_to_grid(skfem.Basis(part, part.elem()))[0]) for part in parts]
    return grids[0].merge(grids[1], merge_points=False)


@pytest.mark.parametrize("association", ["point", "cell"])
@pytest.mark.parametrize("kind", [skfem.MeshTri, skfem.MeshQuad, skfem.MeshTet, skfem.MeshHex])
def test_hanging_nodes_leave_no_slit(kind, association):
    grid = partly_refined(kind)
    found = domain(grid, association)
    operator, dim = found.operator, found.operator.dimension
    assert "hanging nodes" in found.notes[1]
    assert operator.boundary.areas.sum() == pytest.approx(2 * dim)
    u = SLOPE[:dim] @ operator.points
    np.testing.assert_allclose(imbalance(operator, u, -SLOPE[:dim]), 0, atol=1e-9)
    grid.point_data["u"] = grid.points @ SLOPE
    flux = run(grid, method=keep).dataset["u_flux"]
    np.testing.assert_allclose(flux[:, :dim] + SLOPE[:dim], 0, atol=1e-9)
