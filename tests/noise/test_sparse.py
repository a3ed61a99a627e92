"""Tallies of a few counts a cell, or fewer, and the fields that look like them."""

import numpy as np
import pytest
import skfem
from grid import SITES, X
from skfem.models import laplace, mass

import skfem_gamblets as sg
from skfem_gamblets.noise.sparse import without_rise

SQUARE = skfem.Basis(skfem.MeshQuad().refined(5), skfem.ElementQuad0())
CUBE = skfem.Basis(skfem.MeshTet().refined(3), skfem.ElementTetP0())


def left(result, mean):
    return np.linalg.norm(result.field - mean) / np.linalg.norm(result.noisy - mean)


@pytest.mark.parametrize(
    ("basis", "top"), [(SQUARE, 0.1), (SQUARE, 0.5), (SQUARE, 1.5), (CUBE, 0.3)]
)
def test_low_counts_are_a_tally_and_neither_rounded_nor_clean(basis, top):
    mean = top * np.exp(-0.5 * basis.doflocs[0])
    result = sg.denoise(basis, 1.0 * np.random.default_rng(0).poisson(mean))
    assert left(result, mean) < 0.3
    assert np.sqrt(np.mean(result.noise.level**2) / mean.mean()) == pytest.approx(1, abs=0.2)


def test_sparse_values_of_many_sizes_stay_with_a_warning_until_they_are_called_a_tally():
    rng = np.random.default_rng(0)
    scores = rng.gamma(1.0 * rng.poisson(0.2, SQUARE.N))
    kept = sg.denoise(SQUARE, scores)
    assert np.array_equal(kept.field, scores)
    assert any("counts=True" in text for text in kept.warnings)
    assert kept.std().min() > 0.1
    assert left(sg.denoise(SQUARE, scores, method=sg.Auto(counts=True)), 0.2) < 0.3


@pytest.mark.parametrize("pitch", [4, 7])
def test_a_lattice_of_single_cells_is_no_tally(pitch):
    pins = 1.0 * ((32 * SQUARE.doflocs).astype(int) % pitch == 1).all(axis=0)
    assert np.array_equal(sg.denoise(SQUARE, pins).field, pins)


def test_a_mean_falls_but_does_not_rise_away_from_the_scores():
    valley = (X - 0.5) ** 2 + 0.01
    found = without_rise(SITES, 1.0 * (X < 0.2), valley)
    assert found == pytest.approx(np.where(X < 0.5, valley, 0.01))


@pytest.mark.parametrize("absorption", [0, 10])
def test_a_few_dozen_scores_are_spread_out_and_not_piled_on_one_cell(absorption):
    basis = skfem.Basis(skfem.MeshTri().refined(5), skfem.ElementTriP1())
    form = laplace.assemble(basis) + absorption * mass.assemble(basis)
    denoiser, mean = sg.Denoiser(basis, operator=form), 0.1 * np.exp(-2 * basis.doflocs[0])
    for seed in range(6):
        assert left(denoiser(1.0 * np.random.default_rng(seed).poisson(mean)), mean) < 0.5
