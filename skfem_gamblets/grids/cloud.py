"""A mesh for points that have none: their grid, or a triangulation that bridges no gaps."""

from itertools import product

import numpy as np
import pyvista as pv
from pyvista import CellType
from scipy.spatial import Delaunay, KDTree, QhullError

from .._typing import Floats, Indices
from ..errors import InputError
from ..fem.cells.mesh import frame_of
from .groups import CLOUD, cell_dimensions

# Coordinates within this share of the grid's finer steps are one line of it, printed short.
ROUNDING = 0.05
# Points lie on a grid if this share of them are corners of whole cells.
ON_GRID = 0.9
# A step that is so many times those on both sides of it is a gap between two grids.
GAP = 2.5
# The spacing at a point is the distance to this neighbour, for each dimension.
NEIGHBOURS = 3
# A simplex spans a gap if its circumradius over the spacing is so many times the median,
WIDE = 1.6
# and so many times further above it than a high quantile is, as random points leave larger holes.
SCATTERED = 4.0
# That quantile.
QUANTILE = 0.85
# Less volume than this, beside that of the cube on its longest edge, is a flat simplex's.
FLAT = 1e-6
# Points are on a surface if this share of them rise gently to their neighbour:
ON_SURFACE = 0.95
# by less than this slope.
STEEP = 1.5

_BOXES = {1: CellType.LINE, 2: CellType.QUAD, 3: CellType.HEXAHEDRON}
# The corners of a box in VTK's order, as positions in the order of `itertools.product`.
_CORNERS = {1: [0, 1], 2: [0, 2, 3, 1], 3: [0, 4, 6, 2, 1, 5, 7, 3]}

Cells = dict[CellType, Indices]


def is_cloud(dataset: pv.DataSet) -> bool:
    """Whether the data set has points, but no lines, surfaces or volumes."""
    return bool(dataset.n_points) and not (dataset.n_cells and cell_dimensions(dataset).any())


def mesh_cloud(cloud: pv.DataSet) -> tuple[pv.UnstructuredGrid, list[str]]:
    """The same points and arrays, with cells; and a sentence on how those were made."""
    points = np.array(cloud.points, dtype=float)
    if not np.isfinite(points).all():
        raise InputError("Some points have NaN or infinite coordinates: remove them.")
    first = _distinct(points)
    if len(first) < 3:
        raise InputError(f"There are only {len(first)} distinct points, too few to make a mesh of.")
    x = (points[first] - points[first].mean(axis=0)) @ frame_of(points[first].T, 1).T
    cells, text = _grid(x) or _triangulation(_flattened(x))
    grid = pv.UnstructuredGrid({kind: first[nodes] for kind, nodes in cells.items()}, points)
    if cloud.n_cells == cloud.n_points:  # a vertex for each point, which may hold its values
        order = np.argsort(cloud.cast_to_unstructured_grid().cell_connectivity)
        for name, values in cloud.cell_data.items() if len(order) == cloud.n_cells else ():
            grid.point_data[name] = values[order]
    for ours, theirs in (grid.point_data, cloud.point_data), (grid.field_data, cloud.field_data):
        for i in range(theirs.VTKObject.GetNumberOfArrays()):
            ours.VTKObject.AddArray(theirs.VTKObject.GetAbstractArray(i))
    grid.field_data[CLOUD] = np.ones(1, dtype=np.uint8)
    return grid, [text]


def _distinct(points: Floats) -> Indices:
    """The first point in each place, in the order of the places."""
    order = np.lexsort(points.T)
    return order[np.r_[True, np.diff(points[order], axis=0).any(axis=1)]]


