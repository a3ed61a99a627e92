"""VTK's cells as blocks of elements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pyvista as pv
from pyvista import CellType
from vtkmodules.vtkCommonDataModel import vtkGenericCell

from .._typing import Floats, Indices
from ..errors import InputError
from ..fem.cells import Block, Element, Shape
from ..fem.cells.element import DOMAINS
from ..fem.cells.integrals import is_flat

GHOSTS = "vtkGhostType"
# The bits of that array: a copy of another piece's point or cell, and blanked ones.
DUPLICATE, HIDDEN_POINT, HIDDEN_CELL = 1, 2, 8 | 32

_NAMES: dict[Shape, str] = {
    "line": "LINE QUADRATIC_EDGE CUBIC_LINE LAGRANGE_CURVE",
    "triangle": "TRIANGLE QUADRATIC_TRIANGLE BIQUADRATIC_TRIANGLE LAGRANGE_TRIANGLE",
    "quad": "QUAD PIXEL QUADRATIC_QUAD BIQUADRATIC_QUAD QUADRATIC_LINEAR_QUAD "
    "LAGRANGE_QUADRILATERAL",
    "tetra": "TETRA QUADRATIC_TETRA LAGRANGE_TETRAHEDRON",
    "hexahedron": "HEXAHEDRON VOXEL QUADRATIC_HEXAHEDRON TRIQUADRATIC_HEXAHEDRON "
    "BIQUADRATIC_QUADRATIC_HEXAHEDRON LAGRANGE_HEXAHEDRON",
    "wedge": "WEDGE QUADRATIC_WEDGE QUADRATIC_LINEAR_WEDGE BIQUADRATIC_QUADRATIC_WEDGE "
    "LAGRANGE_WEDGE",
    "pyramid": "PYRAMID QUADRATIC_PYRAMID",
}
#: The cell types that are isoparametric elements.
SHAPES = {int(CellType[name]): shape for shape, names in _NAMES.items() for name in names.split()}

# Lagrange cells of these shapes may have another order along each axis.
_PRODUCTS = ("quad", "hexahedron", "wedge")
_CHAINS = {int(CellType.POLY_LINE): 1, int(CellType.TRIANGLE_STRIP): 2}
_PRISMS = (CellType.PENTAGONAL_PRISM, CellType.HEXAGONAL_PRISM)
_DIMENSIONS: dict[int, int] = {
    CellType.EMPTY_CELL: -1,
    **dict.fromkeys((CellType.VERTEX, CellType.POLY_VERTEX), 0),
    **{kind: DOMAINS[shape].dim() for kind, shape in SHAPES.items()},
    **_CHAINS,
    CellType.POLYGON: 2,
    **dict.fromkeys((CellType.POLYHEDRON, *_PRISMS), 3),
}


@dataclass(frozen=True, eq=False)
class Body:
    """The cells that the equation is posed on: the visible ones of the highest dimension.

    Attributes
    ----------
    points
        ``(n, 3)``, all of the data set's.
    blocks
        With the data set's own numbers of cells and points.
    lower
        How many cells have a lower dimension.
    flat
        How many were left out because they have no volume, as slices and clips make them.
    is_collapsed
        Whether all the cells were flat, and each is now one of its sides.
    """

    points: Floats
    blocks: list[Block]
    lower: int
    flat: int
    is_collapsed: bool = False

    def without_flat(self, points: Floats) -> "Body":
        """Less the elements that have no volume when the points are in these places."""
        flat = [is_flat(points.T, block) for block in self.blocks]
        blocks = [b[np.flatnonzero(~mask)] for b, mask in zip(self.blocks, flat, strict=True)]
        if not (blocks := [block for block in blocks if len(block)]):
            raise InputError(
                "Every cell is flat, as those of a cylindrical tally with one angular bin are. "
                "For such a tally add --axisymmetric; or else mesh again."
            )
        return replace(self, blocks=blocks, flat=self.flat + int(np.hstack(flat).sum()))

    def incidence(self) -> tuple[Indices, Indices]:
        """Each pair of a cell and a point of it."""
        cells = [np.repeat(block.cells, block.nodes.shape[1]) for block in self.blocks]
        return np.concatenate(cells), np.concatenate([b.nodes for b in self.blocks], axis=None)


def find_body(grid: pv.UnstructuredGrid, axisymmetric: bool = False) -> Body:
    """Sort the cells into blocks, or raise `InputError` if some cannot be integrated.

    A ring that is stored as one solid cell is flat. If `axisymmetric`, it becomes its section.
    """
    dimensions = cell_dimensions(grid)
    if not (dimensions > 0).any():
        raise InputError(
            "The data set has no lines, surface cells or volume cells, so there is no equation "
            "to go by. Mesh its points first."
        )
    types, (offsets, nodes) = grid.celltypes, cell_arrays(grid.GetCells())
    chosen = np.flatnonzero(dimensions == dimensions.max())
    blocks: list[Block] = []
    for cells in _alike(chosen, types, np.diff(offsets), *_degrees(grid)):
        columns = np.arange(offsets[cells[0] + 1] - offsets[cells[0]])
        blocks += _blocks(grid, cells, nodes[offsets[cells, None] + columns])
    points = np.array(grid.points, dtype=float)
    if not np.isfinite(points).all() and any(~np.isfinite(points[b.nodes]).all() for b in blocks):
        raise InputError("Some points of the cells have NaN or infinite coordinates: correct them.")
    body = Body(points, blocks, int((dimensions >= 0).sum()) - len(chosen), 0)
    if axisymmetric and all(b.dimension == 3 and is_flat(points.T, b).all() for b in blocks):
        body = replace(body, blocks=[_largest_sides(points, b) for b in blocks], is_collapsed=True)
    return body.without_flat(points)


def _largest_sides(points: Floats, block: Block) -> Block:
    """The same side of each element, as a polygon."""

    def area(corners: Indices) -> float:
        x = points[corners] - points[corners[:, :1]]
        return float(np.linalg.norm(np.cross(x[:, :-1], x[:, 1:]).sum(axis=1), axis=1).sum())

    nodes = max((corners for corners, *_ in block.sides()), key=area)
    kind = {3: CellType.TRIANGLE, 4: CellType.QUAD}.get(nodes.shape[1])
    return Block(block.cells, nodes, None if kind is None else vtk_element(kind, nodes.shape[1]))


def cell_dimensions(grid: pv.UnstructuredGrid) -> Indices:
    """The dimension of each cell; -1 if it is empty or blanked."""
    if not grid.n_cells:
        return np.zeros(0, dtype=int)
    types, (offsets, nodes) = grid.celltypes, cell_arrays(grid.GetCells())
    dimension_of = np.zeros(256, dtype=int)
    for kind in np.flatnonzero(np.bincount(types)).tolist():
        if kind not in _DIMENSIONS:
            raise InputError(
                f"Cells of type {_name(kind)} are not supported. Convert them to linear or "
                "Lagrange cells, for example with ParaView's Tessellate filter."
            )
        dimension_of[kind] = _DIMENSIONS[kind]
    visible = ghost_bits(grid.cell_data, grid.n_cells) & HIDDEN_CELL == 0
    hidden = ghost_bits(grid.point_data, grid.n_points) & HIDDEN_POINT > 0
    if hidden.any():
        visible &= np.diff(np.r_[0, np.cumsum(hidden[nodes])][offsets]) == 0
    return np.where(visible, dimension_of[types], -1)


def ghost_bits(data: pv.DataSetAttributes, size: int) -> Indices:
    """VTK's ghost flags of the points or of the cells; zeros if there are none."""
    return np.ravel(data[GHOSTS]).astype(np.uint8) if GHOSTS in data else np.zeros(size, np.uint8)


