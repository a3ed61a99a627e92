"""Bad values go, and the field's own spikes stay."""

import numpy as np
import pytest
from grid import SITES, SMOOTH, N, X, Y, learn, normal

from skfem_gamblets.noise.outliers import Outliers
from skfem_gamblets.noise.size import Size
from skfem_gamblets.noise.spikes import credible_errors

NOISY = SMOOTH + 0.01 * normal()
COLUMN, ROW = np.rint(X * (N - 1)), np.rint(Y * (N - 1))


def found(values, stated=None):
    return learn(values, Size(), Outliers(stated))


@pytest.mark.parametrize("share", [0.001, 0.02, 0.08])
def test_gross_errors_are_found_with_their_sizes(share):
    rng = np.random.default_rng(1)
    gross = (rng.random(len(X)) < share) * rng.choice([-1, 1], len(X)) * rng.uniform(0.2, 2, len(X))
    assert abs(found(NOISY + gross).gross - gross).max() < 0.1
    assert not found(NOISY + gross, False).outliers.any()


def test_gaussian_noise_has_hardly_any():
    assert sum(found(SMOOTH + 0.01 * normal(seed)).outliers.sum() for seed in range(5)) <= 1


@pytest.mark.parametrize("width", [0.6, 1.0])
def test_a_hot_spot_has_a_tail_and_stays(width):
    peak = np.exp(-((COLUMN - 20) ** 2 + (ROW - 30) ** 2) / (2 * width**2))
    assert not found(NOISY + peak).outliers[peak > 1e-6].any()


@pytest.mark.parametrize("seed", range(3))
def test_small_outliers_do_not_vouch_for_a_tall_peak_with_a_flank(seed):
    rng = np.random.default_rng(seed)
    peak = (ROW == 30) * (3.0 * (COLUMN == 20) + 0.6 * (COLUMN == 21))
    bad = (rng.random(len(X)) < 0.02) & (np.hypot(COLUMN - 20, ROW - 30) > 4)
    y = NOISY + peak + bad * rng.choice([-0.2, 0.2], len(X))
    outliers = found(y).outliers
    assert outliers[bad].mean() > 0.9
    assert not outliers[peak > 0].any()
    assert found(y, True).outliers[peak > 0].all()


def test_a_peak_on_one_value_stays_beside_wider_ones_of_its_sign():
    peaks = sum(
        np.exp(-((COLUMN - at) ** 2 + (ROW - at) ** 2) / (2 * 0.6**2)) for at in (10, 20, 40)
    )
    spike = (COLUMN == 35) & (ROW == 12)
    assert not found(NOISY + peaks + 0.3 * spike).outliers.any()
    for height in (-0.3, 3.0):
        assert found(NOISY + peaks + height * spike).outliers[spike].all()


def test_a_lattice_of_pins_stays_with_a_warning_unless_outliers_are_stated():
    pins = (COLUMN % 7 == 3) & (ROW % 7 == 3)
    kept = found(NOISY + pins)
    assert not kept.outliers.any()
    assert "outliers=True" in kept.warnings[0]
    assert found(NOISY + pins, True).outliers[pins].all()


def test_a_sheet_thinner_than_a_cell_stays():
    sheet = np.cosh((ROW - 0.37 * COLUMN - 11) / 0.4) ** -2.0
    assert abs(found(NOISY + sheet).gross).max() < 0.1


@pytest.mark.parametrize(("height", "is_bad"), [(1.0, False), (10.0, True)])
def test_on_a_rough_field_a_spike_must_stand_alone_and_outweigh_the_rest(height, is_bad):
    crowd = np.flatnonzero((abs(X - 0.7) < 0.05) & (abs(Y - 0.7) < 0.05))[::2]
    alone, gross = np.argmin(np.hypot(X - 0.2, Y - 0.3)), np.zeros(len(X))
    gross[crowd], gross[alone] = 1.0, height
    errors = credible_errors(SITES, NOISY + 2 * (X > 0.45) + gross, gross)
    assert list(np.flatnonzero(errors)) == [alone] * is_bad


def test_a_crowd_of_wild_values_goes_even_where_no_other_noise_is_evident():
    rng, texture = np.random.default_rng(2), 0.3 * np.sin(25 * X) * np.sin(25 * Y)
    wild = (rng.random(len(X)) < 0.15) * rng.uniform(-15, 15, len(X))
    assert np.array_equal(credible_errors(SITES, SMOOTH + texture + wild, wild), wild)
