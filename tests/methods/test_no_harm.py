"""Features stay, statements bind, and no result hinges on a hair."""

import numpy as np
import pytest
import skfem
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay, KDTree
from skfem.models import laplace

import skfem_gamblets as sg
from benchmarks.harm import cases

N = 49
BASIS = skfem.Basis(skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, N)] * 2), skfem.ElementQuad1())
X, Y = BASIS.doflocs
denoise = sg.Denoiser(BASIS)


def smooth(p):
    return np.sin(3 * p[0]) * np.cos(2 * p[1]) + p[0]


U = smooth(BASIS.doflocs)


def rms(v):
    return np.sqrt(np.mean(v**2))


def normal(seed=3, n=BASIS.N):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.mark.parametrize("noise", [0, 0.007])
def test_a_wave_keeps_its_amplitude_even_when_denoised_twice(noise):
    wave = np.sin(2 * np.pi * 5.3 * (0.6 * X + 0.8 * Y))
    twice = denoise(denoise(wave + noise * normal()).field).field
    assert rms(twice - wave) <= 1.1 * noise + 1e-3


@pytest.mark.parametrize("sigma", [None, 0.3])
@pytest.mark.slow
def test_hot_spots_keep_their_peak(sigma):
    centres = np.random.default_rng(3).uniform(0.1, 0.9, (12, 2))
    T = 20 * U + sum(30 * np.exp(-((X - p) ** 2 + (Y - q) ** 2) / 0.017**2) for p, q in centres)
    assert denoise(T + 0.3 * normal(), sigma).field.max() == pytest.approx(T.max(), abs=1.2)


def test_a_sharp_peak_stays_among_many_outliers():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        z = X + 1j * Y - (0.5 + 0.01 * rng.standard_normal(2) @ [1, 1j])
        T = (abs(z) + 0.002) ** -0.5 * (1 + np.cos(np.angle(z) / 2) ** 2)
        bad = (rng.random(BASIS.N) < 0.02) & (abs(z) > 0.1)
        y = T + 0.1 * (normal(seed) + bad * rng.choice([-20, 20], BASIS.N))
        result = denoise(y)
        assert result.noise.outliers[bad].mean() > 0.9
        assert result.field.max() == pytest.approx(T.max(), abs=0.5)


def test_removing_an_extreme_value_is_warned_of():
    y = U + 0.01 * normal()
    y[1000] = 9.0
    assert "largest value, 9," in denoise(y).warnings[0]


def test_a_volume_fraction_stays_between_0_and_1():
    fraction = np.clip(0.5 + 12 * (0.3 - np.hypot(X - 0.5, Y - 0.5)), 0, 1)
    y = np.clip(fraction + 0.05 * normal(), 0, 1)
    field = denoise(y).field
    assert 0 <= field.min() <= field.max() <= 1
    assert rms(field - fraction) <= rms(y - fraction)


def test_precise_values_stay_within_their_own_sigma():
    sigma = np.where(np.arange(BASIS.N) % 233 == 7, 1e-4, 0.1)
    errors = abs(denoise(U + sigma * normal(), sigma).field - U) / sigma
    assert errors[sigma < 0.1].max() < 4


def test_counts_a_hair_below_zero_are_still_counts():
    counts = np.random.default_rng(3).poisson(2e4 * np.exp(-11 * np.hypot(X + 0.1, Y - 0.5)))
    assert denoise(counts - 1e-15).field == pytest.approx(denoise(1.0 * counts).field, rel=1e-3)


def test_a_negative_tally_is_the_mirror_of_a_positive_one():
    counts = 1.0 * np.random.default_rng(3).poisson(3 * np.exp(-X))
    fields = [sign * denoise(sign * counts, np.sqrt(counts)).field for sign in (1, -1)]
    assert np.array_equal(*fields)
    assert rms(fields[1] * np.exp(X) / 3 - 1) < 0.15


def test_stated_correlation_is_removed_however_smooth():
    z = gaussian_filter(normal().reshape(N, N), 2.5, mode="wrap").ravel()
    z *= 0.01 * U.std() / z.std()
    result = denoise(U + z, method=sg.Auto(correlated=True))
    assert result.noise.description.startswith("correlated")
    assert rms(result.field - U) < 0.85 * rms(z)


def test_stated_unevenness_is_fitted_however_slight():
    result = denoise(U + 0.05 * (1 + 0.5 * X) * normal(), method=sg.Auto(uneven=True))
    assert result.noise.level[X > 0.7].mean() > 1.1 * result.noise.level[X < 0.3].mean()


