"""The recovered flux on scikit-fem bases, against formulas and beside Zienkiewicz-Zhu."""

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity, linear_stress

import skfem_gamblets as sg
from benchmarks.recovery.__main__ import measure
from benchmarks.recovery.cases import Case, cases, irregular
from benchmarks.recovery.peers import peer_error, zienkiewicz_zhu


def triangles(cells=8, element=skfem.ElementTriP1, **options):
    mesh = irregular(skfem.MeshTri, cells, np.random.default_rng(0))
    return skfem.Basis(mesh, element(), **options)


def recovered(basis, u, **options):
    flux_basis, q = sg.recover_flux(basis, u, **options)
    return np.array(flux_basis.interpolate(q))


def quadrature_points(basis):
    return np.array(basis.global_coordinates())


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("triangles, 16 a side", 0.65),
        ("quadrilaterals, 16 a side", 0.65),
        ("tetrahedra, 8 a side", 0.65),
        ("a hole, second-order quadrilaterals", 1.0),
        ("two materials", 0.65),
        ("re-entrant corner", 1.0),
        ("second-order triangles", 1.0),
        ("elastic stress", 0.65),
    ],
)
def test_it_beats_zienkiewicz_zhu_and_estimates_the_error(name, most):
    errors, effectivity = measure(cases(seed=5)[name])
    assert errors["recover_flux"] < most * errors["Zienkiewicz-Zhu"]
    assert errors.get("from cell means", 0) < errors["raw"]
    assert effectivity == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("kind", [skfem.MeshTri, skfem.MeshQuad, skfem.MeshTet])
def test_a_curved_flux_has_less_bias_than_its_interpolant_and_is_exact_at_the_walls(kind):
    mesh = irregular(kind, 8, np.random.default_rng(0), 0.15)
    basis = skfem.Basis(mesh, mesh.elem())
    flux_basis, q = sg.recover_flux(basis, -(mesh.p[0] ** 3) / 3)
    ours, walls = np.array(flux_basis.interpolate(q))[0], mesh.boundary_nodes()
    assert q[flux_basis.nodal_dofs[0, walls]] == pytest.approx(mesh.p[0, walls] ** 2, abs=1e-6)
    chords = np.array(basis.interpolate(mesh.p[0] ** 2))
    bias, plain = (np.sum(q * basis.dx) - 1 / 3 for q in (ours, chords))
    assert abs(bias) < 0.75 * plain


def test_the_peer_is_superconvergent_as_published():
    def error(cells):
        mesh = irregular(skfem.MeshQuad, cells, np.random.default_rng(0), jitter=0)
        return peer_error(zienkiewicz_zhu, Case(mesh, lambda x: np.sin(x[:1] + 2 * x[1:])))

    assert error(32) < error(16) / 3.5  # the raw flux halves its error


@pytest.mark.parametrize(
    ("mesh", "element"),
    [
        (skfem.MeshLine().refined(4), skfem.ElementLineP1()),
        (skfem.MeshQuad().refined(2), skfem.ElementQuadS2()),
        (skfem.MeshTri().refined(2), skfem.ElementTriP3()),
        (skfem.MeshHex().refined(2), skfem.ElementHex1()),
        (skfem.MeshTri().refined(2) * skfem.MeshLine().refined(2), skfem.ElementWedge1()),
    ],
    ids=lambda item: type(item).__name__,
)
def test_a_quadratic_field_has_its_exact_flux_at_any_scale(mesh, element):
    basis = skfem.Basis(mesh.scaled([1e-6] * mesh.dim()), element)
    x, points = basis.doflocs * 1e6, quadrature_points(basis) * 1e6
    flux = recovered(basis, 300 + (x**2).sum(axis=0), a=1e-6)
    np.testing.assert_allclose(flux, -2 * points, atol=1e-7)


def test_the_flux_basis_has_the_same_cells_and_quadrature():
    basis = triangles(
        quadrature=(np.full((2, 1), 1 / 3), np.array([0.5])), elements=np.arange(20, 90)
    )
    flux_basis, q = sg.recover_flux(basis, basis.doflocs[1], a=[[2, 1], [1, 3]])
    assert flux_basis.mesh is basis.mesh
    np.testing.assert_array_equal(flux_basis.dx, basis.dx)
    np.testing.assert_allclose(np.array(flux_basis.interpolate(q)).T, [[[-1, -3]] * 70])


