"""The sampling, cache and scoring of the benchmark on real programs, with none of the programs."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.programs import cases
from benchmarks.programs.problem import Problem, box, sample
from benchmarks.programs.scoring import Reference, Score, as_image, score, summary


def counts(*bins):
    """Poisson counts about a ramp along x, and their expectation."""
    mean = 20 + np.indices(bins)[0]
    grid = box(*(np.arange(n + 1) for n in bins))
    return Problem(grid, lambda seed: np.random.default_rng(seed).poisson(mean)), mean


@pytest.fixture
def draws():
    """Four fields of noise that is 100 times larger at one end than at the other."""
    size = np.geomspace(1, 100, 200)
    return size * np.random.default_rng(0).standard_normal((4, 200, 200))


def test_samples_lie_in_their_cells_and_know_their_errors():
    problem, mean = counts(12, 10, 8)
    grid = sample(problem, np.random.default_rng(0))
    np.testing.assert_allclose(grid["reference"], 19.5 + grid.cell_centers().points[:, 0], atol=2)
    for values, error in (("noisy", "stderr"), ("reference", "reference_noise")):
        actual = np.mean((as_image(grid, values) - mean) ** 2)
        assert np.mean(grid[error] ** 2) == pytest.approx(actual, rel=0.2)


def test_errors_leave_out_the_noise_of_the_reference(draws):
    reference = Reference(draws[0], 0.3 * draws[1], 0.3 * draws[2])
    np.testing.assert_allclose(reference.errors(0.4 * draws[3]), 0.4, atol=0.02)


def test_quiet_regions_count_as_much_as_loud_ones(draws):
    reference = Reference(draws[0], *np.zeros((2, 200, 200)))
    quiet_half = draws[0] * (np.arange(200) < 100)
    np.testing.assert_allclose(reference.errors(quiet_half), np.sqrt(0.5), atol=0.02)


def test_a_smooth_bias_costs_values_but_little_gradient():
    noise = np.random.default_rng(0).standard_normal((100, 100))
    values, gradient = Reference(noise, 0 * noise, 0 * noise).errors(np.ones_like(noise))
    assert values == pytest.approx(1, abs=0.05)
    assert gradient < 0.05


@pytest.mark.parametrize(("claim", "cover"), [(1, 0.95), (0.5, 0.67)])
def test_cover_ignores_empty_cells(claim, cover):
    noise = np.random.default_rng(0).standard_normal((200, 400)) * (np.arange(400) < 200)
    found = Reference(noise, 0 * noise, 0 * noise).cover(noise, claim)
    assert found == pytest.approx(cover, abs=0.02)


def test_the_default_and_the_blur_both_clean_a_ramp():
    found = score(sample(counts(24, 20)[0], np.random.default_rng(0)))
    assert found.ours.max() < 0.5
    assert found.peer.max() < 0.3


def test_the_summary_counts_harm_in_either_norm_and_lost_values():
    rows = ([1.05, 0.5], False), ([0.5, 1.2], False), ([1.2, 0.5], True), ([np.nan, 0.5], True)
    scores = [Score(np.array(ours), np.ones(2), 0.9, warned) for ours, warned in rows]
    assert summary(scores).endswith("Harmed: 3 of 4, 1 without a warning.")


def test_a_program_runs_again_only_for_a_new_seed_or_source(tmp_path, monkeypatch):
    drawn = []
    program = SimpleNamespace(ramp=lambda rng: drawn.append(rng) or counts(4, 3)[0])
    monkeypatch.setitem(sys.modules, "benchmarks.programs.toy", program)
    monkeypatch.setattr(cases, "HERE", tmp_path)
    monkeypatch.setattr(cases, "CACHE", tmp_path / "cache")
    (tmp_path / "problem.py").touch()
    for source, seed, total in ("a", 0, 1), ("a", 0, 1), ("a", 1, 2), ("b", 1, 3):
        (tmp_path / "toy.py").write_text(source)
        assert cases.load("toy_ramp", seed).n_cells == 12
        assert len(drawn) == total
