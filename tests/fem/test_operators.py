"""The user's own equation, fitted materials, and what scikit-fem's examples pass around."""

import numpy as np
import pytest
import skfem
from reference import box, energy
from skfem.helpers import dot, grad
from skfem.models.elasticity import linear_elasticity

import skfem_gamblets as sg
from benchmarks.equations import problems as p


def rms(v):
    return np.sqrt(np.mean(abs(v) ** 2))


def left(result, u):
    """The share of the noise that stays."""
    return rms(result.field - u) / rms(result.noisy - u)


@pytest.fixture(scope="module")
def sheared():
    form = p.elasticity(10)
    return form, *p.truth(2, form, p.sheared, vector=True, nodes=25)


def test_elasticity_beats_denoising_by_component(sheared):
    form, basis, u = sheared
    A, y = form.assemble(basis), p.noisy(u, 0.02)
    result = sg.denoise(basis, y, operator=form)
    assert energy(A, result.field - u) < 0.5 * energy(A, sg.denoise(basis, y).field - u)
    assert np.mean(abs(result.field - u) < 1.96 * result.std()) > 0.7
    # The learning amplifies rounding, so the matrix is given to the last bit.
    own = result.discretization.stiffness
    assert abs(own - A).max() < 1e-12 * abs(A).max()
    assert sg.denoise(basis, y, operator=own).field == pytest.approx(result.field, abs=1e-6)


def test_a_rigid_motion_costs_nothing(sheared):
    form, basis, u = sheared
    y, motion = p.noisy(u, 0.02), p.rigid_motions(basis) @ [30, -20, 0.5]
    denoiser = sg.Denoiser(basis, operator=form)
    still, moved = denoiser(y), denoiser(y + motion)
    assert rms(moved.field - motion - still.field) < 0.05 * rms(still.field - u)


def test_a_displacement_with_gaps_and_outliers(sheared):
    form, basis, u = sheared
    y = p.noisy(u, 0.02)
    y[::7], y[[400, 601, 802]] = np.nan, 5
    result = sg.denoise(basis, y, operator=form)
    assert np.flatnonzero(result.noise.outliers).tolist() == [400, 601, 802]
    assert rms(result.field - u) < 0.4 * 0.02 * u.std()


def test_strain_and_stress_are_hookes():
    basis = box(skfem.MeshTet, 3, skfem.ElementVector(skfem.ElementTetP1()))
    x, y, _ = basis.mesh.p
    u = np.column_stack([2 * x + y, 0 * x, 0 * x]).ravel()
    grid = sg.denoise(basis, u, sigma=0, operator=linear_elasticity(3.0, 5.0)).to_pyvista()
    assert "u_flux" not in grid.array_names
    assert grid["u_strain"][0] == pytest.approx([2, 0, 0, 0.5, 0, 0], abs=1e-12)
    assert grid["u_stress"][0] == pytest.approx([26, 6, 6, 5, 0, 0], abs=1e-12)
    assert grid["u_von_mises"] == pytest.approx(np.sqrt(20**2 + 3 * 5**2))


def test_a_plane_operator_tells_nothing_along_its_normal():
    basis = box(skfem.MeshTri, 4, skfem.ElementVector(skfem.ElementTriP1()))
    x, y = basis.mesh.p
    u, form = np.column_stack([2 * x + y, 0 * x]).ravel(), linear_elasticity(3.0, 5.0)
    for operator in form.assemble(basis), form:
        grid = sg.denoise(basis, u, sigma=0, operator=operator).to_pyvista()
        np.testing.assert_allclose(grid["u_strain"][0], [2, 0, np.nan, 0.5, 0, 0], atol=1e-9)
    np.testing.assert_allclose(grid["u_stress"][0], [26, 6, np.nan, 5, 0, 0], atol=1e-9)


@pytest.mark.parametrize("transform", [sg.Gamblets, sg.LocalizedGamblets])
@pytest.mark.parametrize("clamped", [True, False])
def test_the_transform_and_the_papers_estimators_work_on_elasticity(sheared, clamped, transform):
    form, basis, u = sheared
    held = basis.get_dofs(lambda x: x[0] == 0) if clamped else None
    denoiser = sg.Denoiser(basis, operator=form, dirichlet=held, transform=transform)
    v = np.random.default_rng(0).standard_normal(denoiser.hierarchy.sizes[-1])
    assert rms(denoiser.gamblets.inverse(denoiser.gamblets.transform(v)) - v) < 1e-2
    assert left(denoiser(p.noisy(u, 0.2), method=sg.Truncate(3)), u) < 0.6


