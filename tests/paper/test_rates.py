"""The paper's theorems, as rates on rough coefficients and on the plate."""

from functools import cache

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, eigsh

import skfem_gamblets as sg
from demos.clamped_plate import Plate
from demos.paper import shapes
from demos.paper.problems import GridProblem, conductivity, smooth_source

grid = cache(GridProblem)


def rough(x):
    """From 1 to 10, drawn anew in each cell: as rough as the mesh allows, at a fixed contrast."""
    return 10 ** np.random.default_rng(0).random((x.shape[1], 1))


@cache
def gamblets_of(dimension, levels):
    problem = grid(dimension, levels, rough)
    return sg.LocalizedGamblets(problem.A, problem.hierarchy.restrict(problem.free), tol=1e-2)


def exponent(values):
    """The p of values ~ h^(pk), for h = 1/2."""
    return -np.polyfit(np.arange(len(values)), np.log2(values), 1)[0]


def extreme_eigenvalues(matrix):
    if matrix.shape[0] < 30:
        return np.linalg.eigvalsh(matrix @ np.eye(matrix.shape[0]))[[0, -1]]
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return eigsh(matrix, 2, which="BE", v0=start, tol=0.02, return_eigenvectors=False)


def worst_projection_error(A, gamblets, level):
    """The largest |u - u^(k)| for a source of unit L2 norm, by power iteration."""
    weights = gamblets.hierarchy.weights
    f = np.random.default_rng(0).standard_normal(len(weights))
    for _ in range(8):
        u = gamblets.solve(weights * f / np.sqrt(weights @ f**2))
        f = u - gamblets.project(u, level)
    return np.sqrt(f @ A @ f)


@pytest.mark.parametrize(("dimension", "q", "levels"), [(1, 12, range(2, 11)), (2, 7, (3, 4, 5))])
def test_the_projection_error_falls_like_h_to_the_k(dimension, q, levels):
    A, gamblets = grid(dimension, q, rough).A, gamblets_of(dimension, q)
    errors = [worst_projection_error(A, gamblets, k) for k in levels]
    assert exponent(errors) == pytest.approx(1, abs=0.12)


def test_on_a_plate_it_falls_like_h_to_the_2k():
    plate = Plate(66)
    gamblets = plate.denoiser().gamblets
    errors = [worst_projection_error(plate.A, gamblets, k) for k in (3, 4)]
    assert exponent(errors) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(("dimension", "q"), [(1, 9), (1, 12), (2, 6), (2, 7)])
def test_the_condition_numbers_of_b_stay_bounded(dimension, q):
    """While its eigenvalues grow like h^(-2k), and so does the condition number of A."""
    levels = [gamblets_of(dimension, q).level(k + 1) for k in range(q)]
    lowest, highest = np.transpose([extreme_eigenvalues(level.B) for level in levels])
    assert max(highest / lowest) < 15
    assert exponent(highest[1:-1]) == pytest.approx(-2, abs=0.3)


@pytest.mark.parametrize("a", [conductivity, shapes.islands])
def test_gamblets_decay_exponentially(a):
    problem, radii = grid(2, 6, a), np.arange(1, 8)
    tails = shapes.tail_energy(problem, *shapes.central_gamblet(problem, 4), radii)
    near, far = exponent(tails[:4]), exponent(tails[3:])
    assert min(near, far) > 1.5
    assert far > 0.7 * near  # a power of the radius would fall 2.5 times slower


def noise_covariance(gamblets):
    """Z = T T', where T takes the finest measurements to the coefficients."""
    hierarchy = gamblets.hierarchy

    def apply(z):
        y, *details = np.split(z.ravel(), hierarchy.sizes[:-1])
        for k, c in enumerate(details, start=2):
            level = gamblets.level(k)
            y = level.W.T @ c + level.pi.T @ (y - level.R @ (level.W.T @ c))
        return np.concatenate(gamblets.transform(y / np.sqrt(hierarchy.weights)))

    return LinearOperator((hierarchy.sizes[-1],) * 2, apply, dtype=float)


@pytest.mark.parametrize(("dimension", "depths"), [(1, (3, 6, 9, 12)), (2, (3, 5, 7))])
def test_the_noise_covariance_is_bounded_independently_of_q(dimension, depths):
    covariances = [noise_covariance(gamblets_of(dimension, q)) for q in depths]
    lowest, highest = np.transpose([extreme_eigenvalues(Z) for Z in covariances])
    assert lowest.min() > 0.35
    assert highest.max() < 3.5
    if dimension == 1:  # deep enough to see it level off
        assert highest[-1] - highest[-2] < 0.5 * (highest[1] - highest[0])


def recoveries(problem, sigmas):
    """The smooth source's u, and for each sigma some noisy copies and their recoveries."""
    f = smooth_source(problem.basis.doflocs)
    u, method = problem.solve(f)[:, None], sg.Minimax(problem.l2_norm(f))
    noise = problem.noise(np.random.default_rng(0), 5, 1.0)
    return u, [problem.denoiser(u + sigma * noise, sigma, method) for sigma in sigmas]


@pytest.mark.parametrize(("dimension", "q"), [(1, 10), (2, 6)])
def test_the_recovery_s_energy_stays_near_that_of_u(dimension, q):
    problem = grid(dimension, q, conductivity)
    u, results = recoveries(problem, [1e-2, 3e-3, 1e-3])
    size = problem.energy_norm(u)
    assert problem.energy_norm(results[0].noisy).min() > 7 * size
    for result in results:
        assert problem.energy_norm(result.field) / size == pytest.approx(1, abs=0.3)


def test_the_error_falls_at_the_minimax_rate():
    """Like sigma^(2s / (4s + d))."""
    problem, sigmas = grid(1, 10, conductivity), 1e-2 * 0.5 ** np.arange(11)
    u, results = recoveries(problem, sigmas)
    errors = [problem.energy_norm(result.field - u).mean() for result in results]
    assert exponent(errors) == pytest.approx(2 / 5, abs=0.06)