@pytest.mark.parametrize("sigma", [None, 12**-0.5])
def test_rounding_is_noise(sigma):
    T = 293.15 + 2.5 * U
    result = denoise(T.round(), sigma)
    assert rms(result.field - T) < 0.4 * rms(T.round() - T)
    assert result.std().min() > 0


def test_noise_that_stays_shows_in_the_uncertainty():
    rough = gaussian_filter(normal().reshape(N, N), 1.0).ravel()
    result = denoise(rough)
    assert np.array_equal(result.field, rough)
    assert result.std().min() > 0


def test_no_value_on_the_boundary_keeps_its_noise():
    basis = skfem.Basis(skfem.MeshTri().refined(5), skfem.ElementTriP1())
    u = np.sin(3 * basis.doflocs[0])
    assert abs(sg.denoise(basis, u + 0.05 * normal(0, basis.N)).field - u).max() < 0.05


@pytest.mark.parametrize(("axis", "lines"), [(1, [0.0]), (0, [0.3, 0.7])])
def test_far_from_lines_of_sensors_the_field_stays_in_range_and_the_intervals_hold(axis, lines):
    points = np.array([np.repeat(lines, 50), np.tile(np.linspace(0, 1, 50), len(lines))])
    points, across = np.roll(points, axis, axis=0), BASIS.doflocs[axis]
    y = smooth(points) + 0.014 * normal(n=50 * len(lines))
    result = sg.denoise(BASIS, y, points=points)
    assert abs(result.field).max() < 2 * abs(U).max()
    far, near = (result.std()[at].mean() for at in (across > 0.95, abs(across - lines[0]) < 0.01))
    assert far > 10 * near
    assert np.mean(abs(result.field - U) < 1.96 * result.std()) > 0.9


@pytest.mark.slow
def test_readings_that_are_listed_twice_count_once():
    points = np.random.default_rng(3).random((2, 60))
    y = smooth(points) + 0.014 * normal(n=60)
    once, twice = (sg.denoise(BASIS, np.tile(y, k), points=np.tile(points, k)) for k in (1, 2))
    assert twice.field == pytest.approx(once.field)


def test_a_heated_layer_is_no_change_of_material():
    label = 1 * (abs(BASIS.mesh.p[0, BASIS.mesh.t].mean(0) - 0.5) < 1 / 16)
    load = skfem.LinearForm(lambda v, _: 20 * label[:, None] * v).assemble(BASIS)
    walls = BASIS.get_dofs(lambda p: p[0] % 1 == 0)
    T = skfem.solve(*skfem.condense(laplace.assemble(BASIS), load, x=X.copy(), D=walls))
    result = sg.denoise(BASIS, T + 0.01 * T.std() * normal(), fit_materials=label)
    _, low, high = result.to_pyvista().field_data["u_factors"][1]
    assert 0.8 < low < 1 < high < 1.25


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_the_fill_of_a_margin_does_not_oscillate(noise):
    u = 4 - 0.2 * X + 0.002 * np.sin(40 * Y) * np.sin(33 * X)
    margin = np.maximum(abs(X - 0.5), abs(Y - 0.5)) > 0.38
    field = denoise(np.where(margin, np.nan, u + noise * normal())).field
    assert abs(field - u).max() < 0.04
    assert u.min() < field.min() < field.max() < u.max()


def test_bodies_of_a_few_nodes_are_not_taken_for_noise():
    parts = [skfem.MeshHex().refined(1).translated((2 * k, 0, 0)) for k in range(8)]
    basis = skfem.Basis(sum(parts[1:], parts[0]), skfem.ElementHex1())
    u = np.sin(3 * basis.doflocs.prod(axis=0))
    result = sg.denoise(basis, u)
    assert np.array_equal(result.field, u)
    assert "give sigma" in result.warnings[0]


def test_a_sigma_of_zero_leaves_a_sparse_tally_as_it_is():
    counts = 1.0 * np.random.default_rng(3).poisson(30 * np.exp(-9 * X))
    assert np.array_equal(denoise(counts, 0).field, counts)


def test_a_stated_trait_is_not_overruled_by_rounding():
    noise = denoise((293.15 + 2.5 * U).round(), method=sg.Auto(correlated=True)).noise
    assert "rounding" not in noise.description


@pytest.mark.parametrize("decimals", [2, 16])
def test_a_clean_volume_fraction_is_no_tally(decimals):
    centres = np.random.default_rng(3).random((9, 2))
    inside = np.max([0.14 - np.hypot(X - p, Y - q) for p, q in centres], axis=0)
    fraction = np.clip(0.5 + 20 * inside, 0, 1).round(decimals)
    assert abs(denoise(fraction).field - fraction).max() <= 0.005


