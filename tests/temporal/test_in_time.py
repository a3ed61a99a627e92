"""A series that is denoised as a whole, beside the same series step by step."""

import pickle

import numpy as np
import pytest
import skfem
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.temporal import windows
from skfem_gamblets.temporal.correlation import step_correlation
from skfem_gamblets.temporal.sliding import smooth

BASIS = skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP1())
X, Y = BASIS.doflocs[:, :, None]
TIMES = np.array([0.0, 0.1, 0.3, 0.35, 0.6, 0.7, 0.9, 1.0])
TRUTH = X * (1 + TIMES) + Y * TIMES**2
NOISY = TRUTH + 0.05 * np.random.default_rng(0).standard_normal(TRUTH.shape)


def both_ways(values, times, sigma):
    """So few values are not always evidence of noise, so it is stated."""
    denoiser, method = sg.Denoiser(BASIS), sg.Auto(correlated=False)
    return denoiser(values, sigma, method, times=times), denoiser(values, sigma, method)


def test_a_pulsing_field_has_less_error_and_honest_intervals():
    times = np.arange(12) / 12
    truth = 20 + np.exp(X) * np.sin(Y) * (2 + np.sin(8 * times))
    together, alone = both_ways(np.random.default_rng(0).normal(truth, 0.2), times, 0.2)
    assert norm(together.field - truth) < 0.8 * norm(alone.field - truth)
    assert np.mean(abs(together.field - truth) < 1.96 * together.std()) > 0.9
    assert norm(together.std()) < norm(alone.std())


def test_a_tally_stays_positive_and_keeps_its_totals():
    truth = 40 * np.exp(-6 * X) * (1 + TIMES[:5])
    values = np.random.default_rng(0).poisson(truth)
    together = sg.denoise(BASIS, values, times=TIMES[:5], method=sg.Auto(counts=True))
    volumes = together.discretization.volumes
    assert together.field.min() >= 0
    assert_allclose(volumes @ together.field, volumes @ values)
    assert norm(together.field - truth) < 0.6 * norm(values - truth)


def filtered(truth, deviations, correlation=None):
    """The error after the filter in time, over that before it."""
    k = truth.shape[1]
    correlation = np.eye(k) if correlation is None else correlation
    noise = np.random.default_rng(1).multivariate_normal(np.zeros(k), correlation, len(truth))
    noise *= deviations
    found = smooth(truth + noise, deviations**2 + 0 * truth, np.arange(k), correlation)
    return norm(found.field - truth, axis=0) / norm(noise, axis=0)


@pytest.mark.parametrize("size", [1, 3, 30])
def test_the_filter_does_not_harm_unrelated_steps(size):
    assert filtered(np.random.default_rng(0).normal(0, size, (500, 24)), 1.0).mean() < 1.01


def test_the_filter_keeps_a_sudden_change():
    ratios = filtered(np.tile(50.0 * (np.arange(24) > 11), (500, 1)), 1.0)
    assert ratios.mean() < 0.7
    assert ratios.max() < 1.1


def test_a_noisy_step_gains_from_its_neighbours_and_does_not_spoil_them():
    deviations = np.where(np.arange(24) == 9, 100.0, 1.0)
    ratios = filtered(np.tile(5 * np.sin(np.arange(24) / 5), (500, 1)), deviations)
    assert ratios[9] < 0.8
    assert ratios.max() < 1


def test_the_filter_keeps_a_faint_signal_that_correlated_noise_cannot_have_made():
    lags = abs(np.arange(24)[:, None] - np.arange(24))
    truth = np.random.default_rng(0).normal(0, 0.5, (500, 24))
    assert filtered(truth, 1.0, 0.98**lags).mean() < 1.01


def test_few_sensors_show_no_correlation_that_is_not_there():
    white = np.random.default_rng(0).standard_normal((15, 30))
    assert abs(step_correlation(white) - np.eye(30)).max() < 0.1


