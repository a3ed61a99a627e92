"""Values that have no noise, and values whose only noise is that of rounding."""

import numpy as np
import pytest
from grid import SITES, SMOOTH, X, normal

from skfem_gamblets.noise.constant import without_noise
from skfem_gamblets.noise.rounding import contours, rounding_steps, within_steps


def test_a_void_is_exact_and_the_empty_fringe_of_a_tally_is_not():
    void = X > 0.6
    assert np.array_equal(without_noise(SITES, ~void * (5 + 0.1 * normal()), None)[1], void)
    counts = 1.0 * np.random.default_rng(0).poisson(300 * np.exp(-14 * X))
    assert not without_noise(SITES, counts, None)[1].any()


def test_the_last_place_is_found_for_fixed_decimals_and_for_significant_digits():
    assert rounding_steps(SITES, (290 + SMOOTH).round(1)) == pytest.approx(0.1)
    values = np.array([float(f"{v:.2g}") for v in 9 * 1.5**X])
    assert rounding_steps(SITES, values) == pytest.approx(np.where(values < 10, 0.1, 1))


def test_counts_and_plain_values_are_not_rounded():
    assert rounding_steps(SITES, 1.0 * np.random.default_rng(0).poisson(3 + SMOOTH)) is None
    assert rounding_steps(SITES, SMOOTH) is None


def test_the_edges_of_terraces_give_the_field_better_than_their_values():
    rounded = (4 * SMOOTH).round()
    values, sigma = contours(SITES, rounded, np.ones(len(X)))
    edges = values != rounded
    assert np.std((values - 4 * SMOOTH)[edges]) < 0.4 * np.std((rounded - 4 * SMOOTH)[edges])
    assert sigma[edges].max() < sigma[~edges].min()


def test_an_estimate_gives_way_to_rounded_values_where_it_overshoots_their_intervals():
    truth, steps = 4 * SMOOTH, np.ones(len(X))
    field, doubt = within_steps(SITES, truth.round(), steps, truth + (X > 0.7) * normal())
    assert field[X < 0.2] == pytest.approx(truth[X < 0.2], abs=0.01)
    assert field[X > 0.8] == pytest.approx(truth.round()[X > 0.8], abs=0.03)
    assert doubt[X > 0.8] == pytest.approx(12**-0.5, rel=0.05)
