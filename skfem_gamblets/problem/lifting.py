"""The lift: the field that has the known values, and the loads that are stated."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Sparse
from ..linalg.multigrid import Grids, Multigrid
from ..linalg.nullspace import null_space
from ..linalg.offsets import Offsets
from ..linalg.solve import Solver
from ..methods.protocol import Problem
from ..transform.null_space import NullSpace

# The relative error of an iterative solve for the lift.
TOLERANCE = 1e-11
# Loads whose sum is under this share of their size differ by the mesh's error, as on a curved wall.
BALANCED = 0.02


def solve_lift(problem: Problem, coupling: Sparse, given: Floats, loads: Floats) -> Floats:
    """For columns of known values and of loads. `coupling` is the stiffness's part for the former.

    Where a body floats, a uniform sink balances its loads.
    """
    operator, offset = problem.discretization, np.zeros(given.shape[1])
    A = operator.stiffness
    if loads.any() and (null := problem.shared(floating)).shape[1]:
        sinks = Offsets(null, sp.diags_array(operator.volumes, format="csr"))
        loads = loads - sinks.pull.T @ sinks.covariance(null.T @ loads)
    # Where constants cost no energy, taking one out keeps a large offset out of the solve.
    if len(given) and abs(A.sum(axis=1) + coupling.sum(axis=1)).max() <= 1e-12 * abs(A.data).max():
        offset = np.median(given, axis=0)
    loads = loads + coupling @ (offset - given)
    return (problem.shared(_solver)(loads) if loads.any() else loads) + offset


def floating(problem: Problem) -> Sparse:
    """The fields that the operator maps to zero, as columns."""
    operator = problem.discretization
    return null_space(operator.stiffness, operator.components, operator.points)[0]


def is_balanced(problem: Problem, loads: Floats) -> bool:
    """Whether a steady field can have just these loads."""
    null = problem.shared(floating)
    return bool((abs(loads @ null) <= BALANCED * (abs(loads) @ abs(null))).all())


def _solver(problem: Problem) -> Callable[[Floats], Floats]:
    operator = problem.discretization
    A, components, n = operator.stiffness, operator.components, len(operator.volumes)
    if operator.symmetric and components is None:
        return Solver(A)
    penalty, dimension = NullSpace(A, operator.vectors).penalty, operator.dimension or 2
    solver = Multigrid(Grids(A, np.full(n, -1), components, operator.symmetric, dimension), penalty)
    return lambda loads: np.column_stack([solver.solve(f.copy(), TOLERANCE) for f in loads.T])
