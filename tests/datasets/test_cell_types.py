"""Every cell type: patch tests, boundaries, and agreement with scikit-fem."""

import numpy as np
import pytest
import skfem
from cell_zoo import ZOO, cells_of, domain, face_streams, generated, grid_of, keep, run, square
from hypothesis import given, settings
from hypothesis import strategies as st
from pyvista import CellType
from scipy.spatial.transform import Rotation

import skfem_gamblets as sg
from skfem_gamblets.export.basis import basis_to_grid
from skfem_gamblets.fem.basis import discretize_basis
from skfem_gamblets.fem.cells import Element

SLOPE = np.array([1.0, -2.0, 0.5])
TENSOR = np.array([[3.0, 0.5, 0.2], [0.5, 2.0, -0.4], [0.2, -0.4, 1.0]])
SHEAR = np.array([[2.0, 0.3, 0.1], [0.2, 1.0, -0.3], [0.4, 0.1, -0.5]])  # it inverts cells too

each_type = pytest.mark.parametrize("name", ZOO)


def unknown_values(found, values):
    return found.unknowns.gather(values[:, None])[:, 0]


@each_type
def test_a_linear_field_has_its_exact_energy_and_flux(name):
    grid = ZOO[name][0]()
    edges = SHEAR[:, : grid.get_cell(0).dimension]
    volume = np.sqrt(np.linalg.det(edges.T @ edges))
    tangent = edges @ np.linalg.pinv(edges)
    grid.points = grid.points @ SHEAR.T + 100
    grid.cell_data["a"] = np.tile(TENSOR.ravel(), (grid.n_cells, 1))
    found = domain(grid, conductivity="a")
    operator, u = found.operator, unknown_values(found, (grid.points - 100) @ SLOPE)
    flux = -tangent @ TENSOR @ tangent @ SLOPE
    assert u @ operator.stiffness @ u == pytest.approx(-volume * flux @ SLOPE, rel=1e-9)
    np.testing.assert_allclose(operator.flux(u), np.tile(flux, (grid.n_cells, 1)), atol=1e-9)
    assert operator.volumes.min() > 0
    assert operator.volumes.sum() == pytest.approx(volume)
    assert operator.loads.sum() == pytest.approx(volume)


@each_type
def test_only_constants_have_no_energy(name):
    energies = np.linalg.eigvalsh(domain(ZOO[name][0]()).operator.stiffness.toarray())
    assert abs(energies[0]) < 1e-12 * energies[-1]
    assert energies[1] > 1e-4 * energies[-1]


@pytest.mark.parametrize("name", [name for name in ZOO if "PRISM" not in name])
def test_the_boundary_and_the_loads_balance_a_polynomial(name):
    """A u = f loads + the flux through each side times its shares, where both are constant."""
    make, degree = ZOO[name]
    operator = domain(make()).operator
    boundary, x = operator.boundary, operator.points
    assert boundary.areas.sum() == pytest.approx(2 * len(x))
    centres = boundary.shares @ x.T
    outward = boundary.normals.T * np.sign((boundary.normals.T * (centres - 0.5)).sum(1))[:, None]
    curvature, slope = float(degree > 1), SLOPE[: len(x)]
    u = slope @ x + curvature * x[0] ** 2
    through = outward @ slope + 2 * curvature * centres[:, 0] * outward[:, 0]
    expected = boundary.shares.T @ (through * boundary.areas) - 2 * curvature * operator.loads
    if name == "COLLAPSED":  # a collapsed face is not shared as the reference face is
        assert (operator.stiffness @ u)[~operator.on_boundary] == pytest.approx(0)
    else:
        np.testing.assert_allclose(operator.stiffness @ u, expected, atol=1e-9)


@each_type
def test_shuffled_numbers_leave_values_at_their_points(name):
    grid, rng = ZOO[name][0](), np.random.default_rng(0)
    grid["u"] = rng.normal(size=grid.n_points)
    points, cells = rng.permutation(grid.n_points), rng.permutation(grid.n_cells)
    renumbered = [np.argsort(points)[cell] for cell in cells_of(grid)]
    if name == "POLYHEDRON":
        renumbered = face_streams(grid, np.argsort(points))
    shuffled = grid_of(grid.celltypes[cells], [renumbered[c] for c in cells], grid.points[points])
    shuffled["u"] = grid["u"][points]

    def relax(problem, values, sigma):
        A = problem.discretization.stiffness
        return sg.Estimate(values - A @ values / A.diagonal(), 1.0)

    one, other = (run(mesh, method=relax).dataset for mesh in (grid, shuffled))
    assert np.abs(one["u_residual"]).max() > 0.1
    np.testing.assert_allclose(other["u_denoised"], one["u_denoised"][points], atol=1e-10)
    np.testing.assert_allclose(other["u_flux"], one["u_flux"][cells], atol=1e-10)