def _degrees(grid: pv.UnstructuredGrid) -> list[Indices]:
    """The order of Lagrange cells along each axis, where it is not the same along all."""
    degrees = grid.GetCellData().GetHigherOrderDegrees()
    return [] if degrees is None else list(np.asarray(pv.convert_array(degrees), dtype=int).T)


def _alike(items: Indices, *keys: Indices) -> list[Indices]:
    """`items` in groups that agree in every key."""
    table = np.array([key[items] for key in keys])
    order = np.lexsort(table)
    return np.split(items[order], np.flatnonzero(np.diff(table[:, order]).any(axis=0)) + 1)


def _blocks(grid: pv.UnstructuredGrid, cells: Indices, nodes: Indices) -> Iterator[Block]:
    """The elements of cells that have one type and size."""
    kind, size = int(grid.celltypes[cells[0]]), nodes.shape[1]
    if size <= _DIMENSIONS[kind]:
        raise _damaged(cells[0], kind, size)
    if kind in _CHAINS:
        dim = _CHAINS[kind]
        simplex = vtk_element(CellType.LINE if dim == 1 else CellType.TRIANGLE, dim + 1)
        links = np.lib.stride_tricks.sliding_window_view(nodes, dim + 1, axis=1)
        links = links.reshape(-1, dim + 1)
        whole = np.diff(np.sort(links), axis=1).all(axis=1)  # strips turn by repeating a point
        yield Block(np.repeat(cells, size - dim)[whole], links[whole], simplex)
    elif kind == CellType.POLYHEDRON:
        yield from _polyhedra(grid, cells, nodes)
    elif kind in _PRISMS:
        yield _prisms(cells, nodes)
    elif kind == CellType.POLYGON and size > 3:
        yield Block(cells, nodes)
    elif kind == CellType.POLYGON:
        yield Block(cells, nodes, vtk_element(CellType.TRIANGLE, 3))
    else:
        if kind < CellType.LAGRANGE_CURVE:  # Ansys pads a linear cell, and VTK ignores the rest
            nodes = nodes[:, : _cell(kind).GetNumberOfPoints()]
        element = vtk_element(
            kind, nodes.shape[1], tuple(int(axis[cells[0]]) for axis in _degrees(grid))
        )
        if element is None:
            raise _damaged(cells[0], kind, size)
        yield Block(cells, nodes, element)


