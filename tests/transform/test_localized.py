import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from operators import OPERATORS, diffusion, energy_norm, localized, operator, rough_and_smooth

import skfem_gamblets as sg
from skfem_gamblets.transform.localized import level as level_module
from skfem_gamblets.transform.localized.accuracy import localize


def worst_errors(A, gamblets):
    """Of the projections, beside a dense saddle-point solve, and of the solve."""
    u, n = rough_and_smooth(A), A.shape[0]
    projection = 0
    for k in range(1, gamblets.hierarchy.levels):
        Phi = gamblets.hierarchy.measurement(k)
        system = sp.block_array([[A / A.diagonal().mean(), Phi.T], [Phi, None]]).toarray()
        exact = np.linalg.solve(system, np.vstack([np.zeros_like(u), Phi @ u]))[:n]
        errors = energy_norm(A, gamblets.project(u, k) - exact) / energy_norm(A, exact)
        projection = max(projection, errors.max())
    return projection, np.max(energy_norm(A, gamblets.solve(A @ u) - u) / energy_norm(A, u))


@pytest.mark.parametrize("name", OPERATORS)
def test_projections_and_solves_are_within_tol(name):
    assert max(worst_errors(operator(name)[0], localized(name))) < 1e-3


def test_the_error_falls_with_tol_and_the_entries_grow():
    A, _ = operator("triangles")
    transforms = [localized("triangles", tol) for tol in (1e-1, 1e-3, 1e-5)]
    errors = np.array([worst_errors(A, gamblets) for gamblets in transforms])
    assert (errors[1:] < errors[:-1] / 30).all()
    entries = [gamblets.level(gamblets.hierarchy.levels).R.nnz for gamblets in transforms]
    assert entries[0] < entries[1] < entries[2]


@pytest.mark.parametrize("name", ["unstructured", "contrast 1e6", "plate"])
def test_the_reported_error_is_the_norm_of_the_solve_error(name):
    A, gamblets = operator(name)[0].toarray(), localized(name)
    norm = abs(1 - np.linalg.eigvals(gamblets.solve(A))).max()
    assert norm / 1.5 < gamblets.error <= norm * 1.001


def test_entries_per_unknown_level_off():
    per_unknown = []
    for refinements in (6, 7):
        A, hierarchy = diffusion(skfem.MeshTri().refined(refinements))
        gamblets = sg.LocalizedGamblets(A, hierarchy, tol=0.1)
        entries = [gamblets.level(k + 1).entries for k in range(hierarchy.levels)]
        per_unknown.append(np.sum(entries) / A.shape[0])
    assert per_unknown[1] < 1.2 * per_unknown[0]


def test_the_matrices_are_those_of_algorithm_1():
    stiffness, hierarchy = operator("second order")
    gamblets = sg.LocalizedGamblets(stiffness, hierarchy, tol=1e-12)
    A = stiffness.toarray() / np.sqrt(np.outer(hierarchy.weights, hierarchy.weights))
    for k in range(hierarchy.levels, 1, -1):
        W, pi = hierarchy.wavelets(k).toarray(), hierarchy.pi(k).toarray()
        B = W @ A @ W.T
        R = pi @ (np.eye(len(A)) - A @ W.T @ np.linalg.solve(B, W))
        for name, dense in {"A": A, "B": B, "R": R, "W": W, "pi": pi}.items():
            ours = getattr(gamblets.level(k), name).toarray()
            assert_allclose(ours, dense, atol=1e-10 * abs(dense).max(), err_msg=f"{name}, {k}")
        A = R @ A @ R.T
    assert_allclose(gamblets.level(1).B.toarray(), A, atol=1e-10 * abs(A).max())


@pytest.mark.parametrize("name", ["unstructured", "components"])
def test_it_has_the_protocol_of_the_exact_transform(name):
    ours, exact = localized(name, 1e-8), sg.Gamblets(*operator(name))
    u = np.random.default_rng(0).standard_normal((ours.hierarchy.sizes[-1], 2))
    for mine, theirs in zip(ours.transform(u), exact.transform(u), strict=True):
        assert_allclose(mine, theirs, atol=1e-6)
    for k in range(1, ours.hierarchy.levels + 1):
        assert_allclose(ours.psi(k, 1), exact.psi(k, 1), atol=1e-5)
        assert_allclose(ours.chi(k, 1), exact.chi(k, 1), atol=1e-5)
        assert_allclose(ours.project(u[:, 0], k), exact.project(u[:, 0], k), atol=1e-6)


