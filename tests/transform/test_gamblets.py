import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import algorithm_1, box, energy, rough_stiffness

import skfem_gamblets as sg
from skfem_gamblets.linalg import solve

BASES = {
    "line": lambda: box(skfem.MeshLine1, 100),
    "triangles": lambda: box(skfem.MeshTri1, 16),
    "Q2": lambda: box(skfem.MeshQuad1, 7, skfem.ElementQuad2()),
    "stretched": lambda: box(skfem.MeshQuad1, 14, stretch=100),
    "tetrahedra": lambda: box(skfem.MeshTet1, 6),
    "hexahedra": lambda: box(skfem.MeshHex1, 6),
}
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)


@pytest.fixture(params=["direct", "iterative"])
def solver(request, monkeypatch):
    monkeypatch.setattr(solve, "is_cheap_to_factorize", lambda A: request.param == "direct")
    monkeypatch.setattr(solve, "can_be_factorized", lambda A: False)


def problem(name, held):
    basis = BASES[name]()
    free = basis.complement_dofs(basis.get_dofs()) if held else np.arange(basis.N)
    return rough_stiffness(basis, 1e4)[free][:, free], sg.Hierarchy.from_basis(basis).restrict(free)


@st.composite
def networks(draw):
    """A weighted graph, perhaps in pieces and perhaps grounded, with cells that ignore it."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, depth = draw(st.integers(2, 30)), draw(st.integers(1, 3))
    W = np.triu((rng.random((n, n)) < draw(st.floats(0.05, 0.5))) * 1e3 ** rng.random((n, n)), 1)
    ground = (rng.random(n) < draw(st.sampled_from([0, 0.2]))) * 1.0
    A = sp.csr_array(np.diag((W + W.T).sum(axis=1) + ground) - W - W.T)
    digits = rng.integers(3**depth, size=n)
    labels = [digits // 3**k for k in reversed(range(depth))]
    return A, sg.Gamblets(A, sg.Hierarchy.from_labels(labels, 0.1 + rng.random(n))), rng


@pytest.mark.usefixtures("solver")
@pytest.mark.parametrize("held", [True, False], ids=["held", "floating"])
@pytest.mark.parametrize("name", BASES)
def test_projections_and_solve_agree_with_algorithm_1(name, held):
    A, hierarchy = problem(name, held)
    gamblets = sg.Gamblets(A, hierarchy)
    u = np.random.default_rng(1).standard_normal(A.shape[0])
    for k, level in enumerate(algorithm_1(A, hierarchy), start=1):
        expected, found = level.psi.T @ (level.phi @ u), gamblets.project(u, k)
        assert energy(A, found - expected) < 1e-6 * energy(A, expected)
        np.testing.assert_allclose(level.phi @ found, level.phi @ u, atol=1e-12)
    assert energy(A, gamblets.solve(A @ u) - u) < 1e-6 * energy(A, u)


@pytest.mark.usefixtures("solver")
@pytest.mark.parametrize("name", ["line", "triangles", "tetrahedra"])
def test_coefficients_and_functions_agree_with_algorithm_1(name):
    A, hierarchy = problem(name, held=True)
    gamblets = sg.Gamblets(A, hierarchy)
    u = np.random.default_rng(1).standard_normal((A.shape[0], 2))
    levels = algorithm_1(A, hierarchy, hierarchy.wavelets)
    for k, (level, c) in enumerate(zip(levels, gamblets.transform(u), strict=True), start=1):
        detail = level.chi.T @ np.linalg.solve(level.B, level.chi @ (A @ u))
        assert energy(A, level.chi.T @ c - detail) < 1e-6 * energy(A, detail)
        for function, rows in (gamblets.psi, level.psi), (gamblets.chi, level.chi):
            i = len(rows) // 2
            assert energy(A, function(k, i) - rows[i]) < 1e-6 * energy(A, rows[i])
    assert energy(A, gamblets.inverse(gamblets.transform(u)) - u) < 1e-6 * energy(A, u)


@quick
@given(networks())
def test_round_trip(network):
    A, gamblets, rng = network
    u = rng.standard_normal((A.shape[0], 2))
    np.testing.assert_allclose(gamblets.inverse(gamblets.transform(u)), u, atol=1e-9)


@quick
@given(networks())
def test_biorthogonality(network):
    _, gamblets, rng = network
    hierarchy = gamblets.hierarchy
    counts = np.diff(hierarchy.sizes, prepend=0)
    for k in np.flatnonzero(counts):
        i = int(rng.integers(counts[k]))
        measured = hierarchy.measurement(k + 1) @ gamblets.psi(k + 1, i)
        np.testing.assert_allclose(measured, np.arange(len(measured)) == i, atol=1e-9)
        c = np.concatenate(gamblets.transform(gamblets.chi(k + 1, i)))
        np.testing.assert_allclose(c, np.arange(len(c)) == counts[:k].sum() + i, atol=1e-9)


@quick
@given(networks())
def test_levels_are_orthogonal_in_energy(network):
    A, gamblets, rng = network
    c = gamblets.transform(rng.standard_normal(A.shape[0]))
    parts = np.array(
        [gamblets.inverse([x * (j == k) for j, x in enumerate(c)]) for k in range(len(c))]
    )
    gram = parts @ A @ parts.T
    assert abs(np.triu(gram, 1)).max() <= 1e-9 * (1 + gram.trace())


@pytest.mark.usefixtures("solver")
def test_a_large_offset_takes_no_digits():
    A, hierarchy = problem("triangles", held=False)
    gamblets, u = sg.Gamblets(A, hierarchy), np.random.default_rng(0).random(A.shape[0])
    np.testing.assert_allclose(
        gamblets.project(u + 1e6, 2) - 1e6, gamblets.project(u, 2), atol=1e-6
    )
    np.testing.assert_allclose(gamblets.project(np.full(len(u), 303.0), 2), 303, rtol=1e-14)


def test_inputs_are_left_alone():
    A, hierarchy = problem("line", held=True)
    u = np.arange(99.0)
    data = A.data.copy()
    gamblets = sg.Gamblets(A, hierarchy)
    gamblets.project(u, hierarchy.levels)[:] = 0
    gamblets.solve(u)
    np.testing.assert_array_equal(u, np.arange(99))
    np.testing.assert_array_equal(A.data, data)


PATH = np.array([[1.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
THREE = sg.Hierarchy.from_labels([[0, 0, 1]])


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (np.ones((3, 4)), "square"),
        (np.triu(PATH), "not symmetric"),
        (-PATH, "indefinite or negative"),
        (PATH - 1e-6 * np.eye(3), "indefinite"),
        (np.eye(3)[::-1], "indefinite"),
        (PATH * np.nan, "NaN"),
        (PATH * 1j, "complex"),
        ("stiffness", "SciPy sparse matrix"),
        (np.eye(4), "3 unknowns and the matrix 4"),
    ],
)
def test_bad_matrices(A, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Gamblets(A, THREE)


@pytest.mark.parametrize("wavenumber", [5, 15, 150])
def test_a_large_helmholtz_matrix_is_refused(wavenumber):
    """The Laplacian's lowest eigenvalue is 2 pi^2, or 4.44^2."""
    basis = box(skfem.MeshQuad1, 150)
    free = basis.complement_dofs(basis.get_dofs())
    A = rough_stiffness(basis, 1) - (wavenumber / 150) ** 2 * sp.eye_array(basis.N)
    with pytest.raises(sg.InputError, match="not positive semidefinite"):
        sg.Gamblets(A[free][:, free], sg.Hierarchy.from_points(basis.doflocs[:, free]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.project([1, 2], 1), r"shape \(3,\)"),
        (lambda g: g.project([1, 2, np.inf], 1), "infinite"),
        (lambda g: g.project([1, 2, 3], 0), "from 1 to 2"),
        (lambda g: g.project([1, 2, 3], 1.0), "integer"),
        (lambda g: g.inverse([[1, 2]]), "2 arrays"),
        (lambda g: g.inverse([[1, 2], [1, 2]]), r"coefficients\[1\]"),
        (lambda g: g.chi(2, 1), "from 0 to 0"),
        (lambda g: g.solve([1, 0, 0]), "sum to zero"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(sg.InputError, match=message):
        call(sg.Gamblets(PATH, THREE))


def test_too_few_measurements_for_a_free_beam():
    bend = np.diff(np.eye(8), 2, axis=0)
    gamblets = sg.Gamblets(bend.T @ bend, sg.Hierarchy.from_labels([[0] * 8, [0] * 4 + [1] * 4]))
    np.testing.assert_allclose(gamblets.project(np.arange(8), 2), np.arange(8), atol=1e-10)
    with pytest.raises(sg.InputError, match="do not determine"):
        gamblets.project(np.arange(8), 1)
