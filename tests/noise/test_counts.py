"""The variance function of a tally."""

import numpy as np
import pytest
from grid import SITES, SMOOTH, X, Y, blurred, learn, normal

import skfem_gamblets as sg
from skfem_gamblets.noise.counts import Counts, dispersion
from skfem_gamblets.noise.size import Size

MEAN = 5000 * np.exp(-5 * X - Y)


@pytest.mark.parametrize("power", [0.5, 1.0])
def test_taylors_law_is_found(power):
    size = 0.05 * 30 * (MEAN / 30) ** power
    noise = learn(MEAN + size * normal(), Counts(), Size())
    assert noise.counts.power == pytest.approx(power, abs=0.1)
    assert np.median(abs(np.log(noise.size / size))) < 0.15


def test_noise_of_one_size_on_a_positive_field_is_no_tally():
    assert learn(MEAN + normal(), Counts()).counts is None


@pytest.mark.parametrize("seed", range(3))
def test_texture_that_grows_with_the_field_does_not_make_additive_noise_a_tallys(seed):
    field = np.exp(4 * X + 0.25 * blurred(2, seed))
    assert learn(field + 0.05 * normal(9), Counts()).counts is None
    assert learn(field + 0.05 * np.sqrt(field) * normal(9), Counts()).counts is not None


def test_the_users_word_is_binding():
    counts = 1.0 * np.random.default_rng(0).poisson(MEAN)
    assert learn(counts, Counts(False)).counts is None
    assert learn(3 + SMOOTH + 0.1 * normal(), Counts(True)).counts is not None
    with pytest.raises(sg.InputError, match="one sign"):
        learn(normal(), Counts(True))


def test_the_size_of_a_score_comes_from_the_stated_errors_without_bias():
    counts = np.random.default_rng(0).poisson(MEAN / 300)
    assert dispersion(SITES, 7.0 * counts, 7 * np.sqrt(counts)) == pytest.approx(7)
