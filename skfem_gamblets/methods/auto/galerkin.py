"""A Galerkin grid that is just fine enough for the sources, on which all their fields are found."""

from functools import cache

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Sparse
from ...linalg.block_lu import Factors
from .equation import Equation
from .prior import Dictionary

# A load with less than this share of its square left by the sinks is cancelled by them.
CANCELLED = 1e-16


def responses(equation: Equation, dictionary: Dictionary, depth: int) -> tuple[Sparse, Floats]:
    """P and R, such that the columns of P R are near the fields of the sources.

    P holds the functions of the grid `depth` levels above the multigrid's coarsest, and of finer
    levels where there are sources as fine.
    """
    solver, sizes = equation.solver, _needed_sizes(equation, dictionary)
    grids, base = solver.grids, len(solver.grids.levels) - depth
    P, matrix = grids.functions(base) if depth else grids.prolongation, solver.matrices[base]
    details = [
        grids.details(number, near)
        for number, level in enumerate(grids.levels[:base])
        if (near := sizes > len(level.coarse)).any()
    ]
    if details:
        A, rows = solver.matrix, sp.vstack(details, format="csr")
        P, size = sp.hstack([P, rows.T.tocsr()], format="csr"), P.shape[1]
        below = rows @ A @ P
        beside = below if grids.symmetric else rows @ A.T @ P
        above = sp.hstack([matrix, beside[:, :size].T.tocsr()], format="csr")
        factors = Factors(sp.vstack([above, below], format="csr"))
    else:
        factors = solver.factors(base)
    loads = _balanced_loads(equation, dictionary, P)
    factors.overwrite(loads)
    return P, loads


def _balanced_loads(equation: Equation, dictionary: Dictionary, P: Sparse) -> Floats:
    """``P.T @ equation.balanced(f)``, for the loads f of all the sources as columns."""
    loads, motions = _tested_loads(equation, dictionary, P), equation.motions
    if not equation.null.shape[1] and not motions.shape[1]:
        return loads
    whole, strengths = np.einsum("ij,ij->j", loads, loads), np.zeros((0, dictionary.size))
    if equation.null.shape[1]:
        strengths = equation.sink_strengths(_tested_loads(equation, dictionary, equation.null))
        loads -= (P.T @ equation.sinks) @ strengths
    if motions.shape[1]:
        work = _tested_loads(equation, dictionary, motions) - motions.T @ equation.sinks @ strengths
        loads -= (equation.anchors.pull @ P).T @ equation.anchors.covariance(work)
    loads *= np.einsum("ij,ij->j", loads, loads) > CANCELLED * whole
    return loads


def _needed_sizes(equation: Equation, dictionary: Dictionary) -> Floats:
    """At each unknown, the size of a uniform grid that is as fine as the sources there."""
    layout = equation.layout
    n, d = len(layout.order), layout.dimension
    sizes, coarsest = np.zeros(n), equation.solver.grids.prolongation.shape[1]
    for number, level, cells in dictionary.blocks:
        region = layout.regions[number]
        members = len(region.nodes) / region.tree.sizes[level]
        size = n / members ** (d / max(d - 1, 1) if region.is_face else 1)
        if level and size > coarsest:
            starts = region.tree.starts[level]
            at = region.nodes[_ranges(starts[cells], starts[cells + 1])]
            sizes[at] = np.maximum(sizes[at], size)
    return sizes


def _tested_loads(equation: Equation, dictionary: Dictionary, tests: Sparse) -> Floats:
    """``tests.T @ loads``, for the loads of all the sources as columns."""

    def of_cells(number: int, level: int, cells: Indices) -> Sparse:
        """The same as rows, for a density of 1 in some cells of a region."""
        region = dictionary.regions[number]
        low, high = region.tree.starts[level][cells], region.tree.starts[level][cells + 1]
        at = _ranges(low, high)
        entries = equation.inlets[number][at], region.nodes[at], np.append(0, np.cumsum(high - low))
        return sp.csr_array(entries, (len(cells), tests.shape[0])) @ tests

    @cache
    def of_level(number: int, level: int) -> Sparse:
        region = dictionary.regions[number]
        if level == region.mode_level:
            return of_cells(number, level, np.arange(region.tree.sizes[level]))
        return region.tree.children(level + 1) @ of_level(number, level + 1)

    out = np.empty((tests.shape[1], dictionary.size))
    blocks = zip(dictionary.blocks, dictionary.shapes, dictionary.offsets, strict=False)
    for (number, _, cells), (level, rows), offset in blocks:
        if level <= dictionary.regions[number].mode_level:
            block = rows @ of_level(number, level)
        else:
            used = np.unique(sp.csr_array(rows).indices)
            block = rows[:, used] @ of_cells(number, level, used)
        out[:, offset : offset + len(cells)] = (block.toarray() if sp.issparse(block) else block).T
    of_level.cache_clear()
    return out


def _ranges(low: Indices, high: Indices) -> Indices:
    """The integers of each range in turn."""
    counts = high - low
    return np.arange(counts.sum()) + np.repeat(low - (np.cumsum(counts) - counts), counts)
