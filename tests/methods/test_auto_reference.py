"""The default estimator beside the model of docs/auto.md, written out in dense matrices."""

import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from scipy.optimize import minimize_scalar
from skfem.helpers import dot, grad

import skfem_gamblets as sg
from skfem_gamblets.linalg import multigrid
from skfem_gamblets.methods.auto.allowance import weak_variances
from skfem_gamblets.methods.auto.equation import Equation
from skfem_gamblets.methods.auto.evidence import Posterior, pruned
from skfem_gamblets.methods.auto.fit import Fit
from skfem_gamblets.methods.auto.prior import Dictionary
from skfem_gamblets.methods.auto.readings import Readings
from skfem_gamblets.methods.auto.regions import Layout

FORMS = {
    "diffusion": lambda u, v, w: (1 + 9 * (w.x[0] > 0.5)) * dot(grad(u), grad(v)),
    "advection": lambda u, v, w: dot(grad(u), grad(v)) + 8 * grad(u)[0] * v + u * v,
}


class Dense:
    """y = H u + noise, and u = G t + N c, with t ~ N(0, diag(variances)) and a flat prior on c.

    Column j of G is the field of source j, and the columns of N are the fields that cost nothing.
    """

    def __init__(self, fit):
        equation, dictionary = fit.equation, fit.dictionary
        loads = np.column_stack([equation.loads(dictionary, t) for t in np.eye(dictionary.size)])
        self.G = np.linalg.solve(equation.solver.matrix.toarray(), loads)
        self.N, self.H, self.y = equation.layout.null.toarray(), fit.H.toarray(), fit.y
        self.noise, self.groups = np.linalg.inv(fit.W.toarray()), dictionary.groups

    def posterior(self, sizes, weak=0):
        """Universal kriging: the mean and the variance of u, and -2 log(restricted evidence)."""
        K = self.G * (self.groups.shares @ sizes + weak) @ self.G.T
        H, N, y = self.H, self.N, self.y
        C, X = H @ K @ H.T + self.noise, H @ N
        weighted = np.linalg.solve(C, X)
        M = X.T @ weighted
        c = np.linalg.solve(M, weighted.T @ y)
        r, gain = y - X @ c, np.linalg.solve(C, H @ K).T
        left = N - gain @ X
        covariance = K - gain @ H @ K + left @ np.linalg.solve(M, left.T)
        cost = r @ np.linalg.solve(C, r) + np.linalg.slogdet(C)[1] + np.linalg.slogdet(M)[1]
        plain = np.linalg.slogdet(X.T @ np.linalg.solve(self.noise, X))[1]
        constant = np.linalg.slogdet(self.noise)[1] + plain
        return N @ c + gain @ r, covariance.diagonal(), cost - constant

    def objective(self, sizes):
        return self.posterior(sizes)[2] + self.groups.penalties @ (sizes > 0)


def fitted(form="diffusion", reach=0.0, scattered=False, pinned=True):
    basis, rng = (
        skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1()),
        np.random.default_rng(0),
    )
    points = rng.random((2, 200)) if scattered else None
    problem = sg.Denoiser(basis, operator=skfem.BilinearForm(FORMS[form]), points=points)._problem
    layout, readings = problem.shared(Layout), Readings.of(problem)
    x = readings.sites.points
    shape = 0.02 * (1 + 3 * x[1])
    y = np.sin(3 * x[0]) * x[1] + np.exp(-30 * ((x - 0.3) ** 2).sum(axis=0))
    y += shape * rng.standard_normal(len(y))
    weights = sp.diags_array(1 / shape)
    W = sp.csr_array(weights @ (sp.eye_array(len(y)) + reach * readings.sites.laplacian) @ weights)
    equation = Equation(layout, layout.faces if pinned else frozenset())
    fit = Fit(equation, Dictionary(layout.regions), readings.H)
    for _ in range(3):
        fit.update(y, W)
    fit.finish()
    return fit


@pytest.mark.parametrize("pinned", [True, False], ids=["values", "fluxes"])
@pytest.mark.parametrize("scattered", [False, True], ids=["nodes", "points"])
@pytest.mark.parametrize("reach", [0.0, 2.0], ids=["white", "correlated"])
@pytest.mark.parametrize("form", FORMS)
def test_the_posterior_and_the_objective_are_the_dense_ones(form, reach, scattered, pinned):
    fit = fitted(form, reach, scattered, pinned)
    assert fit.is_exact
    dense = Dense(fit)
    mean, variance, _ = dense.posterior(fit.sizes)
    assert abs(fit.field - mean).max() < 0.01 * np.sqrt(variance.mean())
    weak = weak_variances(fit.dictionary, fit.posterior, fit.equation.pinned)
    wider_mean, wider_variance, _ = dense.posterior(fit.sizes, weak)
    assert fit.variance() == pytest.approx(wider_variance + (wider_mean - mean) ** 2, rel=1e-3)
    assert fit.cost == pytest.approx(dense.objective(fit.sizes), abs=0.01)


def test_a_galerkin_grid_gives_the_posterior_mean_of_the_whole_mesh(monkeypatch):
    monkeypatch.setattr(multigrid, "COARSEST", 150)
    fit = fitted()
    assert not fit.is_exact
    mean, variance, _ = Dense(fit).posterior(fit.sizes)
    assert np.sqrt(np.mean((fit.field - mean) ** 2 / variance)) < 0.3


def test_no_other_variance_of_one_group_lowers_the_objective_by_much():
    fit = fitted()
    dense, used = Dense(fit), np.flatnonzero(fit.sizes)
    best = dense.objective(fit.sizes)
    assert len(used) > 3
    assert dense.objective(0 * fit.sizes) > best + 1000
    for group in used:

        def moved(step, group=group):
            return dense.objective(fit.sizes * np.exp(step * (np.arange(len(fit.sizes)) == group)))

        found = minimize_scalar(moved, bounds=(-6, 6), options={"xatol": 0.3})
        assert found.fun > best - dense.groups.penalties[group] - 1


@pytest.mark.parametrize("form", FORMS)
def test_pruning_drops_a_group_that_explains_nothing_and_keeps_the_others(form):
    fit = fitted(form)
    groups, dense = fit.dictionary.groups, Dense(fit)
    idle = np.flatnonzero((fit.sizes == 0) & (groups.penalties > 0))[-1]
    sizes = fit.sizes + 1e-12 * (np.arange(len(fit.sizes)) == idle)
    likelihood = fit._likelihood()
    kept, _ = pruned(likelihood, groups, sizes, Posterior(likelihood, groups.shares @ sizes))
    assert kept[idle] == 0
    assert dense.objective(kept) < dense.objective(sizes) - groups.penalties[idle] + 0.01
