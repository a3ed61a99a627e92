"""Small meshes of the unit interval, square and cube in every cell type, as VTK data sets."""

import itertools
from functools import partial

import numpy as np
import pyvista as pv
from pyvista import CellType
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

import skfem_gamblets as sg
from skfem_gamblets.datasets.domain.shared import Setup
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.pipeline import DatasetDenoiser


def keep(problem, values, sigma):
    """An estimator that changes nothing, to see what happens around it."""
    return sg.Estimate(values, 1.0 if sigma is None else sigma)


def run(dataset, *fields, **options):
    return DatasetDenoiser(Options(fields or ("u",), **options))(dataset)


def domain(dataset, association="point", **options):
    return Setup(dataset, Options(("u",), **options)).domain(association, [])


def grid_of(kind, cells, points):
    listed = [number for cell in cells for number in (len(cell), *cell)]
    kinds = np.broadcast_to(kind, len(cells)).astype(np.uint8)
    return pv.UnstructuredGrid(listed, kinds, np.array(points, dtype=float))


def cells_of(grid):
    return [grid.get_cell(i).point_ids for i in range(grid.n_cells)]


def face_streams(grid, numbers):
    """Each cell as VTK lists a polyhedron, with the points renumbered."""
    faces = [[[f.n_points, *numbers[f.point_ids]] for f in cell.faces] for cell in grid.cell]
    return [[len(own), *np.concatenate(own)] for own in faces]


def generated(name, n=2, order=1, complete=False):
    """From VTK's own generator, so that the order of the nodes is not our assumption."""
    source = vtkCellTypeSource()
    source.SetCellType(CellType[name])
    source.SetCellOrder(order)
    source.SetCompleteQuadraticSimplicialElements(complete)
    source.SetBlocksDimensions(n, n, n)
    source.SetOutputPrecision(1)
    source.Update()
    grid = pv.wrap(source.GetOutput())
    return _joined(name, grid.points[grid.cell_connectivity] / n, grid.n_cells)


def _joined(name, points, count):
    """`count` cells from the points of each in turn, sharing those that coincide."""
    _, first, nodes = np.unique(points.round(6), axis=0, return_index=True, return_inverse=True)
    return grid_of(CellType[name], nodes.reshape(count, -1), points[first])


def promoted(linear, name):
    """`linear` with the extra nodes of a cell type, wherever VTK's reference cell has them."""
    example = vtkGenericCell()
    example.SetCellType(CellType[name])
    X = np.reshape(example.GetParametricCoords(), (-1, 3))
    points = []
    for cell in linear.cell:
        weights = np.zeros((len(X), cell.n_points))
        for x, row in zip(X, weights, strict=True):
            cell.InterpolateFunctions(x, row)
        points.append(weights @ cell.points)
    return _joined(name, np.vstack(points), linear.n_cells)


def image(*counts):
    counts = np.array([*counts, 0, 0][:3])
    return pv.ImageData(dimensions=counts + 1, spacing=1 / counts.clip(1))


def square(n=4):
    return generated("QUAD", n)


def polygons():
    """An L, which is not convex, and the two cells that fill its notch."""
    points = [(0, 0), (1, 0), (1, 0.2), (0.2, 0.2), (0.2, 1), (0, 1), (1, 1), (0.6, 0.5)]
    cells = [[0, 1, 2, 3, 4, 5], [3, 2, 6, 4, 7], [3, 4, 7]]
    return grid_of(CellType.POLYGON, cells, np.pad(points, ((0, 0), (0, 1))))


def polyhedra():
    """Two layers of prisms on `polygons`, with faces that turn either way."""
    base, cells = polygons(), []
    n = base.n_points
    for layer, loop in itertools.product((0, n), cells_of(base)):
        low, high = np.add(loop, layer).tolist(), np.add(loop, layer + n).tolist()
        faces = [low, high, *([low[i - 1], low[i], high[i], high[i - 1]] for i in range(len(low)))]
        cells.append([len(faces), *(number for face in faces for number in (len(face), *face))])
    points = np.vstack([base.points + np.array([0, 0, z]) for z in (0, 0.4, 1)])
    return grid_of(CellType.POLYHEDRON, cells, points)