def _grid(x: Floats) -> tuple[Cells, str] | None:
    """The cells that have all their corners. In a plane, triangles take in the ragged points."""
    n, dim = x.shape
    sample = x[:: 1 + n // 2000]
    spacing = np.quantile(KDTree(x, balanced_tree=False).query(sample, [2])[0], 0.05)
    axes = [_lines(along, ROUNDING * spacing * (dim > 1)) for along in x.T]
    shape = tuple(len(lines) for lines, _ in axes)
    if np.prod(shape, dtype=float) > 10**dim * n or min(shape) < 2:
        return None
    index = np.full(shape, -1)
    index[tuple(number for _, number in axes)] = np.arange(n)
    sides = product((slice(None, -1), slice(1, None)), repeat=dim)
    corners = np.stack([index[side] for side in sides], axis=-1)[..., _CORNERS[dim]]
    corners = corners[np.ix_(*(_is_step(lines) | (dim == 1) for lines, _ in axes))].reshape(
        -1, 2**dim
    )
    present = (corners >= 0).sum(axis=1)
    cells, used = {_BOXES[dim]: corners[present == 2**dim]}, np.zeros(n + 1, dtype=bool)
    used[cells[_BOXES[dim]]] = used[-1] = True
    if used[:-1].mean() < ON_GRID:
        return None
    if dim == 2 and len(ragged := corners[(present == 3) & ~used[corners].all(axis=1)]):
        cells[CellType.TRIANGLE] = ragged[ragged >= 0].reshape(-1, 3)
    holes = f", without {absent:,} of its points" if (absent := index.size - n) > 0 else ""
    return cells, f"The points lie on a grid of {' by '.join(map(str, shape))}{holes}."


def _lines(along: Floats, tolerance: float) -> tuple[Floats, Indices]:
    """The grid lines that these coordinates are on, and the number of each one's line."""
    values, which = np.unique(along, return_inverse=True)
    starts = np.r_[True, np.diff(values) > tolerance]
    return values[starts], (np.cumsum(starts) - 1)[which]


def _is_step(lines: Floats) -> np.ndarray:
    steps = np.diff(lines)
    beside = np.pad(steps, 1, constant_values=0 if len(steps) > 1 else np.inf)
    return steps < GAP * np.maximum(beside[:-2], beside[2:])


def _flattened(x: Floats) -> Floats:
    """Points in space, seen along their thinnest direction if they lie on a surface across it.

    Then points that are neighbours in that view are neighbours in space. In a volume they are not.
    """
    if x.shape[1] < 3:
        return x
    turned = x @ np.linalg.eigh(x.T @ x)[1]
    plane, sample = turned[:, 1:], slice(None, None, 1 + len(x) // 2000)
    gaps, near = KDTree(plane).query(plane[sample], 2)
    rises = np.abs(np.diff(turned[near, 0]))[:, 0]
    return plane if np.mean(rises < STEEP * gaps[:, 1]) > ON_SURFACE else x


def _triangulation(x: Floats) -> tuple[Cells, str]:
    """An alpha shape whose radius follows the spacing of the points."""
    n, dim = x.shape
    x = x / abs(x).max()
    try:
        simplices = Delaunay(x).simplices
    except QhullError as error:
        raise InputError(
            "The points lie too nearly on a line or in a plane to be triangulated. Name fewer "
            "coordinates, or give a mesh."
        ) from error
    edges = x[simplices[:, 1:]] - x[simplices[:, :1]]
    squares, volumes = (edges**2).sum(axis=2), np.linalg.det(edges)
    simplices[volumes < 0, :2] = simplices[volumes < 0, 1::-1]
    solid = abs(volumes) > FLAT * squares.max(axis=1) ** (dim / 2)
    simplices = simplices[solid]
    centres = np.linalg.solve(edges[solid], squares[solid, :, None] / 2)[..., 0]
    spacing = KDTree(x).query(x, [min(NEIGHBOURS * dim + 1, n)])[0][:, 0]
    ratios = np.linalg.norm(centres, axis=1) / spacing[simplices].max(axis=1)
    median, high = np.quantile(ratios, [0.5, QUANTILE])
    kept = ratios <= max(WIDE * median, median + SCATTERED * (min(high, WIDE * median) - median))
    best = np.full(n, np.inf)  # every point stays in its smallest simplex
    np.minimum.at(best, simplices, ratios[:, None])
    kept |= (ratios[:, None] == best[simplices]).any(axis=1)
    kind, what = (CellType.TRIANGLE, "triangles") if dim == 2 else (CellType.TETRA, "tetrahedra")
    return {
        kind: simplices[kept]
    }, f"Joined the points by {kept.sum():,} {what}, leaving gaps open."
