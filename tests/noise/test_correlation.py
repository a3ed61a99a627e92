"""The spectrum of correlated noise, and what is not taken for it."""

import numpy as np
import pytest
from grid import SITES, SMOOTH, X, Y, blurred, learn, normal

from skfem_gamblets.noise.correlation import Correlation
from skfem_gamblets.noise.levels import exceeds_noise
from skfem_gamblets.noise.model import Fitted, NoiseModel, Sample
from skfem_gamblets.noise.size import Size
from skfem_gamblets.noise.spectrum import STEPS, Spectrum


def from_residual(z, stated=None):
    """What is learnt of z, beside a perfect fit that takes none of it."""
    fit = Fitted(SMOOTH, np.zeros_like, Spectrum.white())
    sized = learn(SMOOTH + z, Size(False))
    return Correlation(stated).learn(Sample(SITES, SMOOTH + z, fitted=fit), sized)


@pytest.mark.parametrize(("width", "stated"), [(0.5, None), (0.7, True), (1.2, None), (1.2, True)])
def test_the_size_and_length_of_blurred_noise_are_found(width, stated):
    noise = from_residual(0.03 * blurred(width), stated)
    assert noise.is_evident
    assert noise.size == pytest.approx(0.03, rel=0.25)
    assert noise.spectrum.correlation_length(SITES) == pytest.approx(2 * width / 48, rel=0.3)


def test_white_noise_stays_white():
    noise = from_residual(0.03 * normal())
    assert noise.is_evident
    assert noise.spectrum.is_white


@pytest.mark.parametrize(
    "z",
    [0.05 * np.sin(40 * X + 30 * Y), 0.05 * np.sign(np.sin(50 * X)), blurred(1.0)],
    ids=["a wave", "layers", "texture as large as the field"],
)
def test_features_are_not_taken_for_it(z):
    assert not from_residual(z + 1e-3 * normal(1)).is_evident


def test_draws_have_the_spectrum_that_the_dense_eigenvectors_show():
    spectrum = Spectrum(0.3 * (STEPS == 0) + 2.0 * (STEPS == 2))
    x, V = np.linalg.eigh(SITES.laplacian.toarray())
    ratios = (V.T @ spectrum.draw(SITES, 8)) ** 2 / spectrum.at(x)[:, None]
    assert [band.mean() for band in np.array_split(ratios, 4)] == pytest.approx([1] * 4, rel=0.1)


def test_a_residual_exceeds_the_noise_only_if_it_holds_more():
    noise = NoiseModel.white(SITES, 1.0)
    assert not any(exceeds_noise(noise, normal(seed)) for seed in range(5))
    assert exceeds_noise(noise, normal() + 3 * (abs(X + Y - 0.7) < 0.03))