def mixed_solid():
    """A hexahedron, two wedges, and a cube cut into pyramids and tetrahedra, in a row."""
    points = [(x / 3, y, z) for x in range(4) for y, z in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    cells = {
        CellType.HEXAHEDRON: [range(8)],
        CellType.WEDGE: [[4, 5, 8, 7, 6, 11], [5, 9, 8, 6, 10, 11]],
        CellType.PYRAMID: [[8, 9, 10, 11, 12], [9, 13, 14, 10, 12]],
        CellType.TETRA: [[10, 14, 15, 12], [10, 15, 11, 12]],
    }
    kinds = [kind for kind, listed in cells.items() for _ in listed]
    return grid_of(kinds, [cell for listed in cells.values() for cell in listed], points)


def collapsed_hexahedra():
    wedges = generated("WEDGE")
    cells = np.array(cells_of(wedges))[:, [0, 1, 2, 2, 3, 4, 5, 5]]
    return grid_of(CellType.HEXAHEDRON, cells, wedges.points)


_GENERATED = {
    1: "LINE TRIANGLE QUAD TETRA HEXAHEDRON WEDGE PYRAMID PENTAGONAL_PRISM HEXAGONAL_PRISM",
    2: "QUADRATIC_EDGE CUBIC_LINE QUADRATIC_TRIANGLE QUADRATIC_QUAD QUADRATIC_TETRA "
    "QUADRATIC_HEXAHEDRON QUADRATIC_WEDGE QUADRATIC_PYRAMID",
}
_PROMOTED = {
    "BIQUADRATIC_TRIANGLE": ("TRIANGLE", 2),
    "BIQUADRATIC_QUAD": ("QUAD", 2),
    "QUADRATIC_LINEAR_QUAD": ("QUAD", 1),
    "TRIQUADRATIC_HEXAHEDRON": ("HEXAHEDRON", 2),
    "BIQUADRATIC_QUADRATIC_HEXAHEDRON": ("HEXAHEDRON", 2),
    "QUADRATIC_LINEAR_WEDGE": ("WEDGE", 1),
    "BIQUADRATIC_QUADRATIC_WEDGE": ("WEDGE", 2),
}
_LAGRANGE = "CURVE TRIANGLE QUADRILATERAL TETRAHEDRON HEXAHEDRON WEDGE"

#: For each name: a function that makes the mesh, and the degree that its elements reproduce.
ZOO = {
    **{n: (partial(generated, n), p) for p, names in _GENERATED.items() for n in names.split()},
    **{
        name: (lambda name=name, base=base: promoted(generated(base), name), p)
        for name, (base, p) in _PROMOTED.items()
    },
    **{
        f"LAGRANGE_{name}_{p}": (
            partial(generated, f"LAGRANGE_{name}", n=2 if p < 3 else 1, order=p),
            p,
        )
        for name in _LAGRANGE.split()
        for p in (1, 2, 3)
    },
    **{
        f"BUBBLE_{name}": (partial(generated, f"LAGRANGE_{name}", n=1, order=2, complete=True), 2)
        for name in ("TRIANGLE", "TETRAHEDRON", "WEDGE")
    },
    "PIXEL": (lambda: image(3, 2).cast_to_unstructured_grid(), 1),
    "VOXEL": (lambda: image(2, 3, 2).cast_to_unstructured_grid(), 1),
    "POLY_LINE": (lambda: grid_of(4, [[0, 1, 2], [2, 3]], image(3).points), 1),
    "TRIANGLE_STRIP": (lambda: grid_of(6, [[0, 3, 1, 4], [1, 1, 4, 2, 5]], image(2, 1).points), 1),
    "POLYGON": (polygons, 1),
    "POLYHEDRON": (polyhedra, 1),
    "MIXED": (mixed_solid, 1),
    "COLLAPSED": (collapsed_hexahedra, 1),
}


def pieces(grid, selections):
    """The selected cells, each selection with points of its own."""
    cells, points, kinds = [], [], []
    listed = cells_of(grid)
    for selection in selections:
        own = [listed[i] for i in np.arange(grid.n_cells)[selection]]
        used = np.unique(np.concatenate(own))
        cells += [len(points) + np.searchsorted(used, cell) for cell in own]
        points += list(grid.points[used])
        kinds += list(grid.celltypes[selection])
    return grid_of(kinds, cells, points)


def exploded(grid):
    return pieces(grid, [[i] for i in range(grid.n_cells)])
