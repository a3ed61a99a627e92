"""A graph or a bare matrix as a PyVista data set of lines."""

import numpy as np
import pyvista as pv
import scipy.sparse as sp
from pyvista import CellType

from .._typing import Floats, Indices
from ..fem.discretization import Discretization
from ..grids.arrays import put_array
from ..grids.groups import GRAPH
from .grid import uniform_grid


def graph_to_grid(operator: Discretization) -> tuple[pv.UnstructuredGrid, Indices, Floats]:
    """A line for each pair of coupled unknowns. Without positions, they stand on a circle."""
    pairs = sp.triu(operator.stiffness, k=1, format="coo")
    edges, points = np.column_stack(pairs.coords), operator.points
    if points is None:
        angles = np.linspace(0, 2 * np.pi, len(operator.volumes), endpoint=False)
        points = np.array([np.cos(angles), np.sin(angles)])
    grid = uniform_grid(CellType.LINE, edges, points[:3])
    grid.field_data[GRAPH] = np.ones(1, dtype=np.uint8)
    put_array(grid.cell_data, "weight", -pairs.data[:, None])
    return grid, edges, -pairs.data


def edge_flux(points: Floats, edges: Indices, weights: Floats, u: Floats) -> Floats:
    """The current w (u_i - u_j) of each edge, as a vector along it: ``(edges, 3)``."""
    along = np.diff(points[edges], axis=1)[:, 0]
    lengths = np.linalg.norm(along, axis=1)
    currents = weights * (u[edges[:, 0]] - u[edges[:, 1]])
    return along * (currents / np.where(lengths > 0, lengths, 1))[:, None]
