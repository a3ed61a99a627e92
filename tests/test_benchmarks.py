"""The benchmarks' peer and problems, which the documented figures rest on."""

import pkgutil

import numpy as np
import pytest
import skfem

import skfem_gamblets as sg
from benchmarks import regression
from benchmarks.ablation import PARTS
from benchmarks.accuracy import cases
from benchmarks.accuracy.problem import Problem, relative_errors
from benchmarks.simulation import Box


@pytest.mark.parametrize("solver", [regression.PardisoSolver, None], ids=["installed", "SuperLU"])
def test_regression_and_its_score_match_the_dense_definitions(solver, monkeypatch):
    monkeypatch.setattr(regression, "PardisoSolver", solver)
    p = Problem(skfem.MeshTri().refined(3), skfem.ElementTriP1())
    penalty = regression.pde_penalty(p.stiffness, p.mass, p.boundary, 0.01)
    n = p.basis.N
    noisy = np.random.default_rng(0).standard_normal((n, 2))
    smoother = regression.Smoother(penalty)
    for lam in (1.0, 300.0):
        S = np.linalg.inv(np.eye(n) + lam * penalty.toarray())
        estimates, scores = smoother.cross_validate(lam, noisy, probes=500)
        np.testing.assert_allclose(estimates, S @ noisy, atol=1e-10)
        exact = n * np.sum((noisy - S @ noisy) ** 2, axis=0) / (n - np.trace(S)) ** 2
        np.testing.assert_allclose(scores, exact, rtol=0.02)


def test_a_heated_slab_with_a_film_has_its_exact_temperature():
    tensors = np.tile(np.diag([2.0, 7.0]), (16, 1, 1))
    p = Problem(skfem.MeshQuad().refined(2), skfem.ElementQuad2(), tensors)
    load = p.heater(np.arange(16)) + 3 * p.inflow(lambda x: x[0] == 0)
    u = p.solve(load, film=5.0, cooled=lambda x: x[0] == 1)
    x = p.points[0]
    np.testing.assert_allclose(u, 4 / 5 + 3 * (1 - x) / 2 + (1 - x**2) / 4)


def test_the_simulation_solves_its_equation():
    box = Box(2, 33**2, contrast=1)
    exact = np.sin(np.pi * box.unit_points).prod(axis=0)
    np.testing.assert_allclose(box.simulate(2 * np.pi**2 * exact), exact, atol=2e-3)


@pytest.mark.parametrize(
    ("case", "gaps", "most"),
    [(cases.corner_flow, 0, 0.05), (cases.cooled_disc, 0, 0.15), (cases.drained_strata, 0.3, 0.3)],
)
def test_broken_lines_of_nodes_keep_no_streaks_of_noise(case, gaps, most):
    """The bounds are about the errors of the best tuned peer, or less."""
    (p, u), rng = case(), np.random.default_rng(0)
    y = np.where(rng.random(len(u)) < gaps, np.nan, rng.normal(u, 0.2 * u.std()))
    assert relative_errors(p.stiffness, sg.denoise(p.basis, y, a=p.a).field[:, None], u) < most


@pytest.mark.parametrize("part", PARTS)
def test_each_part_that_the_ablation_switches_off_exists(part):
    for name, value in PARTS[part].items():
        assert pkgutil.resolve_name(name) != value