@settings(deadline=None, derandomize=True, max_examples=40)
@given(
    n=st.integers(1, 60),
    seed=st.integers(0, 10**6),
    tol=st.sampled_from([0.5, 1e-2, 1e-6]),
    held=st.booleans(),
)
def test_round_trip_measurements_and_solve_on_any_graph(n, seed, tol, held):
    rng = np.random.default_rng(seed)
    weights = np.triu((rng.random((n, n)) < 3 / n) * 100 ** rng.random((n, n)), 1)
    A = (
        np.diag((weights + weights.T).sum(axis=1) + held * (rng.random(n) < 0.2))
        - weights
        - weights.T
    )
    hierarchy = sg.Hierarchy.from_points(rng.random((2, n)), 10 ** rng.random(n))
    gamblets, u = sg.LocalizedGamblets(A, hierarchy, tol), rng.standard_normal(n)
    assert_allclose(gamblets.inverse(gamblets.transform(u)), u, atol=1e-10)
    for k in range(1, gamblets.hierarchy.levels + 1):
        assert_allclose(
            gamblets.hierarchy.measurement(k) @ (gamblets.project(u, k) - u), 0, atol=1e-10
        )
    assert energy_norm(A, gamblets.solve(A @ u) - u) <= tol * energy_norm(A, u)


def test_constants_survive_localization():
    gamblets = localized("floating", 0.3)
    for k in range(1, gamblets.hierarchy.levels):
        assert_allclose(gamblets.project(np.full(17**2, 303.0), k), 303, rtol=1e-11)


def test_a_null_space_beyond_the_constants():
    """A free beam: no linear field has energy."""
    curvature = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(62, 64))
    A, u = curvature.T @ curvature, np.sin(np.arange(64) / 7)
    gamblets = sg.LocalizedGamblets(A, sg.Hierarchy.from_points(np.arange(64)))
    assert energy_norm(A, gamblets.solve(A @ u) - u) < 1e-3 * energy_norm(A, u)


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_units_change_nothing(scale):
    A, hierarchy = operator("second order")
    scaled = sg.Hierarchy.from_labels(hierarchy.labels, hierarchy.weights / scale)
    u = np.random.default_rng(0).standard_normal(A.shape[0])
    projection = sg.LocalizedGamblets(scale * A, scaled).project(u, 2)
    assert_allclose(projection, localized("second order").project(u, 2), atol=1e-8)


@pytest.mark.parametrize(
    "method",
    [
        sg.Truncate(),
        sg.Minimax(),
        sg.HardThreshold(),
        sg.SoftThreshold(),
        sg.Regularize(),
        sg.Auto(),
    ],
    ids=repr,
)
def test_every_estimator_runs_on_it(method):
    basis = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
    noisy = np.sin(3 * basis.doflocs).prod(axis=0) + np.random.default_rng(0).normal(0, 0.05, 289)
    exact = sg.denoise(basis, noisy, method=method)
    ours = sg.denoise(basis, noisy, method=method, transform=sg.LocalizedGamblets)
    assert_allclose(ours.field, exact.field, atol=1e-3)


def test_its_repr_is_a_table_of_the_levels():
    gamblets = localized("line")
    title, head, *rows = repr(gamblets).splitlines()
    assert "tol=0.001" in title
    assert head.split()[:3] == ["level", "gamblets", "wavelets"]
    assert tuple(int(row.split()[1]) for row in rows) == gamblets.hierarchy.sizes


def test_it_can_be_pickled():
    gamblets, b = localized("line"), np.ones(255)
    assert_allclose(pickle.loads(pickle.dumps(gamblets)).solve(b), gamblets.solve(b))


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([[2, -1], [0, 2]], "not symmetric"),
        ([[1, 2], [2, 1]], "indefinite"),
        (np.eye(3), "hierarchy has 2 unknowns"),
    ],
)
def test_a_bad_matrix_is_refused(A, message):
    with pytest.raises(sg.InputError, match=message):
        sg.LocalizedGamblets(A, sg.Hierarchy.from_labels([[0, 0]]))


def test_one_slightly_negative_eigenvalue_is_found():
    """On a large matrix, it would pass the quick check at the door."""
    A, hierarchy = operator("second order")
    shift = 1.2 * np.linalg.eigvalsh(A.toarray())[0]
    with pytest.raises(sg.InputError, match="indefinite"):
        localize(A - shift * sp.eye_array(A.shape[0], format="csr"), hierarchy, 1e-3)


@pytest.mark.parametrize("tol", [0, 1, -1e-3, np.nan, "1e-3", None])
def test_a_bad_tol_is_refused(tol):
    with pytest.raises(sg.InputError, match="tol must be a number between 0 and 1"):
        sg.LocalizedGamblets(*operator("line"), tol=tol)


def test_a_tol_that_rounding_forbids_is_refused():
    with pytest.raises(sg.ConvergenceError, match="ill-conditioned"):
        sg.LocalizedGamblets(*diffusion(skfem.MeshLine().refined(8), contrast=1e12), tol=1e-9)


def test_too_many_entries_are_refused(monkeypatch):
    monkeypatch.setattr(level_module, "MAX_ENTRIES", 1000)
    with pytest.raises(sg.InputError, match="too many entries"):
        sg.LocalizedGamblets(*operator("triangles"))