@pytest.mark.parametrize("name", ["absorption", "advection"])
def test_a_term_of_lower_order_helps(name):
    form = getattr(p, name)
    inlet = p.inlet if name == "absorption" else lambda x: np.where(x[0], np.nan, p.inlet(x))
    basis, u = p.truth(2, form, inlet, nodes=37)
    A, y = p.diffusion.assemble(basis), p.noisy(u, 0.1)
    alone, whole = (energy(A, sg.denoise(basis, y, operator=f).field - u) for f in (None, form))
    assert whole < 0.7 * alone


def test_a_robin_term():
    basis = box(skfem.MeshQuad, 24)
    film = skfem.BilinearForm(lambda u, v, _: 4 * u * v).assemble(basis.boundary())
    A = p.diffusion.assemble(basis) + film
    u = skfem.solve(A, skfem.LinearForm(lambda v, _: v).assemble(basis))
    assert left(sg.denoise(basis, p.noisy(u, 0.1), operator=A), u) < 0.15


def test_the_papers_estimators_refuse_advection():
    basis = box(skfem.MeshTri, 8)
    with pytest.raises(sg.InputError, match="symmetric"):
        sg.denoise(basis, basis.doflocs[0], operator=p.advection, method=sg.Truncate(2))


def test_three_materials_are_found_within_their_intervals():
    basis, u = p.truth(2, p.three_materials, p.through)
    result = sg.denoise(basis, p.noisy(u, 0.01), fit_materials=p.labels(basis))
    assert result.material_factors == pytest.approx(dict(enumerate(p.FACTORS)), rel=0.1)
    true = np.take(p.FACTORS, list(result.material_factors))
    _, low, high = result.to_pyvista().field_data["u_factors"].T
    assert ((low <= true) & (true <= high) & (high < 1.5 * low)).all()
    exact = sg.denoise(basis, u, sigma=0, a=np.take(p.FACTORS, p.labels(basis))).flux()
    assert rms(result.flux() - exact) < 0.05 * rms(exact)


def test_a_factor_that_no_flux_tells_stays_as_given():
    basis = box(skfem.MeshQuad, 24)
    layers = np.where(basis.mesh.p[1, basis.mesh.t].mean(axis=0) < 1 / 3, "foam", "steel")
    result = sg.denoise(basis, p.noisy(basis.doflocs[0], 0.02), fit_materials=layers)
    assert result.material_factors == {"steel": 1, "foam": 1}
    assert "'foam'" in result.warnings[0]


@pytest.mark.parametrize(
    "element",
    [
        skfem.ElementTriP0(),
        skfem.ElementDG(skfem.ElementTriP1()),
        skfem.ElementVector(skfem.ElementTriP2()),
    ],
    ids=["P0", "DG", "vector"],
)
def test_other_elements(element):
    basis = box(skfem.MeshTri, 20, element)
    u = np.sin(2 * basis.doflocs[0]) * np.exp(basis.doflocs[1])
    assert left(sg.denoise(basis, p.noisy(u, 0.1)), u) < 0.3


def test_complex_values():
    basis = box(skfem.MeshQuad, 24)
    u = np.exp([1, 2j] @ basis.doflocs)
    result = sg.denoise(basis, p.noisy(u.real, 0.1) + 1j * p.noisy(u.imag, 0.1, seed=1))
    assert left(result, u) < 0.3
    assert result.flux().dtype == complex


def test_a_conductivity_as_interpolated_or_at_the_nodes():
    basis = box(skfem.MeshTri, 10)
    cells, x = basis.with_element(skfem.ElementTriP0()), basis.doflocs[0]
    k = 1 + cells.doflocs[0]
    for a in (cells.interpolate(k), basis.interpolate(1 + x), 1 + x):
        assert sg.denoise(basis, x, sigma=0, a=a).flux()[:, 0] == pytest.approx(-k)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"operator": np.eye(5)}, "5 unknowns, but the basis has 1089"),
        ({"operator": lambda u, v, _: dot(grad(u), grad(v)) - 400 * u * v}, "indefinite"),
        ({"operator": linear_elasticity()}, "ElementVector"),
        ({"operator": p.diffusion, "a": 2.0}, "operator"),
        ({"fit_materials": np.arange(2048) % 1000}, "1,000 materials"),
        ({"fit_materials": [0, 1]}, "each of the 2048 cells"),
    ],
)
def test_a_bad_equation_gets_one_clear_error(options, words):
    basis = box(skfem.MeshTri, 32)
    with pytest.raises(sg.InputError, match=words):
        sg.denoise(basis, basis.doflocs[0], **options)


def test_a_composite_basis_is_to_be_split():
    basis = box(skfem.MeshTri, 3, skfem.ElementTriP2() * skfem.ElementTriP1())
    with pytest.raises(sg.InputError, match=r"basis\.split"):
        sg.denoise(basis, basis.zeros())