@pytest.mark.parametrize("contrast", [1.02, 1e4])
@pytest.mark.parametrize("as_function", [False, True])
def test_the_tangential_flux_jumps_between_materials(contrast, as_function):
    def a(x):
        return np.where(x[0] < 0.5, 1, contrast)

    basis = triangles()
    x, points = basis.doflocs, quadrature_points(basis)
    flux = recovered(basis, (x[0] - 0.5) / a(x) + x[1], a=a if as_function else a(points)[:, 0])
    np.testing.assert_allclose(flux, [-np.ones_like(points[0]), -a(points)], rtol=1e-7)


def test_a_layer_one_cell_thick_keeps_its_flux():
    basis = skfem.Basis(skfem.MeshQuad().refined(3), skfem.ElementQuad1())
    x, points = basis.doflocs, quadrature_points(basis)
    a = np.where(abs(points[0, :, 0] - 9 / 16) < 1 / 16, 0.01, 1)
    flux = recovered(basis, x[0] + 99 * x[0].clip(0.5, 0.625) + x[1] ** 2, a=a)
    np.testing.assert_allclose(flux, [-np.ones_like(points[0]), -2 * a[:, None] * points[1]])


def test_a_graded_conductivity_in_each_cell_is_one_material():
    basis = triangles(16)
    a = np.exp(quadrature_points(basis)[0].mean(axis=1))
    flux_basis, q = sg.recover_flux(basis, basis.doflocs[1], a=a)
    assert flux_basis.N == 2 * basis.N
    np.testing.assert_allclose(q[1::2], -np.exp(basis.doflocs[0]), rtol=0.04)


def test_a_conductivity_that_the_mesh_does_not_resolve_gets_a_warning():
    basis = triangles()
    a = np.exp(5 * np.random.default_rng(0).standard_normal(basis.nelems))
    with pytest.warns(UserWarning, match="each a material of their own"):
        sg.recover_flux(basis, basis.doflocs[0], a=a)


def test_the_flux_of_a_displacement_is_minus_its_stress():
    basis = triangles(element=lambda: skfem.ElementVector(skfem.ElementTriP1()))
    x, (X, Y) = basis.mesh.p, quadrature_points(basis)
    u = np.column_stack([x[0] * x[1], x[1] ** 2]).ravel()
    stress = linear_stress(2.0, 1.0)(np.array([[Y, X / 2], [X / 2, 2 * Y]]))
    flux = recovered(basis, u, operator=linear_elasticity(2.0, 1.0))
    np.testing.assert_allclose(flux, -stress, atol=1e-7)
    np.testing.assert_allclose(recovered(basis, u), -np.array([[Y, 0 * X], [X, 2 * Y]]), atol=1e-7)


def test_a_cell_field_keeps_the_jumps_between_its_labels():
    basis = triangles(element=skfem.ElementTriP0)
    x, y = quadrature_points(basis)
    exact = y + 5 * (x > 0.5)
    labels = np.where(x[:, 0] > 0.5, "steel", "foam")
    np.testing.assert_allclose(recovered(basis, exact.mean(axis=1), materials=labels), exact)


def test_the_inputs_stay_as_they_are_and_a_constant_has_no_flux():
    basis = triangles()
    u, dx = np.full(basis.N, 3.0), basis.dx.copy()
    _, q, errors = sg.recover_flux(basis, u, axisymmetric=True, return_errors=True)
    assert abs(q).max() < 1e-12 > errors.max()
    assert (u == 3).all()
    np.testing.assert_array_equal(basis.dx, dx)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": np.zeros(3)}, "give one field"),
        ({"values": np.full(81, np.nan)}, "use denoise first"),
        ({"values": np.zeros(81, dtype=complex)}, "imaginary part"),
        ({"a": -1}, "not positive"),
        ({"operator": np.eye(81)}, "BilinearForm itself"),
        ({"a": 1, "operator": lambda u, v, _: u * v}, "leave out a"),
        ({"materials": [1, 2]}, "each of the 128 cells"),
        ({"basis": triangles(element=skfem.ElementTriCR)}, "continuous elements"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(sg.InputError, match=message):
        sg.recover_flux(**{"basis": triangles(), "values": np.zeros(81)} | change)