def test_a_clean_series_stays_and_has_its_exact_rate():
    result = sg.denoise(BASIS, TRUTH, times=TIMES)
    assert_array_equal(result.field, TRUTH)
    assert_allclose(result.rate(), X + 2 * Y * TIMES, atol=1e-12)


def test_a_complex_series_has_a_complex_rate():
    result = sg.denoise(BASIS, (1 + 2j) * TRUTH, times=TIMES)
    assert_allclose(result.rate(), (1 + 2j) * (X + 2 * Y * TIMES), atol=1e-12)


def test_gaps_known_values_and_a_stated_sigma(monkeypatch):
    monkeypatch.setattr(windows, "WINDOW", 4)
    values, wall, sigma = NOISY.copy(), BASIS.get_dofs().all(), np.full(NOISY.shape, 0.05)
    values[:, 2] = values[::3, 5] = np.nan
    options = {"dirichlet": wall, "boundary_values": TRUTH, "sigma": sigma}
    result = pickle.loads(pickle.dumps(sg.denoise(BASIS, values, times=TIMES, **options)))
    assert_array_equal(result.field[wall], TRUTH[wall])
    assert abs(result.field - TRUTH)[:, 2].max() < 0.01
    assert_array_equal(result.sigma[:, 0], sigma[:, 0])
    assert [text[:32] for text in result.warnings] == ["Column 2: Every value is missing"]


@pytest.mark.slow
def test_sensors_in_any_unit():
    at = np.random.default_rng(0).choice(BASIS.N, 30, replace=False)
    denoiser, values = sg.Denoiser(BASIS, points=BASIS.doflocs[:, at]), NOISY[at, :5]
    result = denoiser(values * 2.0**-300, times=TIMES[:5])
    assert_allclose(result.field * 2.0**300, denoiser(values, times=TIMES[:5]).field, atol=1e-9)
    assert np.std(result.field[at] * 2.0**300 - TRUTH[at, :5]) < 0.03
    assert result.rate().shape == result.std().shape == (BASIS.N, 5)


@pytest.mark.slow
def test_sensors_give_the_whole_field():
    errors = []
    for seed in range(4):
        at = np.random.default_rng(seed).choice(BASIS.N, 30, replace=False)
        result = sg.Denoiser(BASIS, points=BASIS.doflocs[:, at])(NOISY[at, :5], times=TIMES[:5])
        errors.append(result.field - TRUTH[:, :5])
    assert np.std(errors) < 0.03


def test_each_step_is_in_the_core_of_one_window():
    for count in (2, 40, 41, 1000):
        found = windows.windows(count)
        assert [step for window in found for step in window.core] == list(range(count))
        assert max(len(window.span) for window in found) <= 44


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (TRUTH, {"times": TIMES[:-1]}, "one time for each column"),
        (TRUTH, {"times": TIMES[::-1]}, "must increase, but step 1 is at 0.9"),
        (TRUTH, {"times": TIMES + np.nan}, "must be finite"),
        (TRUTH[:, 0], {"times": [0]}, "at least two steps"),
        (TRUTH + np.nan, {"times": TIMES}, "Fewer than two steps have values"),
        (NOISY, {"times": TIMES, "method": sg.Truncate(2)}, "gives no uncertainty"),
    ],
)
def test_bad_series_are_refused(values, options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.denoise(BASIS, values, **options)


def test_a_rate_needs_times():
    with pytest.raises(sg.InputError, match="times="):
        sg.denoise(BASIS, TRUTH).rate()


@pytest.mark.slow
def test_steps_with_a_large_gap_do_not_spoil_the_others():
    truth = np.exp(X) * np.sin(3 * Y) * (1 + TIMES)
    values = np.random.default_rng(0).normal(truth, 0.05)
    values[Y[:, 0] > 0.4, 1::3] = np.nan
    together, alone = (
        norm(result.field - truth, axis=0) for result in both_ways(values, TIMES, 0.05)
    )
    assert norm(together[1::3]) < 0.6 * norm(alone[1::3])
    assert norm(together[::3]) < norm(alone[::3])
