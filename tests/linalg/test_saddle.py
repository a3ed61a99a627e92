"""The saddle-point multigrid, against a dense solve of the same equations."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from skfem.models import laplace
from threadpoolctl import threadpool_info, threadpool_limits

from skfem_gamblets.linalg import threads
from skfem_gamblets.linalg.saddle import LANES, Grids, SaddleSystem
from skfem_gamblets.linalg.saddle.gmres import accelerate

MESH = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, 25)] * 2)
X, Y = MESH.p
N = len(X)
RNG = np.random.default_rng(0)
STIFFNESS = sp.csr_array(laplace.assemble(skfem.Basis(MESH, MESH.elem())))
HUBS = sp.csr_array(nx.laplacian_matrix(nx.barabasi_albert_graph(N, 6, seed=0)), dtype=float)
WELL = 1e-5 + 1e3 * (np.hypot(X - 0.4, Y - 0.6) < 0.15)

CASES = {
    "smooth": (STIFFNESS, X < 0, np.full(N, 1e-6), np.ones(N)),
    "rough": (STIFFNESS, X < 0, np.full(N, 1e2), np.ones(N)),
    "pinned": (STIFFNESS, X == 0, np.full(N, 1e-4), np.ones(N)),
    "uneven noise": (STIFFNESS, X == 0, WELL, np.exp(2 * RNG.standard_normal(N))),
    "missing at a well": (STIFFNESS, X < 0, WELL, np.where(RNG.random(N) < 0.3, 1e-6, 1e2)),
    "hubs": (HUBS, X < 0, np.full(N, 1.0), np.ones(N)),
}


@pytest.mark.parametrize("coarsest", [100, N])
@pytest.mark.parametrize("case", CASES)
def test_solution_is_the_dense_one(case, coarsest):
    A, pinned, D, W = CASES[case]
    pins, F = 1e4 * pinned, np.column_stack([X**0, X, Y, X * Y]) / N
    L = np.array([1e3, 1e2, 0, 1e1])
    system = SaddleSystem(Grids(A, pins, pinned - 1, sp.eye_array(N, format="csr"), coarsest), [F])
    system.weigh(D, W)
    system.admit(L)
    x, rhs = system.zeros(), np.random.default_rng(1).standard_normal(len(system.zeros()))
    b, t0 = system.split(rhs)
    t0[L == 0] = 0

    held, zero = A.toarray() + np.diag(pins), np.zeros_like(F)
    K = np.block(
        [
            [held, -np.diag(D), -F],
            [np.diag(W), held, zero],
            [zero.T, -L[:, None] * F.T, np.eye(len(L))],
        ]
    )
    exact = np.linalg.solve(K, np.vstack([b[:, :LANES], b[:, LANES:], t0]))
    tolerance = 1e-9 * np.linalg.norm(exact[:N])
    assert system.improve(x, rhs, tolerance, limit=60) <= tolerance
    nodes, t = system.split(x)
    for found, true in zip(
        (nodes[:, :LANES], nodes[:, LANES:], t), np.split(exact, [N, 2 * N]), strict=True
    ):
        assert np.linalg.norm(found - true) <= 1e-5 * np.linalg.norm(true)


def test_coarse_grids_of_a_graph_with_hubs_stay_sparse():
    A = sp.csr_array(nx.laplacian_matrix(nx.barabasi_albert_graph(5000, 3, seed=0)), dtype=float)
    grids = Grids(A, np.zeros(5000), np.full(5000, -1), sp.csr_array(np.ones((5000, 1))), 100)
    assert grids.matrix.shape[0] <= 100
    assert sum(len(level.couplings[2]) for level in grids.levels) < 20 * A.nnz


def test_an_iteration_that_runs_out_of_steps_says_so():
    factors = np.linspace(0, 0.9999, 500)

    def step(v, affine):
        v[:] = factors * v + affine

    x = np.zeros(500)
    assert accelerate(step, x, np.ones(500), 1e-8, limit=10) > 1e-8
    assert accelerate(step, x, np.ones(500), 1e-8, limit=20_000) <= 1e-8
    assert x == pytest.approx(1 / (1 - factors), rel=1e-6)


def test_the_blas_gets_its_threads_back():
    def count():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, user_api="blas"):
        before = count()
        with threads.serial_blas():
            assert list(threads.each(abs, [-1, -2, 3], threads.THREADED_SIZE)) == [1, 2, 3]
            assert count() == {1}
        assert count() == before
