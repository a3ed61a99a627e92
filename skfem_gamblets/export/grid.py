"""Build a data set from arrays that have a column for each point."""

import numpy as np
import pyvista as pv

from .._typing import Floats, Indices


def uniform_grid(kind: int, nodes: Indices, points: Floats) -> pv.UnstructuredGrid:
    """Cells of one VTK type, ``(cells, size)``, on ``(dim, n)`` points."""
    cells = np.insert(nodes, 0, nodes.shape[1], axis=1).ravel()
    return pv.UnstructuredGrid(cells, np.full(len(nodes), kind, dtype=np.uint8), in_space(points))


def in_space(vectors: Floats) -> Floats:
    """``(n, 3)`` from ``(dim, n)``."""
    return np.pad(vectors.T, ((0, 0), (0, 3 - len(vectors))))
