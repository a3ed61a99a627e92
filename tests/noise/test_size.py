"""The floor of the spectrum, and the size of the noise from place to place."""

import numpy as np
import pytest
from grid import SITES, SMOOTH, X, Y, blurred, learn, normal

from skfem_gamblets.noise.size import Size
from skfem_gamblets.noise.stated import stated_size

FIELDS = {
    "smooth": SMOOTH,
    "step": 1.0 * (X + 0.3 * Y > 0.6),
    "wave": np.sin(30 * (0.8 * X + 0.6 * Y)),
    "peaks": np.exp(-((X - 0.3) ** 2 + (Y - 0.6) ** 2) / 0.001),
}


@pytest.mark.parametrize("name", FIELDS)
def test_white_noise_has_a_flat_floor_of_its_size_under_any_field(name):
    noise = learn(FIELDS[name] + 0.02 * normal(), Size())
    assert noise.is_evident
    assert noise.size == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("values", [FIELDS["wave"], blurred(1.0)], ids=["wave", "texture"])
def test_a_field_without_white_noise_shows_none(values):
    noise = learn(values, Size())
    assert not noise.is_evident or noise.size.max() < 1e-3


def test_a_size_that_varies_is_mapped_unless_that_is_ruled_out():
    size = 0.01 * 10 ** (X * Y)
    values = SMOOTH + size * normal()
    assert np.std(np.log(learn(values, Size()).size / size)) < 0.25
    assert np.ptp(learn(values, Size(False)).size) == 0


def test_slight_unevenness_needs_the_users_word():
    values = SMOOTH + 0.05 * (1 + 0.3 * X) * normal()
    assert np.ptp(learn(values, Size()).size) == 0
    assert np.corrcoef(learn(values, Size(True)).size, X)[0, 1] > 0.6


def test_stated_errors_are_pooled_only_if_the_values_refute_them():
    rng = np.random.default_rng(1)
    scatter = np.sqrt(rng.chisquare(2, len(X)) / 2)
    assert np.array_equal(stated_size(SITES, scatter * normal(), scatter), scatter)
    assert np.quantile(stated_size(SITES, normal(), scatter), 0.01) > 0.5
