"""Give the cells of different materials points of their own, so that a point array can jump."""

import numpy as np
import pyvista as pv

from .._typing import Indices
from ..errors import InputError
from .cells import cell_arrays


def split_points(
    dataset: pv.DataSet, materials: Indices
) -> tuple[pv.UnstructuredGrid, Indices, Indices]:
    """A copy with more points; and for each of its points, its original and its material.

    The cells and the first points keep their numbers. A cell whose material is -1 keeps its
    points, and a point of no material has -1.
    """
    grid = dataset.cast_to_unstructured_grid().copy()
    n, count = grid.n_points, int(materials.max()) + 1
    offsets, nodes = cell_arrays(grid.GetCells())
    of_entry = materials.repeat(np.diff(offsets))
    pairs = np.unique((nodes.astype(np.int64) * count + of_entry)[of_entry >= 0])
    points, own = np.divmod(pairs, count)
    is_copy = np.diff(points, prepend=-1) == 0
    numbers = np.where(is_copy, n + np.cumsum(is_copy) - 1, points)
    originals = np.r_[np.arange(n), points[is_copy]]
    material_of = np.full(len(originals), -1)
    material_of[numbers] = own
    if not is_copy.any():
        return grid, originals, material_of

    def renumber(entries: Indices, material: Indices) -> None:
        at = material >= 0
        keys = entries[at].astype(np.int64) * count + material[at]
        entries[at] = numbers[np.searchsorted(pairs, keys)]

    renumber(nodes, of_entry)
    if grid.GetPolyhedronFaces() is not None:
        starts, corners = cell_arrays(grid.GetPolyhedronFaces())
        first_face, faces = cell_arrays(grid.GetPolyhedronFaceLocations())
        if len(np.unique(faces)) < len(faces):
            raise InputError("The polyhedra share their faces: save the mesh as a .vtk file first.")
        of_face = np.full(len(starts) - 1, -1)
        of_face[faces] = materials.repeat(np.diff(first_face))
        renumber(corners, of_face.repeat(np.diff(starts)))
    data = grid.GetPointData()
    for array in [data.GetAbstractArray(i) for i in range(data.GetNumberOfArrays())]:
        for number in range(n, len(originals)):
            array.InsertTuple(number, int(originals[number]), array)
    grid.points = np.array(grid.points)[originals]
    return grid, originals, material_of
