"""The default estimator's multigrid, against sparse LU."""

import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from reference import box, rough_stiffness
from scipy.sparse.linalg import spsolve
from threadpoolctl import threadpool_limits

from skfem_gamblets.linalg import multigrid, sweeps, threads


@pytest.mark.parametrize("flow", [0, 0.5])
@pytest.mark.parametrize(("mesh", "side"), [(skfem.MeshTri1, 40), (skfem.MeshHex1, 11)])
def test_cycles_solve_the_system_alike_on_one_thread_and_on_two(mesh, side, flow, monkeypatch):
    monkeypatch.setattr(multigrid, "COARSEST", 50)
    monkeypatch.setattr(multigrid, "is_cheap_to_factorize", lambda A: False)
    monkeypatch.setattr(multigrid, "Factors", small_factors(multigrid.Factors))
    for module in (sweeps, threads):
        monkeypatch.setattr(module, "THREADED_SIZE", 0)
    basis = box(mesh, side)
    advection = skfem.BilinearForm(lambda u, v, _: u.grad[0] * v).assemble(basis)
    A = sp.csr_array(rough_stiffness(basis, 100) + flow * advection)
    held = basis.doflocs[0] == 0
    springs, b = 1e5 * A.diagonal() * held, np.random.default_rng(0).standard_normal(basis.N)
    grids = multigrid.Grids(A, held - 1, None, not flow, basis.mesh.dim())
    found = []
    for limit in (1, 2):
        with threadpool_limits(limit):
            found.append(multigrid.Multigrid(grids, springs).solve(b, 1e-9))
    np.testing.assert_array_equal(*found)
    expected = spsolve((A + sp.diags_array(springs)).tocsc(), b)
    np.testing.assert_allclose(found[0], expected, atol=1e-7 * abs(expected).max())


def small_factors(factors):
    def checked(A):
        assert A.shape[0] < 400, "the cycles gave way to factorizing"
        return factors(A)

    return checked
