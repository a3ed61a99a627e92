"""How localized gamblets scale, how accurate they are, and the gamblet solve beside its peers.

Linear triangles on the unit square, held at one side. Each cell draws its conductivity from
1 to 100, uniformly in the logarithm. Times are CPU seconds on one thread, and memory is the peak
of what the set-up allocates. Run ``python -m benchmarks.localized``.
"""

import argparse
import tracemalloc
from functools import partial

import numpy as np
import pyamg
import scipy.sparse as sp
import skfem
from skfem.helpers import dot
from skfem.models import unit_load
from threadpoolctl import threadpool_limits

import skfem_gamblets as sg
from skfem_gamblets.linalg.direct import factorize

from .simulation import RESIDUAL, timed
from .table import header, row

CONTRAST = 100
TOL = 1e-3
# Accurate enough for a preconditioner, and much sparser.
LOOSE_TOL = 0.3
REPEATS = 3


def problem(refinements):
    """The matrix, its hierarchy, and the loads of f = 1 and of a white source."""
    rng = np.random.default_rng(0)
    basis = skfem.Basis(skfem.MeshTri().refined(refinements), skfem.ElementTriP1())
    a = CONTRAST ** rng.random((basis.nelems, 1))
    free = np.flatnonzero(basis.doflocs[0] > 0)
    A = skfem.BilinearForm(lambda u, v, _: a * dot(u.grad, v.grad)).assemble(basis)[free][:, free]
    b = unit_load.assemble(basis)[free]
    hierarchy = sg.Hierarchy.from_basis(basis).restrict(free)
    return sp.csr_array(A), hierarchy, np.c_[b, b * rng.standard_normal(len(b))]


def error(A, approximate, exact):
    """Relative, in the energy norm, of the worst column."""
    difference, size = (np.sum(u * (A @ u), axis=0) for u in (approximate - exact, exact))
    return np.sqrt(np.max(difference / size))


def scaling(A, hierarchy, loads, tol):
    """Set-up time and memory, and the errors beside the exact transform."""
    tracemalloc.start()
    gamblets, seconds = timed(sg.LocalizedGamblets, A, hierarchy, tol)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    exact = sg.Gamblets(A, hierarchy)
    u = exact.solve(loads)
    fields = np.c_[u, loads[:, 1]]
    levels = range(1, hierarchy.levels)
    projection = max(
        error(A, gamblets.project(fields, k), exact.project(fields, k)) for k in levels
    )
    return seconds, peak / 1e6, projection, error(A, gamblets.solve(loads), u)


def solvers(A, hierarchy):
    """By name, functions that do the set-up and return a function of the load."""

    def gamblet_cg(tol):
        return partial(sg.LocalizedGamblets(A, hierarchy, tol).solver(RESIDUAL), A)

    def multigrid(build, **options):
        return partial(build(A, **options).solve, tol=RESIDUAL, accel="cg", maxiter=500)

    return {
        f"gamblet solve, tol={TOL:g}": lambda: sg.LocalizedGamblets(A, hierarchy, TOL).solve,
        f"CG with gamblets, tol={LOOSE_TOL:g}": partial(gamblet_cg, LOOSE_TOL),
        "CG with PyAMG, aggregation": partial(multigrid, pyamg.smoothed_aggregation_solver),
        "CG with PyAMG, classical": partial(
            multigrid, pyamg.ruge_stuben_solver, CF=("RS", {"second_pass": True})
        ),
        "SciPy's sparse LU": lambda: factorize(A).solve,
    }


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--refinements", type=int, nargs="+", default=[7, 8, 9], help="the sizes")
    parser.add_argument("--tol", type=float, default=TOL, help="for the table of sizes")
    options = parser.parse_args(arguments)
    sg.LocalizedGamblets(*problem(3)[:2])  # compiles the kernels

    header(
        "unknowns", "set-up, s", "growth", "peak, MB", "growth", "projection error", "solve error"
    )
    before = None
    for refinements in options.refinements:
        A, hierarchy, loads = problem(refinements)
        *cost, projection, solve = scaling(A, hierarchy, loads, options.tol)
        growth = [f"{ratio:.1f}" for ratio in np.divide(cost, before)] if before else ["", ""]
        cells = f"{cost[0]:.1f}", growth[0], f"{cost[1]:,.0f}", growth[1]
        row(f"{A.shape[0]:,}", *cells, f"{projection:.1e}", f"{solve:.1e}")
        before = cost

    header(f"solver, {A.shape[0]:,} unknowns", "set-up, s", "each load, s", "energy error")
    b = loads[:, 0].copy()
    exact = factorize(A).solve(b)
    for name, set_up in solvers(A, hierarchy).items():
        solve, seconds = timed(set_up)
        each = min(timed(solve, b)[1] for _ in range(REPEATS))
        row(name, f"{seconds:.2f}", f"{each:.3f}", f"{error(A, solve(b), exact):.0e}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