def irregular_cells(rng, n=22):
    p = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, n)] * 2).p
    p = p + ((p > 0) & (p < 1)) * rng.uniform(-0.3, 0.3, p.shape) / (n - 1)
    mesh = skfem.MeshTri(p * [[8], [1]], Delaunay(p.T).simplices.T.copy())
    return skfem.Basis(mesh, skfem.ElementTriP0())


@pytest.mark.parametrize("seed", range(3))
def test_the_error_of_irregular_cells_is_not_noise(seed):
    rng = np.random.default_rng(seed)
    basis = irregular_cells(rng)
    phases = rng.uniform(-12, 12, (20, 2)) / [8, 1] @ basis.doflocs + rng.uniform(0, 6, (20, 1))
    u = np.sin(phases).sum(axis=0)
    noise = 0.003 * u.std() * rng.standard_normal(basis.N)
    result = sg.denoise(basis, u + noise)
    assert rms(result.field - u) < 1.05 * rms(noise)
    assert result.noise.level.max() < 2 * rms(noise)


@pytest.mark.parametrize("seed", range(3))
def test_grains_of_a_few_nodes_are_not_noise(seed):
    rng = np.random.default_rng(seed)
    mesh = skfem.MeshHex.init_tensor(*[np.linspace(0, 1, 10)] * 3)
    u = rng.normal(1, 0.2, 50)[KDTree(rng.random((50, 3))).query(mesh.p.T)[1]] * (4 + mesh.p[0])
    noise = 0.01 * u.std() * rng.standard_normal(len(u))
    result = sg.denoise(skfem.Basis(mesh, mesh.elem()), u + noise)
    assert rms(result.field - u) < 1.05 * rms(noise)
    assert np.median(result.noise.level) < 0.15 * u.std()


def test_the_wall_of_a_line_keeps_its_value_behind_a_layer_thinner_than_a_cell():
    basis = skfem.Basis(skfem.MeshLine(np.linspace(0, 1, 400)), skfem.ElementLineP1())
    u = np.tanh(2000 * basis.doflocs[0]) * (1 + 0.1 * basis.doflocs[0])
    assert abs(sg.denoise(basis, u + 0.005 * normal(n=400)).field - u).max() < 0.02


@pytest.mark.parametrize("seed", [15, 50])
def test_the_stress_in_a_medium_of_two_phases_has_no_outliers(seed):
    (case,) = cases(seed, "random_medium_stress", ["none"])
    result = sg.denoise(case.basis, case.noisy)
    assert rms(result.field - case.truth) < 0.01 * case.truth.std()


@pytest.mark.parametrize(
    ("seed", "family", "kind"),
    [
        (57, "random_medium_stress", "none"),
        (58, "grains", "rounding"),
        (63, "pin_lattice", "counts"),
        (53, "pin_lattice", "rounding"),
        (16, "contact_front", "white"),
    ],
)
def test_texture_that_the_mesh_hardly_resolves_stays_with_a_warning(seed, family, kind):
    (case,) = cases(seed, family, [kind])
    result = sg.denoise(case.basis, case.noisy)
    assert np.array_equal(result.field, case.noisy)
    assert "nothing was removed" in result.warnings[0]


def test_noise_beside_fine_texture_goes_with_a_warning_that_sigma_settles():
    rough = gaussian_filter(normal(0).reshape(N, N), 1.5).ravel()
    y = rough + 0.03 * normal()
    result = denoise(y)
    assert rms(result.field - rough) < 0.9 * rms(y - rough)
    assert "its own texture" in result.warnings[0]
    assert not denoise(y, 0.03).warnings


def test_stated_noise_is_removed_however_little_of_it_can_be():
    rough = gaussian_filter(normal(0).reshape(N, N), 1.0).ravel()
    y = rough + 0.03 * normal()
    field = denoise(y, 0.03).field
    assert rms(field - y) ** 2 < 0.03**2 / 3
    assert rms(field - rough) < rms(y - rough)


def test_a_rounded_shock_is_no_worse_and_its_samples_show_what_stayed():
    (case,) = cases(55, "shocks", ["rounding"])
    result = sg.denoise(case.basis, case.noisy)
    assert rms(result.field - case.truth) < 1.1 * rms(case.noisy - case.truth)
    spread = rms(result.samples(50) - result.field[:, None])
    assert spread == pytest.approx(rms(result.std()), rel=0.3)