@pytest.mark.parametrize(
    ("mesh", "element"),
    [
        (skfem.MeshLine().refined(2), skfem.ElementLineP2()),
        (skfem.MeshTri2.init_circle(1), skfem.ElementTriP2()),
        *[(skfem.MeshTri().refined(), getattr(skfem, f"ElementTriP{p}")()) for p in (1, 2, 3, 4)],
        *[(skfem.MeshQuad().refined(), getattr(skfem, f"ElementQuad{p}")()) for p in (1, 2, "S2")],
        *[(skfem.MeshTet().refined(), getattr(skfem, f"ElementTetP{p}")()) for p in (1, 2)],
        *[(skfem.MeshHex().refined(), getattr(skfem, f"ElementHex{p}")()) for p in (1, 2, "S2")],
        (skfem.MeshTri().refined() * skfem.MeshLine().refined(), skfem.ElementWedge1()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_exported_basis_assembles_as_scikit_fem_does(mesh, element):
    rule = None
    if isinstance(element, skfem.ElementWedge1):  # scikit-fem's own rule misses half the wedge
        rule = Element("wedge", element.doflocs.T).quadrature
    basis = skfem.Basis(mesh, element, quadrature=rule)
    grid = basis_to_grid(basis)[0]
    grid.cell_data["a"] = a = np.random.default_rng(0).uniform(1, 9, mesh.nelements)
    ours, theirs = domain(grid, conductivity="a").operator, discretize_basis(basis, a)
    curved = isinstance(mesh, skfem.MeshTri2)  # then neither quadrature is exact
    tolerance = 1e-2 if curved else 1e-10
    assert abs(ours.stiffness - theirs.stiffness).max() < tolerance * theirs.stiffness.max()
    np.testing.assert_allclose(ours.loads, theirs.loads, atol=1e-10)
    np.testing.assert_array_equal(ours.on_boundary, theirs.on_boundary)
    if mesh.dim() == 3:
        assert grid.compute_cell_sizes()["Volume"].sum() == pytest.approx(1)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.sampled_from(["LINE", "QUAD", "TRIANGLE", "HEXAHEDRON", "PYRAMID"]), st.integers(0, 999))
def test_moving_and_distorting_a_mesh_keeps_the_patch_test(name, seed):
    rng, grid = np.random.default_rng(seed), generated(name, 3)
    dim, x = grid.get_cell(0).dimension, np.array(grid.points)
    inner = (np.abs(x[:, :dim] - 0.5) < 0.49).all(axis=1)
    x[inner, :dim] += rng.uniform(-0.05, 0.05, (inner.sum(), dim))
    grid.points = Rotation.random(random_state=seed).apply(x) + rng.normal(size=3)
    operator, u = domain(grid).operator, x @ SLOPE
    assert operator.points.shape == (dim, grid.n_points)
    assert u @ operator.stiffness @ u == pytest.approx(SLOPE[:dim] @ SLOPE[:dim])
    np.testing.assert_allclose((operator.stiffness @ u)[inner], 0, atol=1e-10)


@pytest.mark.parametrize(("name", "rate"), [("QUAD", 2), ("QUADRATIC_TRIANGLE", 4)])
def test_the_energy_converges_on_a_curved_surface(name, rate):
    """On half a unit cylinder of unit height, the energy of u = x is pi / 2."""
    errors = []
    for n in (6, 12):
        grid = generated(name, n)
        s, t, _ = np.array(grid.points).T
        grid.points = np.column_stack([np.cos(np.pi * s), np.sin(np.pi * s), t])
        operator, u = domain(grid).operator, grid.points[:, 0]
        assert (operator.dimension, len(operator.points)) == (2, 3)
        errors.append(abs(u @ operator.stiffness @ u - np.pi / 2))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(rate, abs=0.2)


def test_lagrange_cells_may_have_another_order_along_each_axis():
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (1, 0.5), (0, 0.5)]
    grid = grid_of(CellType.LAGRANGE_QUADRILATERAL, [range(6)], np.pad(points, ((0, 0), (0, 1))))
    grid.cell_data["degrees"] = [[1, 2, 0]]
    grid.GetCellData().SetHigherOrderDegrees(grid.GetCellData().GetArray("degrees"))
    u = grid.points[:, 1] ** 2
    assert u @ domain(grid).operator.stiffness @ u == pytest.approx(4 / 3)


def flattened():
    grid = square()
    return grid_of(CellType.QUAD, [[0, 1, 2, 3]], grid.points)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (flattened, "Every cell is flat"),
        (lambda: generated("BEZIER_TRIANGLE", order=2), "BEZIER_TRIANGLE are not supported"),
        (lambda: grid_of(CellType.VERTEX, [[0], [1]], np.eye(3)[:2]), "only 2 distinct points"),
        (lambda: grid_of(69, [range(5)], square().points), "LAGRANGE_TRIANGLE with 5 points"),
        (lambda: grid_of(5, [range(3)], np.diag([1, 1, np.nan])), "NaN or infinite coordinates"),
    ],
)
def test_cells_that_cannot_be_integrated_are_refused(make, message):
    grid = make()
    grid.point_data["u"] = np.zeros(grid.n_points)
    with pytest.raises(sg.InputError, match=message):
        run(grid, method=keep)
