"""The iterative solvers on hard problems, against sparse LU."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from reference import box, energy, rough_stiffness
from threadpoolctl import threadpool_limits

import skfem_gamblets as sg
from skfem_gamblets.hierarchy import group_unknowns
from skfem_gamblets.linalg import constrained_cg, solve, threads
from skfem_gamblets.linalg.direct import DirectMinimizer
from skfem_gamblets.linalg.solve import Solver


@pytest.fixture(autouse=True)
def iterate(monkeypatch):
    monkeypatch.setattr(solve, "is_cheap_to_factorize", lambda A: False)
    monkeypatch.setattr(solve, "can_be_factorized", lambda A: False)


def limit_steps(monkeypatch, steps):
    monkeypatch.setattr(constrained_cg, "MAX_STEPS", steps)
    monkeypatch.setattr(constrained_cg, "PATIENCE", steps - 1)


def on_mesh(basis, contrast):
    return rough_stiffness(basis, contrast), sg.Hierarchy.from_basis(basis)


def on_graph(graph):
    A = nx.laplacian_matrix(graph).astype(float)
    return A, group_unknowns(A)


def fractures():
    """Conductive lines that cross every cell on their way."""
    graph = nx.grid_2d_graph(150, 24)
    nx.set_edge_attributes(
        graph, {(u, v): 1e6 for u, v in graph.edges if u[1] == v[1] in (5, 17)}, "weight"
    )
    A = nx.laplacian_matrix(graph).astype(float)
    return A, group_unknowns(A, points=np.array(graph.nodes).T)


HARD = {
    "contrast 1e6": lambda: on_mesh(box(skfem.MeshTri1, 48), 1e6),
    "contrast 1e6 in 3D": lambda: on_mesh(box(skfem.MeshTet1, 11), 1e6),
    "stretched quadrilaterals": lambda: on_mesh(box(skfem.MeshQuad1, 48, stretch=100), 100),
    "stretched hexahedra": lambda: on_mesh(box(skfem.MeshHex1, 10, stretch=100), 100),
    "second order": lambda: on_mesh(box(skfem.MeshTet1, 5, skfem.ElementTetP2()), 100),
    "fractures": fractures,
    "scale-free": lambda: on_graph(nx.barabasi_albert_graph(800, 2, seed=0)),
    "star": lambda: on_graph(nx.star_graph(500)),
}


@pytest.mark.parametrize("name", HARD)
def test_every_level_converges_in_few_steps(name, monkeypatch):
    limit_steps(monkeypatch, 250)
    A, hierarchy = HARD[name]()
    solver, u = Solver(A), np.random.default_rng(0).standard_normal((A.shape[0], 1))
    for level in range(1, hierarchy.levels):
        Phi = hierarchy.measurement(level)
        expected, found = DirectMinimizer(A, Phi)(Phi @ u), solver.minimizer(Phi)(Phi @ u)
        assert energy(A, found - expected) <= 1e-6 * energy(A, expected) + 1e-8 * energy(A, u)
        np.testing.assert_allclose(Phi @ found, Phi @ u, atol=1e-10)
    assert energy(A, solver(A @ u) - u) < 1e-6 * energy(A, u)


@pytest.mark.parametrize("direct", [True, False])
def test_singular_matrices_give_the_pseudoinverse(direct, monkeypatch):
    monkeypatch.setattr(solve, "is_cheap_to_factorize", lambda A: direct)
    parts = [nx.grid_2d_graph(9, 9), nx.cycle_graph(30), nx.path_graph(20), nx.empty_graph(1)]
    A = nx.laplacian_matrix(nx.disjoint_union_all(parts)).astype(float)
    A += sp.diags_array(1.0 * (np.arange(A.shape[0]) == 90))
    b = np.random.default_rng(0).standard_normal((A.shape[0], 3))
    b[:, 1] = 0
    np.testing.assert_allclose(Solver(A)(b), np.linalg.pinv(A.toarray(), 1e-12) @ b, atol=1e-5)


def test_an_unconverged_solve_raises_or_is_done_directly(monkeypatch):
    limit_steps(monkeypatch, 3)
    A, hierarchy = on_mesh(box(skfem.MeshTri1, 20), 100)
    Phi = hierarchy.measurement(2)
    m = np.random.default_rng(0).standard_normal((Phi.shape[0], 1))
    with pytest.raises(sg.ConvergenceError, match="did not converge"):
        Solver(A).minimizer(Phi)(m)
    monkeypatch.setattr(solve, "can_be_factorized", lambda A: True)
    np.testing.assert_allclose(Solver(A).minimizer(Phi)(m), DirectMinimizer(A, Phi)(m), atol=1e-9)


def test_a_slow_lean_preconditioner_is_replaced(monkeypatch):
    monkeypatch.setattr(constrained_cg, "PLAIN_LOSS", np.inf)
    monkeypatch.setattr(constrained_cg, "PATIENCE", 10)
    monkeypatch.setattr(constrained_cg, "MAX_STEPS", 100)
    A, hierarchy = on_mesh(box(skfem.MeshTri1, 48), 1e4)
    Phi = hierarchy.measurement(1)
    m = np.random.default_rng(0).standard_normal((Phi.shape[0], 1))
    expected = DirectMinimizer(A, Phi)(m)
    assert energy(A, Solver(A).minimizer(Phi)(m) - expected) < 1e-6 * energy(A, expected)


def test_a_load_that_a_singular_matrix_cannot_carry_raises():
    bend = sp.csr_array(np.diff(np.eye(40), 2, axis=0))
    with pytest.raises(sg.ConvergenceError):
        Solver((bend.T @ bend).tocsr())(np.arange(40.0))


def test_threads_do_not_change_the_result(monkeypatch):
    monkeypatch.setattr(threads, "THREADED_SIZE", 0)
    A, hierarchy = on_mesh(box(skfem.MeshTri1, 30), 100)
    u = np.random.default_rng(0).standard_normal((A.shape[0], 6))
    results = []
    for limit in 1, 2:
        with threadpool_limits(limit):
            results.append(sg.Gamblets(A, hierarchy).project(u, 3))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_matrix_may_have_any_unit(unit):
    A, hierarchy = on_mesh(box(skfem.MeshTri1, 30), 100)
    u = np.random.default_rng(0).standard_normal(A.shape[0])
    expected = sg.Gamblets(A, hierarchy).project(u, 2)
    np.testing.assert_allclose(sg.Gamblets(unit * A, hierarchy).project(u, 2), expected, atol=1e-6)
