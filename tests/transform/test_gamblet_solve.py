import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from numpy.testing import assert_allclose
from operators import diffusion, energy_norm, localized, operator
from scipy.sparse.linalg import cg, spsolve
from skfem.models import laplace, unit_load

import skfem_gamblets as sg
from benchmarks import localized as benchmark


def test_the_parts_are_the_differences_of_the_projections():
    (A, hierarchy), gamblets = operator("unstructured"), localized("unstructured")
    u = spsolve(A, hierarchy.weights)
    exact = sg.Gamblets(A, hierarchy)
    projections = [exact.project(u, k + 1) for k in range(hierarchy.levels)]
    parts = np.array(gamblets.solve_by_level(hierarchy.weights))
    errors = energy_norm(A, (parts - np.diff(projections, axis=0, prepend=0)).T)
    assert errors.max() < 1e-3 * energy_norm(A, u)
    assert_allclose(parts.sum(axis=0), gamblets.solve(hierarchy.weights), atol=1e-12 * u.max())


def test_a_floating_body_gets_the_solution_that_sums_to_zero():
    A, gamblets = operator("components")[0], localized("components", 1e-8)
    b = A @ np.random.default_rng(0).standard_normal((A.shape[0], 2))
    assert_allclose(gamblets.solve(b), np.linalg.pinv(A.toarray(), 1e-12) @ b, atol=1e-6)


def test_an_unbalanced_load_on_a_floating_body_is_refused():
    with pytest.raises(sg.InputError, match="sum to zero"):
        localized("floating").solve(np.ones(17**2))


def test_the_preconditioner_is_symmetric_and_positive():
    M = localized("second order", 0.5).aspreconditioner() @ np.eye(15**2)
    assert_allclose(M, M.T, atol=1e-12 * M.max())
    assert np.linalg.eigvalsh(M)[0] > 0


@pytest.mark.parametrize("refinements", [4, 6])
def test_the_preconditioner_needs_few_steps_at_any_size(refinements):
    A, hierarchy = diffusion(skfem.MeshTri().refined(refinements))
    M = sg.LocalizedGamblets(A, hierarchy, tol=0.1).aspreconditioner()
    u, unfinished = cg(A, hierarchy.weights, rtol=1e-8, maxiter=8, M=M)
    assert not unfinished
    assert_allclose(u, spsolve(A, hierarchy.weights), rtol=1e-6)


def test_skfem_solve_accepts_the_solver():
    """Quadratic elements hold the solution x^2 + y^2 exactly."""
    basis = skfem.Basis(skfem.MeshTri.init_lshaped().refined(2), skfem.ElementTriP2())
    exact = np.sum(basis.doflocs**2, axis=0)
    boundary = basis.get_dofs()
    x = basis.zeros()
    x[boundary] = exact[boundary]
    A, b, x, free = skfem.condense(
        laplace.assemble(basis), -4 * unit_load.assemble(basis), x, D=boundary
    )
    gamblets = sg.LocalizedGamblets(A, sg.Hierarchy.from_basis(basis).restrict(free), tol=0.1)
    assert_allclose(skfem.solve(A, b, x, free, solver=gamblets.solver()), exact, atol=1e-9)


def test_the_solver_serves_a_nearby_matrix_and_several_loads():
    A, hierarchy = operator("triangles")
    other = A + sp.diags_array(100 * hierarchy.weights)
    u = np.random.default_rng(0).standard_normal((A.shape[0], 2))
    assert_allclose(localized("triangles").solver()(other, other @ u), u, atol=1e-7)


def test_the_solver_raises_when_there_is_no_solution():
    with pytest.raises(sg.ConvergenceError, match="did not fall"):
        localized("floating").solver()(operator("floating")[0], np.arange(17.0**2))


def test_the_solver_refuses_a_matrix_of_another_size():
    with pytest.raises(sg.InputError, match="condense"):
        localized("line").solver()(sp.eye_array(3), np.ones(3))


def test_every_solver_of_the_benchmark_solves_the_system(capsys):
    benchmark.main(["--refinements", "3", "4"])
    last_cells = [line.split("|")[-2] for line in capsys.readouterr().out.splitlines() if line]
    errors = [float(cell) for cell in last_cells if cell.strip()[0].isdigit()]
    assert len(errors) == 7
    assert max(errors) < 1e-3
