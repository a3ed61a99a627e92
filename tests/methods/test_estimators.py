"""The paper's estimators against their definitions."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from reference import algorithm_1, box, energy, rough_stiffness
from scipy.stats import chi2

import skfem_gamblets as sg

DEFAULTS = [
    sg.Truncate(),
    sg.Minimax(),
    sg.HardThreshold(),
    sg.SoftThreshold(),
    sg.HardThreshold(law="constant"),
    sg.SoftThreshold(law="constant"),
    sg.Regularize(),
]
N = 256
LINE = (N + 1) * sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(N, N), format="csr")
DYADIC = sg.Hierarchy.from_points(np.arange(N), np.full(N, 1 / N))
SQUARE = box(skfem.MeshTri1, 32)
WAVE = np.sin(3 * SQUARE.doflocs[0] + SQUARE.doflocs[1])


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.fixture(scope="module")
def line():
    return sg.Denoiser.from_matrix(LINE, DYADIC, dimension=1)


@pytest.fixture(scope="module")
def square():
    return sg.Denoiser(SQUARE)


@pytest.fixture
def y():
    return np.sin(np.linspace(0, 3 * np.pi, N + 2)[1:-1]) + 0.05 * noise(N)


@pytest.mark.parametrize("sigma", [1e-3, 1e-2, 1e-1])
def test_truncate_finds_the_best_level(line, sigma):
    u = np.sin(np.linspace(0, 5 * np.pi, N + 2)[1:-1])
    y = u + sigma * noise(N)
    errors = [energy(LINE, line(y, method=sg.Truncate(k)).field - u) for k in range(1, 9)]
    assert errors[line(y, method=sg.Truncate()).level - 1] < 1.2 * min(errors)


def test_truncate_sees_detail_that_the_coarse_levels_miss(line):
    u = np.sin(np.linspace(0, 32 * np.pi, N + 2)[1:-1])
    assert line(u + 0.01 * noise(N), 0.01, sg.Truncate()).level >= 6


@pytest.mark.parametrize("sigma", np.logspace(-8, 1, 10))
def test_minimax_takes_the_level_of_least_beta(line, y, sigma):
    def level(sigma, M=2.0, h=0.5, q=8):
        middle = [sigma**2 * h ** (-3 * k) + h ** (2 * k + 2) * M**2 for k in range(1, q)]
        return np.argmin([h**2 * M**2, *middle, h ** (-3 * q) * sigma**2])

    assert line(y, sigma, sg.Minimax(2, literal=True)).level == level(sigma)
    result = line(y, sigma, sg.Minimax(2))
    assert result.level == level(sigma / np.sqrt(N))
    expected = line.gamblets.project(y, result.level) if result.level else 0
    np.testing.assert_allclose(result.field, expected)


@pytest.mark.parametrize("sigma", [0.03, 0.3, 3])
def test_minimax_has_consistent_units(square, sigma):
    length, a = 250.0, 1e-4
    mesh = SQUARE.mesh.scaled((length, length))
    bound = 10 * a / length**2 * length  # f scales as a / length^2, and its norm by the length
    scaled = sg.denoise(
        skfem.Basis(mesh, mesh.elem()), WAVE, a=a, sigma=sigma, method=sg.Minimax(bound)
    )
    assert scaled.level == square(WAVE, sigma, sg.Minimax(10)).level
    assert 0 < scaled.level < square.hierarchy.levels


def test_minimax_on_a_graph_ignores_the_unit_of_the_weights():
    W = nx.to_scipy_sparse_array(nx.grid_2d_graph(24, 24))
    levels = [
        [sg.Denoiser.from_graph(c * W)(noise(576), s, sg.Minimax(c)).level for s in (0.03, 1)]
        for c in (1, 1e4)
    ]
    assert levels[0] == levels[1]
    assert levels[0][0] > levels[0][1]


@pytest.mark.parametrize(
    ("kind", "shrink"),
    [
        (sg.HardThreshold, lambda c, t: c * (abs(c) > t)),
        (sg.SoftThreshold, lambda c, t: (c - t * np.sign(c)) * (abs(c) > t)),
    ],
)
@pytest.mark.parametrize(
    ("arguments", "thresholds"),
    [
        ((1e-5,), 1e-5 * 4.0 ** np.arange(1, 9)),
        ((5e-3, "constant"), np.full(8, 5e-3)),
        ((np.linspace(0, 0.01, 8),), np.linspace(0, 0.01, 8)),
    ],
    ids=["power", "constant", "by level"],
)
def test_thresholds_follow_the_definition(line, y, kind, shrink, arguments, thresholds):
    expected = sum(
        level.chi.T @ shrink(np.linalg.solve(level.B, level.chi @ (LINE @ y)), t)
        for level, t in zip(algorithm_1(LINE, DYADIC, DYADIC.wavelets), thresholds, strict=True)
    )
    np.testing.assert_allclose(line(y, method=kind(*arguments)).field, expected, atol=1e-9)


def test_regularize_with_alpha(line, y):
    expected = np.linalg.solve(np.eye(N) + 0.3 * LINE, y)
    np.testing.assert_allclose(line(y, method=sg.Regularize(0.3)).field, expected, atol=1e-10)
    np.testing.assert_array_equal(line(y, method=sg.Regularize(0)).field, y)


@pytest.mark.parametrize("sigma", [1e-4, 0.05, np.linspace(0.01, 0.3, N)], ids=range(3))
@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_regularize_meets_the_constraint_at_least_energy(line, y, sigma, confidence):
    x = line(y, sigma, sg.Regularize(confidence=confidence)).field
    assert np.sum(((y - x) / sigma) ** 2) == pytest.approx(chi2.ppf(confidence, N), rel=3e-3)
    pull, force = (y - x) / sigma**2, LINE @ x
    assert pull @ force == pytest.approx(np.linalg.norm(pull) * np.linalg.norm(force))


def test_regularize_returns_no_energy_if_noise_explains_all(line, square, y):
    assert not line(y, 10, sg.Regularize()).field.any()
    assert np.ptp(square(303 + WAVE, 10, sg.Regularize()).field) == 0


@pytest.mark.parametrize("method", DEFAULTS, ids=repr)
class TestDefaults:
    @pytest.mark.parametrize("transform", [sg.Gamblets, sg.LocalizedGamblets])
    def test_denoise(self, method, transform):
        A, z = rough_stiffness(SQUARE, 1), 0.05 * noise(SQUARE.N)
        result = sg.denoise(SQUARE, WAVE + z, method=method, transform=transform)
        assert result.sigma == pytest.approx(0.05, rel=0.1)
        assert energy(A, result.field - WAVE) < 0.3 * energy(A, z)

    def test_follow_units_and_offsets(self, square, method):
        y = WAVE + 0.05 * noise(SQUARE.N)
        mesh = SQUARE.mesh.scaled((1e-3, 1e-3))
        other = sg.denoise(skfem.Basis(mesh, mesh.elem()), 303 + y / 10, a=400, method=method)
        np.testing.assert_allclose(
            10 * (other.field - 303), square(y, None, method).field, atol=1e-6
        )

    def test_take_sigma_for_each_value(self, square, method):
        sigma = 0.1 * SQUARE.doflocs[0]
        A, z = rough_stiffness(SQUARE, 1), sigma * noise(SQUARE.N)
        assert energy(A, square(WAVE + z, sigma, method).field - WAVE) < 0.4 * energy(A, z)

    def test_keep_exact_data(self, square, method):
        np.testing.assert_allclose(square(WAVE, 0, method).field, WAVE, atol=1e-10)
        np.testing.assert_allclose(square(np.full(SQUARE.N, 7), None, method).field, 7)

    def test_run_on_tiny_and_broken_graphs(self, method):
        for graph in nx.path_graph(2), nx.star_graph(9), nx.gnm_random_graph(40, 25, seed=0):
            y = 5 + noise(len(graph))
            field = sg.Denoiser.from_graph(graph)(y, 1, method).field
            assert np.linalg.norm(field - 5) <= np.linalg.norm(y - 5) + 1e-12

    def test_point_to_auto_for_missing_values(self, square, method):
        with pytest.raises(sg.InputError, match=r"Auto\(\)"):
            square(np.where(WAVE > 0.9, np.nan, WAVE), 0.1, method)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sg.Truncate(0), "1 or more"),
        (lambda: sg.Truncate(2.5), "whole number"),
        (lambda: sg.Truncate(9), "from 1 to 8"),
        (lambda: sg.Minimax(-1), "bound"),
        (lambda: sg.Minimax("1"), "bound"),
        (lambda: sg.Minimax(literal="no"), "True or False"),
        (lambda: sg.HardThreshold(np.nan), "threshold"),
        (lambda: sg.HardThreshold([1, -1]), "each threshold"),
        (lambda: sg.SoftThreshold([1, 2]), "2 thresholds for 8 levels"),
        (lambda: sg.SoftThreshold(law="linear"), "'power' or 'constant'"),
        (lambda: sg.Regularize(np.inf), "alpha"),
        (lambda: sg.Regularize(confidence=95), "between 0 and 1"),
    ],
)
def test_bad_arguments(line, y, make, message):
    with pytest.raises(sg.InputError, match=message):
        line(y, method=make())
