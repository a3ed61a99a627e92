"""Finite elements: the operator for fields with a value at each point."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Mask, Sparse
from ..boundary import Boundary
from ..discretization import Discretization
from ..materials import Labels
from .integrals import Integrals, integrate
from .mesh import CellMesh
from .sides import find_sides
from .transport import Transport, transport_matrices


def discretize_nodes(
    mesh: CellMesh, a: Floats, labels: Labels | None = None, transport: Transport | None = None
) -> Discretization:
    """Assemble for the conductivity `a`, ``(cells,)`` or ``(cells, 3, 3)``.

    Points and normals are in the mesh's own frame. The flux is in space, ``(cells, 3)``.
    """
    n = mesh.points.shape[1]
    found = [integrate(mesh, block, a) for block in mesh.blocks]
    nodes = [block.nodes for block in mesh.blocks]
    sizes, _ = cell_geometry(mesh, found)

    def scatter(local: list[Floats]) -> Floats:
        return np.bincount(_flat(nodes), _flat(local), n).astype(float)

    # The sum keeps entries that cancel, so its pattern says which unknowns share a cell.
    links = _scatter_matrices(nodes, [part.stiffness for part in found], n)
    stiffness = sp.csr_array((links + links.T) / 2)
    links.data[:] = 1
    if transport is not None:
        pairs = zip(mesh.blocks, found, strict=True)
        lower = [transport_matrices(mesh, block, part, a, transport) for block, part in pairs]
        stiffness = stiffness + _scatter_matrices(nodes, lower, n)
    sides, boundary = find_sides(mesh, [part.centroids for part in found], outer_only=True), None
    if len(sides.areas):
        normals = mesh.frame @ sides.normals.T
        boundary = Boundary(sides.incidence, sides.areas, normals, sides.shares, sides.incidence)
    gradient = mean_gradient(mesh, found, sizes)
    return Discretization(
        stiffness,
        scatter([p.squares * (p.volumes / p.squares.sum(axis=1))[:, None] for p in found]),
        scatter([part.loads for part in found]),
        links,
        points=mesh.frame @ mesh.points,
        dimension=mesh.dimension,
        boundary=boundary,
        flux=partial(cell_flux, gradient, a),
        symmetric=transport is None or not transport.velocity.any(),
        materials=labels
        and labels.split(sizes, partial(matrix_of, mesh, [p.stiffness for p in found])),
    )


def cell_loads(mesh: CellMesh, densities: Floats) -> Floats:
    """``(points, k)`` load vectors of sources with ``(cells, k)`` densities."""
    loads, a = np.zeros((mesh.points.shape[1], densities.shape[1])), np.ones(len(densities))
    for block in mesh.blocks:
        own = integrate(mesh, block, a).loads
        np.add.at(loads, block.nodes, own[..., None] * densities[block.cells, None])
    return loads


def matrix_of(mesh: CellMesh, matrices: list[Floats], cells: Mask) -> Sparse:
    """The sum of the blocks' elemental matrices over some cells."""
    chosen = [cells[block.cells] for block in mesh.blocks]
    nodes = [block.nodes[rows] for block, rows in zip(mesh.blocks, chosen, strict=True)]
    parts = [own[rows] for own, rows in zip(matrices, chosen, strict=True)]
    return _scatter_matrices(nodes, parts, mesh.points.shape[1])


def cell_geometry(mesh: CellMesh, found: list[Integrals]) -> tuple[Floats, Floats]:
    """The volumes and the ``(cells, 3)`` centroids of the cells, from those of their elements."""
    cells = _flat([block.cells for block in mesh.blocks])
    volumes = _flat([part.volumes for part in found])
    moments = np.concatenate([part.centroids for part in found]).T * volumes
    sizes = np.bincount(cells, volumes).astype(float)
    return sizes, np.column_stack([np.bincount(cells, moment) / sizes for moment in moments])


def cell_flux(gradient: Sparse, a: Floats, u: Floats) -> Floats:
    """-a grad u, where row 3 c + i of `gradient` gives component i in cell c."""
    slopes = (gradient @ u).reshape(-1, 3)
    return -a[:, None] * slopes if a.ndim == 1 else -np.einsum("cxy,cy->cx", a, slopes)


def mean_gradient(mesh: CellMesh, found: list[Integrals], sizes: Floats) -> Sparse:
    """The matrix whose row 3 c + i gives the mean of component i of the gradient in cell c."""
    rows, columns, values = [], [], []
    for block, part in zip(mesh.blocks, found, strict=True):
        row = 3 * block.cells[:, None, None] + np.arange(3)[:, None]
        used = part.gradients != 0
        rows.append(np.broadcast_to(row, used.shape)[used])
        columns.append(np.broadcast_to(block.nodes[:, None], used.shape)[used])
        values.append((part.gradients / sizes[block.cells, None, None])[used])
    entries = _flat(values), (_flat(rows), _flat(columns))
    return sp.csr_array(entries, shape=(3 * len(sizes), mesh.points.shape[1]))


def _scatter_matrices(nodes: list[Indices], matrices: list[Floats], n: int) -> Sparse:
    nodes = [block.astype(np.int32) for block in nodes]
    rows = _flat([np.repeat(block, block.shape[1], axis=1) for block in nodes])
    columns = _flat([np.tile(block, block.shape[1]) for block in nodes])
    return sp.csr_array((_flat(matrices), (rows, columns)), shape=(n, n))


def _flat(arrays: list[np.ndarray]) -> np.ndarray:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate(arrays, axis=None)