@cache
def vtk_element(kind: int, size: int, degrees: tuple[int, ...] = ()) -> Element | None:
    """The element whose nodes are where VTK has a cell type's; None if it has not `size`."""
    shape, cell = SHAPES[kind], _cell(kind)
    if kind >= CellType.LAGRANGE_CURVE:
        if not _is_lagrange_size(shape, size, degrees):
            return None
        cell.GetPointIds().SetNumberOfIds(size)
        cell.GetPoints().SetNumberOfPoints(size)
        if shape not in _PRODUCTS:
            cell.Initialize()
        elif degrees:
            cell.SetOrder(*degrees[: 2 if shape == "quad" else 3], *[size] * (shape == "wedge"))
        else:
            cell.SetUniformOrderFromNumPoints(size)
    elif cell.GetNumberOfPoints() != size:
        return None
    X = np.reshape(cell.GetParametricCoords(), (size, 3)).T[: DOMAINS[shape].dim()]
    return Element(shape, (X + 1) / 2 if kind == CellType.CUBIC_LINE else X)


def _cell(kind: int) -> Any:
    holder = vtkGenericCell()
    holder.SetCellType(kind)
    return holder.GetRepresentativeCell()


def _is_lagrange_size(shape: Shape, size: int, degrees: Sequence[int]) -> bool:
    def count(p: int, q: int, r: int) -> int:
        triangle = (p + 1) * (p + 2) // 2
        return {
            "line": size,
            "triangle": triangle,
            "tetra": triangle * (p + 3) // 3,
            "wedge": triangle * (r + 1),
            "quad": (p + 1) * (q + 1),
            "hexahedron": (p + 1) * (q + 1) * (r + 1),
        }[shape]

    if (shape, size) in (("triangle", 7), ("tetra", 15), ("wedge", 21)):
        return True
    if degrees and shape in _PRODUCTS:
        return count(*degrees) == size
    return any(count(p, p, p) == size for p in range(1, size))


def _prisms(cells: Indices, nodes: Indices) -> Block:
    m = nodes.shape[1] // 2
    walls = [[i, (i + 1) % m, (i + 1) % m + m] + [i + m] * (m - 3) for i in range(m)]
    faces = np.array([range(m), range(m, 2 * m), *walls])
    return Block(cells, nodes, faces=np.broadcast_to(faces, (len(cells), *faces.shape)))


def _polyhedra(grid: pv.UnstructuredGrid, cells: Indices, nodes: Indices) -> Iterator[Block]:
    if grid.GetPolyhedronFaces() is None:
        raise InputError("The polyhedra have no faces: export the mesh again.")
    first_corner, corners = cell_arrays(grid.GetPolyhedronFaces())
    first_face, faces = cell_arrays(grid.GetPolyhedronFaceLocations())
    counts, sizes = np.diff(first_face)[cells], np.diff(first_corner)
    for rows in _alike(np.arange(len(cells)), counts):
        own = faces[first_face[cells[rows], None] + np.arange(counts[rows[0]])]
        steps = np.minimum(np.arange(sizes[own].max(initial=0)), sizes[own][..., None] - 1)
        # Offsetting each cell's points makes one sorted list of them all.
        shift = grid.n_points * np.arange(len(rows))[:, None]
        points = np.sort(nodes[rows])
        wanted = corners[first_corner[own][..., None] + steps] + shift[..., None]
        found = np.searchsorted((points + shift).ravel(), wanted).clip(max=points.size - 1)
        if own.shape[1] < 4 or ((points + shift).ravel()[found] != wanted).any():
            raise InputError("The faces of some polyhedra do not fit them: export the mesh again.")
        yield Block(cells[rows], points, faces=found % nodes.shape[1])


def cell_arrays(cell_array: Any) -> tuple[Indices, Indices]:
    """Views of the offsets and of the items of a vtkCellArray."""
    offsets, items = cell_array.GetOffsetsArray(), cell_array.GetConnectivityArray()
    return np.asarray(pv.convert_array(offsets)), np.asarray(pv.convert_array(items))


def _name(kind: int) -> str:
    return next((member.name for member in CellType if member == kind), str(kind))


def _damaged(cell: int, kind: int, size: int) -> InputError:
    return InputError(
        f"Cell {cell} is a {_name(kind)} with {size} points, which no such cell has: "
        "export the mesh again."
    )
