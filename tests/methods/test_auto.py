"""The default estimator, on manufactured solutions and beside tuned regression."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import splu, spsolve
from skfem.helpers import dot, grad
from skfem.models import mass
from threadpoolctl import threadpool_limits

import skfem_gamblets as sg
from demos.paper.problems import GridProblem
from skfem_gamblets.linalg import threads
from skfem_gamblets.methods.auto import fit
from skfem_gamblets.methods.auto.polynomials import polynomials


class Box:
    """A square or cube with random patches of conductivity."""

    def __init__(self, dimension, nodes):
        kind = skfem.MeshTri if dimension == 2 else skfem.MeshTet
        mesh = kind.init_tensor(*[np.linspace(0, 1, nodes)] * dimension)
        patches = 10 ** np.random.default_rng(0).uniform(-1, 1, (5,) * dimension)
        self.a = patches[tuple((5 * mesh.p[:, mesh.t].mean(axis=1)).astype(int))]
        self.basis, self.x = skfem.Basis(mesh, mesh.elem()), mesh.p
        form = skfem.BilinearForm(lambda u, v, _: self.a[:, None] * dot(grad(u), grad(v)))
        self.A, self.M = form.assemble(self.basis), mass.assemble(self.basis)
        self.boundary = self.basis.get_dofs().flatten()
        self.denoiser = sg.Denoiser(self.basis, self.a)

    def field(self, name):
        x, y = self.x[:2]
        well = np.exp(-((self.x - 0.4) ** 2).sum(axis=0) / 0.002)
        f, g, held = {
            "smooth": (np.cos(4 * x - y), 0 * x, self.boundary),
            "wavy": (x * y, np.sin(3 * x + y), self.boundary),
            "through": (0 * x, x, np.flatnonzero(x * (1 - x) == 0)),
            "well": (well, 0 * x, self.boundary),
        }[name]
        return skfem.solve(*skfem.condense(self.A, self.M @ f, x=g, D=held))

    def energy(self, v):
        return np.sqrt(v @ self.A @ v)

    def best_regression(self, u, noisy):
        """The least energy error of PDE-penalised regression, over its two weights."""
        errors, A = [], self.A / np.median(self.A.diagonal())
        for flux_weight in (1, 1e-3):
            weights = np.ones(len(u))
            weights[self.boundary] = flux_weight
            for weight in np.logspace(0, 5, 6):
                system = sp.identity(len(u)) + weight * A @ sp.diags(weights) @ A
                errors.append(self.energy(splu(system.tocsc()).solve(noisy) - u))
        return min(errors)


box = cache(Box)


def noise(u, share=0.05, seed=0):
    return share * u.std() * np.random.default_rng(seed).standard_normal(len(u))


def rms(v):
    return np.sqrt(np.mean(v**2))


@pytest.mark.parametrize(
    ("size", "name"),
    [*(((2, 41), name) for name in ("smooth", "wavy", "through", "well")), ((3, 11), "well")],
)
def test_beats_regression_that_was_tuned_on_the_truth(size, name):
    p = box(*size)
    u = p.field(name)
    z = noise(u)
    result = p.denoiser(u + z)
    assert p.energy(result.field - u) < 0.7 * p.best_regression(u, u + z)
    assert result.sigma == pytest.approx(z.std(), rel=0.1)
    assert result.warnings == ()


def test_is_near_the_bayes_limit_for_a_white_source():
    problem = GridProblem(1)
    u, noisy = problem.draw(16)
    errors = [
        problem.energy_norm(v - u) for v in (problem.denoiser(noisy).field, problem.bayes(noisy))
    ]
    assert errors[0].mean() < 1.05 * errors[1].mean()


def test_known_boundary_values_help():
    p = box(2, 41)
    u = p.field("wavy")
    noisy = u + noise(u)
    told = sg.denoise(p.basis, noisy, a=p.a, dirichlet=p.boundary, boundary_values=u)
    assert p.energy(told.field - u) < 0.7 * p.energy(p.denoiser(noisy).field - u)
    assert np.array_equal(told.field[p.boundary], u[p.boundary])
    assert not told.std()[p.boundary].any()


def test_intervals_cover_the_truth():
    p = box(2, 25)
    u = np.column_stack([p.field(name) for name in ("smooth", "wavy", "through", "well")])
    result = p.denoiser(u + np.column_stack([noise(v, seed=k) for k, v in enumerate(u.T)]))
    assert 0.88 < np.mean(abs(result.field - u) < 1.96 * result.std()) < 0.998


@pytest.mark.parametrize("name", ["smooth", "well"])
def test_fills_in_missing_values(name):
    p = box(2, 41)
    u = p.field(name)
    z, missing = noise(u), np.random.default_rng(1).random(len(u)) < 0.3
    result = p.denoiser(np.where(missing, np.nan, u + z))
    assert rms(result.field - u) < 0.4 * rms(z)
    assert np.array_equal(np.isnan(result.residual), missing)


def test_a_large_gap_is_filled_within_reason_and_shows_in_the_uncertainty():
    p = box(2, 25)
    u, gap = p.field("smooth"), p.x[0] > 0.5
    result = p.denoiser(np.where(gap, np.nan, u + noise(u)))
    assert abs(result.field).max() < 3 * abs(u).max()
    std = result.std()
    assert std[p.x[0] > 0.8].mean() > 5 * std[~gap].mean()


def test_a_body_without_data_stays_missing():
    graph = nx.disjoint_union(nx.grid_2d_graph(10, 10), nx.path_graph(5))
    values = np.append(np.random.default_rng(0).random(100), np.full(5, np.nan))
    result = sg.Denoiser.from_graph(graph)(values)
    assert np.array_equal(np.isnan(result.field), np.isnan(values))
    assert any("5 values stay missing" in warning for warning in result.warnings)


def test_uses_a_sigma_for_each_value():
    p = box(2, 25)
    u = p.field("wavy")
    rng = np.random.default_rng(2)
    sigma = 0.05 * u.std() * np.exp(1.5 * rng.standard_normal(len(u)))
    sigma[::50] = 0
    noisy = u + sigma * rng.standard_normal(len(u))
    result = p.denoiser(noisy, sigma)
    assert rms(result.field - u) < 0.3 * rms(p.denoiser(noisy, rms(sigma)).field - u)
    assert np.array_equal(result.sigma, sigma)
    assert np.array_equal(result.field[::50], noisy[::50])


def test_standard_errors_from_few_skewed_samples_are_not_taken_at_their_word():
    p = box(2, 41)
    u = p.field("smooth")
    scores = u.std() * 0.1 * np.random.default_rng(3).gamma(0.1, 10, (len(u), 16))
    scores *= np.where(p.x[0] + p.x[1] < 1, 1, -1)[:, None]
    samples = u[:, None] + scores - 0.1 * u.std() * np.sign(scores)
    mean, error = samples.mean(axis=1), samples.std(axis=1, ddof=1) / 4
    assert rms(p.denoiser(mean, error).field - u) < 0.6 * rms(mean - u)


@pytest.mark.parametrize("name", ["smooth", "well"])
def test_a_clean_field_comes_back(name):
    p = box(2, 25)
    u = p.field(name)
    assert rms(p.denoiser(u).field - u) < 1e-3 * u.std()


@pytest.mark.parametrize("sigma", [None, 0.1])
def test_a_constant_comes_back_exactly(sigma):
    p = box(2, 25)
    values = np.full(p.basis.N, 303.15)
    values[::7] = np.nan
    assert (p.denoiser(values, sigma).field == 303.15).all()


@pytest.mark.parametrize("name", ["no conductivity", "step", "waves", "spikes"])
def test_a_field_that_solves_another_equation_is_not_harmed(name):
    p = box(2, 41)
    x, y = p.x
    u = {
        "no conductivity": p.field("smooth"),
        "step": 1.0 * (x + 0.3 * y > 0.6),
        "waves": np.sin(25 * x) * np.sin(18 * y),
        "spikes": 1.0 * (np.arange(len(x)) % 397 == 0),
    }[name]
    z = noise(u)
    method = sg.Auto(outliers=False if name == "spikes" else None)  # lone values are outliers
    assert rms(sg.denoise(p.basis, u + z, method=method).field - u) < rms(z)


def test_a_few_values_are_not_taken_for_noise():
    basis = skfem.Basis(skfem.MeshQuad().refined(2), skfem.ElementQuad1())
    u = np.exp(-10 * ((basis.doflocs - 0.3) ** 2).sum(axis=0))
    assert rms(sg.denoise(basis, u).field - u) < 0.03 * u.std()
    assert "give sigma" in sg.denoise(basis, u + noise(u, 1.0)).warnings[-1]


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.floats(-6, 6), st.floats(-9, 9), st.floats(-9, 9), st.floats(-3000, 3000))
def test_units_do_not_matter(length, conductivity, size, offset):
    p = box(2, 29)
    u = p.field("well")
    noisy = (u + noise(u)) / u.std()
    mesh = p.basis.mesh.scaled([10**length] * 2)
    other = sg.Denoiser(skfem.Basis(mesh, mesh.elem()), 10**conductivity * p.a)
    field = other((noisy + offset) * 10**size).field / 10**size - offset
    assert field == pytest.approx(p.denoiser(noisy).field, abs=1e-6)


def test_threads_and_earlier_fields_do_not_change_the_result(monkeypatch):
    p = box(2, 29)
    u = p.field("through")
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first = sg.denoise(p.basis, u + noise(u), a=p.a).field
    p.denoiser(p.field("well") + noise(u))
    monkeypatch.setattr(threads, "THREADED_SIZE", 0)
    with threadpool_limits(2):
        assert np.array_equal(p.denoiser(u + noise(u)).field, first)
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    p = box(2, 25)
    monkeypatch.setattr(fit, "MAX_CORRECTIONS", 0)
    with pytest.raises(sg.ConvergenceError, match="did not converge"):
        p.denoiser(p.field("smooth") + noise(p.field("smooth")))


def test_finds_a_source_on_a_graph():
    graph = nx.random_geometric_graph(1200, 0.06, seed=0)
    L = sp.csc_array(nx.laplacian_matrix(graph), dtype=float)
    f = np.zeros(1200)
    f[[3, 700]] = 1, -1
    u = spsolve(L + 1e-9 * sp.eye_array(1200), f)
    z = noise(u, 0.1)
    smoothed = [spsolve(sp.eye_array(1200) + w * L @ L, u + z) for w in np.logspace(-3, 1, 9)]
    result = sg.Denoiser.from_graph(nx.to_scipy_sparse_array(graph))(u + z)
    assert rms(result.field - u) < 0.6 * min(rms(v - u) for v in smoothed)


@pytest.mark.parametrize(
    ("points", "counts"),
    [
        (np.mgrid[:12, :12].reshape(2, -1), [1, 2, 3, 4, 5]),
        (np.array([np.cos(np.arange(99.0)), np.sin(np.arange(99.0))]), [1, 2, 2, 2, 2]),
        (np.outer([1, 2, 3], np.arange(50)), [1, 1, 1, 1, 1]),
    ],
)
def test_polynomials_are_orthonormal_and_of_the_right_rank(points, counts):
    weights = np.random.default_rng(0).uniform(1, 2, points.shape[1])
    Q, degrees = polynomials(points.astype(float), weights, 4, 100)
    assert np.bincount(degrees).tolist() == counts
    gram = Q.T @ (weights[:, None] * Q) / weights.sum()
    assert gram == pytest.approx(np.eye(len(degrees)), abs=1e-10)
    quartic = points[0] ** 3.0 * points[1]
    assert Q @ (Q.T @ (weights * quartic)) / weights.sum() == pytest.approx(quartic, abs=1e-5)


def test_a_source_may_vary_across_a_thin_strip():
    mesh = skfem.MeshQuad.init_tensor(np.linspace(0, 1, 70), np.linspace(0, 0.01, 70))
    basis = skfem.Basis(mesh, skfem.ElementQuad1())
    x, y = basis.doflocs / [[1], [0.01]]
    u = np.sin(6 * x + 4 * y) * np.sin(7 * y - 2 * x)
    noise = 0.01 * np.random.default_rng(0).standard_normal(basis.N)
    assert np.std(sg.denoise(basis, u + noise).field - u) < 0.3 * noise.std()
