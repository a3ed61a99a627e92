"""Several runs: the gain, the claim on it, and runs that are not what they should be."""

import pickle

import numpy as np
import pytest
import skfem
from scipy.ndimage import gaussian_filter

import skfem_gamblets as sg

N = 25
BASIS = skfem.Basis(skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, N)] * 2), skfem.ElementQuad1())
X, Y = BASIS.doflocs
U = np.exp(X) * np.sin(2 * Y)
DENOISER = sg.Denoiser(BASIS)
SHRINK = sg.Shrink()  # quicker than the default, where the estimator is not the point


def noise(k=4, seed=0, blur=0.0):
    z = gaussian_filter(np.random.default_rng(seed).standard_normal((N, N, k)), (blur, blur, 0))
    return 0.1 * z.reshape(-1, k) / z.std()


def on_a_line(runs):
    mesh = skfem.MeshLine(np.linspace(0, 1, len(runs)))
    return sg.denoise(skfem.Basis(mesh, skfem.ElementLineP1()), runs, runs=True)


def left(result, truth=U):
    return np.linalg.norm(result.field - truth) / np.sqrt(np.nansum((result.noisy - truth) ** 2))


@pytest.mark.parametrize("k", [2, 7])
def test_the_runs_measure_the_noise_and_what_is_left_of_it(k):
    runs = U[:, None] + noise(k)
    result = DENOISER(runs, runs=True)
    share, bound = result.noise_left
    np.testing.assert_allclose(result.noisy, runs.mean(axis=1))
    assert result.sigma == pytest.approx(0.1 / np.sqrt(k), rel=0.1)
    assert left(result) < min(0.3, bound)
    assert share < bound < 0.6
    assert np.mean(abs(result.field - U) < 1.96 * result.std()) > 0.85
    assert (result.noise.description, result.warnings) == ("white noise of one size", ())
    assert pickle.loads(pickle.dumps(result)).noise_left == result.noise_left


def test_a_field_that_looks_like_noise_stays_and_no_gain_is_claimed():
    rough = 10 * noise(1, seed=1)[:200, 0]
    result = on_a_line(rough[:, None] + noise(2)[:200])
    assert left(result, rough) < 1.02
    assert result.noise_left[0] > 0.95


def test_smooth_noise_is_measured_and_a_wave_of_its_scale_stays():
    wave = np.sin(np.arange(200))
    result = on_a_line(wave[:, None] + noise(2, blur=1)[:200])
    assert result.noise.correlation > 1 / 200
    assert left(result, wave) < 1.02
    assert abs(result.noise_left[0] - left(result, wave)) < 0.2


def test_sparse_counts_keep_their_sign_and_total_and_chance_agreement_is_not_exact():
    mean = 2 * np.exp(-8 * (X**2 + Y**2))
    runs = np.random.default_rng(0).poisson(mean[:, None], (len(X), 3))
    result, volumes = DENOISER(runs, runs=True), DENOISER.hierarchy.weights
    assert left(result, mean) < 0.5
    assert result.field.min() >= 0
    assert volumes @ result.field == pytest.approx(volumes @ result.noisy)
    agree = (np.ptp(runs, axis=1) == 0) & (runs[:, 0] > 0)
    assert agree.any()
    assert result.std()[agree].all()


def test_values_may_be_missing_in_some_runs_or_in_all():
    runs = U[:, None] + noise(3)
    runs[np.random.default_rng(1).random(runs.shape) < 0.3] = np.nan
    result = DENOISER(runs, method=SHRINK, runs=True)
    assert np.isnan(result.residual).any()
    assert left(result) < min(0.6, result.noise_left[1])
    assert np.isfinite(result.std()).all()


def test_readings_at_points_with_known_boundary_values():
    points = np.random.default_rng(0).random((2, 200))
    runs = (BASIS.probes(points) @ U)[:, None] + noise(2)[:200]
    known = {"dirichlet": BASIS.get_dofs(), "boundary_values": U}
    result = sg.denoise(BASIS, runs, points=points, runs=True, **known)
    assert np.std(result.field - U) < 0.02
    assert result.noise_left[0] < 0.5


def test_each_component_has_its_own_runs_and_one_without_noise_stays():
    basis = BASIS.with_element(skfem.ElementVector(skfem.ElementQuad1()))
    runs = np.ones((basis.N, 2))
    runs[::2] = U[:, None] + noise(2)
    result = sg.denoise(basis, runs, method=SHRINK, runs=True)
    assert np.std(result.field[::2] - U) < 0.04
    assert (result.field[1::2] == 1).all()
    assert result.noise_left[0] < 0.6
    assert not result.warnings


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        (U[:, None] + noise().cumsum(axis=1) / [1, 2, 3, 4], "not independent"),
        (U[:, None] + noise(7) @ (np.tri(7, 4) - np.tri(7, 4, -4)), "not independent"),
        (U[:, None] + noise() * [1, 1, 1, 4], "not alike"),
        (np.column_stack([U, X]) + noise(2), "not seem to be of one field"),
        (np.column_stack([U, U]), "identical"),
    ],
    ids=["running means", "overlapping windows", "a short run", "two fields", "one seed"],
)
def test_runs_that_are_not_exchangeable_get_a_warning(runs, words):
    (warning,) = DENOISER(runs, method=sg.Truncate(3), runs=True).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        (U, {}, "two runs or more"),
        (noise(1), {}, "two runs or more"),
        (noise(2), {"sigma": 0.1}, "leave out sigma"),
        (noise(2)[:, [0, 1, 0]], {}, "Runs 0 and 2, counting from 0, are identical"),
        (np.where(np.c_[X < 0.5, X >= 0.5], noise(2), np.nan), {}, "No value is in two runs"),
    ],
)
def test_what_cannot_be_runs_is_refused(runs, options, words):
    with pytest.raises(sg.InputError, match=words):
        DENOISER(runs, runs=True, **options)


def test_the_standard_error_of_four_runs_is_no_worse_than_nothing():
    runs = U[:, None] + noise()
    bare = DENOISER(runs.mean(axis=1))
    told = DENOISER(runs.mean(axis=1), runs.std(axis=1, ddof=1) / 2)
    assert left(told) <= left(bare)
    assert bare.noise_left is None


def test_a_few_samples_are_pooled_where_the_values_alone_show_no_noise():
    runs = (np.sin(30 * X) * np.sin(30 * Y))[:, None] + noise()
    errors = runs.std(axis=1, ddof=1) / 2
    assert errors.min() < 0.005
    np.testing.assert_allclose(DENOISER(runs.mean(axis=1), errors, SHRINK).noise.level, 0.05, 0.2)
