"""Algebraic multigrid, and Galerkin grids that are finer in places."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import ConvergenceError
from .block_lu import Factors
from .coarsening import coarser_grids
from .krylov import solve_general, solve_symmetric
from .structure import can_be_factorized, compact, is_cheap_to_factorize
from .sweeps import Sweeps
from .threads import Both, side_by_side

# A grid of this size is factorized, and one of twice that if the next is very much smaller. A patch
# stops coarsening at the size of that grid's side.
COARSEST = 2500
# Usual problems take under twenty cycles. After this many, factorizing is the better bet.
PATIENCE = 60
MAX_CYCLES = 1000


@dataclass(frozen=True, eq=False)
class Level:
    """A grid's matrix, the finest grid's unknown behind each of its own, and those that stay."""

    matrix: Sparse
    nodes: Indices
    prolong: Sparse
    coarse: Indices


class Grids:
    """Ever coarser grids for an elliptic A that need not be symmetric.

    Parameters
    ----------
    patches
        A label for each unknown that may get a penalty Dirichlet condition, and -1 for the others.
    components
        For a system of equations, the component of each unknown. Each is coarsened apart.
    dimension
        Of the domain.

    Attributes
    ----------
    levels, coarsest
        All the grids but the last, and the matrix of that one.
    """

    def __init__(
        self,
        A: Sparse,
        patches: Indices,
        components: Indices | None,
        symmetric: bool,
        dimension: int,
    ) -> None:
        self.levels: list[Level] = []
        self.symmetric, self.size, nodes = symmetric, A.shape[0], np.arange(A.shape[0])
        grids = coarser_grids(A, components, symmetric, patches, COARSEST ** (1 - 1 / dimension))
        self.is_cheap = len(nodes) <= COARSEST or is_cheap_to_factorize(compact(A))
        while len(nodes) > COARSEST and (grid := next(grids, None)):
            P, coarse, coarser = grid
            if len(nodes) < 2 * COARSEST and len(coarse) < COARSEST / 4:
                break
            self.levels.append(Level(compact(A), nodes, P, coarse))
            A, nodes = coarser, nodes[coarse]
        self.coarsest = A

    @cached_property
    def prolongation(self) -> Sparse:
        """The functions of the coarsest grid, as columns of values on the finest."""
        return self.functions(len(self.levels))

    def functions(self, number: int) -> Sparse:
        """The same for the grid that is so many levels below the finest."""
        P = sp.eye_array(self.size, format="csr")
        for k, level in enumerate(reversed(self.levels[:number])):
            P = level.prolong @ P if k else level.prolong
        return P

    def details(self, number: int, near: Mask) -> Sparse:
        """As rows, the functions that level `number` adds to the coarser ones, where `near` is."""
        level = self.levels[number]
        touched = near.astype(float)
        for finer in self.levels[:number]:
            touched = finer.prolong.T @ touched
        touched[level.coarse] = 0
        rows = sp.eye_array(len(touched), format="csr")[np.flatnonzero(touched)]
        for restrict in reversed(self._restrictions[:number]):
            rows = rows @ restrict
        return rows

    @cached_property
    def _restrictions(self) -> list[Sparse]:
        return [level.prolong.T.tocsr() for level in self.levels]


class Multigrid:
    """Solves (A + diag(penalty)) x = b, on the grids of A. The sum must be regular.

    Attributes
    ----------
    matrices, matrix
        That sum on each grid, and on the finest.
    """

    def __init__(self, grids: Grids, penalty: Floats) -> None:
        self.grids, self._is_direct = grids, grids.is_cheap or not grids.levels
        held, self.matrices = sp.diags_array(penalty, format="csr"), []
        held.eliminate_zeros()
        for level in grids.levels:
            self.matrices.append(compact(level.matrix + held))
            held = sp.csr_array((held @ level.prolong).T @ level.prolong)
        self.matrices.append(compact(grids.coarsest + held))
        self.matrix, self._factors = self.matrices[0], dict[int, Factors]()

    def solve(self, b: Floats, tolerance: float, guess: Floats | None = None) -> Floats:
        """x, with an error under `tolerance` times that of the guess."""
        if not self._is_direct:
            x = np.zeros_like(b) if guess is None else guess
            residual = b if guess is None else b - self.matrix @ guess
            iterate = solve_symmetric if self.grids.symmetric else solve_general
            for steps in (PATIENCE, MAX_CYCLES):
                with side_by_side(len(b)) as both:
                    A, cycle = (partial(f, both=both) for f in (self._sweeps[0].times, self._cycle))
                    change = iterate(A, residual, cycle, tolerance, steps)
                if change is not None:
                    return x + change
                if can_be_factorized(self.matrix):
                    self._is_direct = True
                    break
            else:
                raise ConvergenceError(
                    f"Multigrid did not converge in {MAX_CYCLES} cycles on {len(b):,} unknowns. "
                    "Check the mesh for slivers, and the coefficients for extreme contrast."
                )
        return self.factors(0)(b)

    def factors(self, number: int) -> Factors:
        """The factors of one of the `matrices`, which are kept."""
        if number not in self._factors:
            self._factors[number] = Factors(self.matrices[number])
        return self._factors[number]

    @cached_property
    def _sweeps(self) -> list[Sweeps]:
        pairs = zip(self.matrices, self.grids.levels, strict=False)
        return [Sweeps(A, level.prolong) for A, level in pairs]

    def _cycle(self, b: Floats, both: Both, number: int = 0) -> Floats:
        """A symmetric V-cycle from zero."""
        if number == len(self._sweeps):
            return self.factors(number)(b)
        x, coarse = self._sweeps[number].down(b, both)
        self._sweeps[number].up(b, x, self._cycle(coarse, both, number + 1), both)
        return x
