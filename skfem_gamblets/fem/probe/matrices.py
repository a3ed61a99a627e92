"""H for a scikit-fem basis, and for the cells of a file."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from skfem import CellBasis, ElementDG, ElementH1

from ..._typing import Floats, Indices, Mask, Sparse
from ...errors import InputError
from ..cells.element import DOMAINS, Element
from ..cells.mesh import Block, CellMesh
from ..cells.polytopes import distinct
from .locate import Location, locate

# Shape functions are evaluated at this many points at a time, which stay in cache.
BATCH = 16_384
# A smaller value of a shape function is the rounding of zero: a reading at a node sees it alone.
NEGLIGIBLE = 1e-12


def probe(basis: CellBasis, points: Floats) -> tuple[Sparse, Mask]:
    """The ``(m, N)`` shape functions of a scalar basis at ``(dim, m)`` points; which are inside.

    A point within a tenth of a cell's diameter of the mesh is inside, as the mesh may only
    approximate a curved boundary. The row of any other point is empty.

    >>> import skfem
    >>> basis = skfem.Basis(skfem.MeshLine(), skfem.ElementLineP1())
    >>> H, inside = probe(basis, np.array([[0.25, 2.0]]))
    >>> H.toarray().round(3).tolist(), inside.tolist()
    ([[0.75, 0.25], [0.0, 0.0]], [True, False])
    """
    mesh, element = basis.mesh, basis.elem
    if not isinstance(element.elem if isinstance(element, ElementDG) else element, ElementH1):
        raise InputError(
            f"Readings at points need Lagrange elements, such as P1 or Q2, and "
            f"{type(element).__name__} is none."
        )
    shape = next(name for name, domain in DOMAINS.items() if domain is mesh.refdom)
    geometry = Element(shape, np.array(mesh.elem.doflocs, dtype=float).T)  # type: ignore[arg-type]
    nodes = mesh.dofs.element_dofs.T[slice(None) if basis.tind is None else basis.tind]
    found = locate(mesh.doflocs, nodes, geometry, points)

    def shapes(X: Floats) -> Floats:
        return np.array([element.lbasis(X, i)[0] for i in range(basis.Nbfun)])

    inside = found.cells >= 0
    return _rows(found, inside, shapes, basis.element_dofs.T, basis.N), inside


def probe_cells(mesh: CellMesh, points: Floats) -> tuple[Sparse, Indices]:
    """H for the mesh's points at ``(3, m)`` points, and the cell of each; -1 if it is outside."""
    m, n = points.shape[1], mesh.points.shape[1]
    cells, nearest, parts = np.full(m, -1), np.full(m, np.inf), []
    winner = cells.copy()
    for number, whole in enumerate(mesh.blocks):
        block, spread = _isoparametric(whole, n)
        assert block.element is not None
        found = locate((spread @ mesh.points.T).T, block.nodes, block.element, points)
        better = found.distances < nearest
        nearest[better], winner[better] = found.distances[better], number
        cells[better] = block.cells[found.cells[better]]
        parts.append(
            _rows(found, better, block.element.values, block.nodes, spread.shape[0]) @ spread
        )
    kept = (sp.diags_array(1.0 * (winner == number)) @ part for number, part in enumerate(parts))
    return sp.csr_array(sum(kept)), cells


def _rows(
    found: Location, wanted: Mask, shapes: Callable[[Floats], Floats], nodes: Indices, n: int
) -> Sparse:
    X, columns = found.X[:, wanted], nodes[found.cells[wanted]]
    values = np.empty(columns.shape)
    for start in range(0, len(values), BATCH):
        part = shapes(X[:, start : start + BATCH]).T
        values[start : start + BATCH] = np.where(np.abs(part) > NEGLIGIBLE, part, 0)
    starts = np.r_[0, np.cumsum(wanted)] * nodes.shape[1]
    H = sp.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(wanted), n))
    H.sum_duplicates()
    H.eliminate_zeros()
    return H


def _isoparametric(block: Block, n: int) -> tuple[Block, Sparse]:
    """The block with its polytopes cut into simplices, and its nodes' values from the n points'.

    The middle of a face, and that of a cell, has the mean of its corners.
    """
    spread = [sp.eye_array(n, format="csr")]
    if block.element is not None:
        return block, spread[0]

    def middles(loops: Indices) -> Indices:
        first, rows = sum(part.shape[0] for part in spread), loops.reshape(-1, loops.shape[-1])
        weights = distinct(rows) / distinct(rows).sum(axis=1, keepdims=True).clip(1)
        entries = weights.ravel(), (np.arange(rows.size) // rows.shape[1], rows.ravel())
        spread.append(sp.csr_array(entries, shape=(len(rows), n)))
        return first + np.arange(len(rows)).reshape(*loops.shape[:-1], 1)

    loops, apexes = block.nodes[:, None], [middles(block.nodes[:, None])]
    if block.faces is not None:
        loops = np.take_along_axis(loops, block.faces, axis=2)
        apexes.append(middles(loops))
    cells, *corners = np.broadcast_arrays(
        block.cells[:, None, None], loops, np.roll(loops, -1, axis=2), *apexes
    )
    simplex = Element("triangle" if block.faces is None else "tetra", np.eye(len(corners))[1:])
    real = distinct(loops)
    nodes = np.column_stack([corner[real] for corner in corners])
    return Block(cells[real], nodes, simplex), sp.vstack(spread, format="csr")
