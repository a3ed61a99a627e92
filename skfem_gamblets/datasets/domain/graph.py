"""The Laplacian of a data set whose lines are a graph's edges."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyvista as pv
import scipy.sparse as sp

from ...errors import InputError
from ...export.graph import edge_flux
from ...fem.graph import discretize_graph
from ...fem.unknowns import Unknowns
from ...grids.groups import group_cells, group_points
from ..options import Options
from .coefficients import Coefficients
from .mesh import Domain, check_known


def graph_domain(
    grid: pv.UnstructuredGrid, coefficients: Coefficients, options: Options, association: str
) -> Domain:
    """For fields on the vertices, or on the edges, which are neighbours if they share a vertex.

    The points may be a mere drawing of the graph, so the operator does not depend on them.
    """
    n, m = grid.n_points, grid.n_cells
    if not m or (grid.celltypes != pv.CellType.LINE).any():
        raise InputError("A graph needs edges, and no other cells than lines with two points.")
    weights = coefficients.on(np.arange(m), "conductivity")
    if weights.shape[1] != 1:
        raise InputError("The conductivity of a graph is one weight an edge, not a tensor.")
    edges, w = np.array(grid.cell_connectivity, dtype=int).reshape(m, 2), weights[:, 0]
    one_way = sp.csr_array((w, tuple(edges.T)), shape=(n, n))
    operator = discretize_graph(one_way + one_way.T)
    if association == "point":
        operator = replace(operator, flux=partial(edge_flux, np.array(grid.points), edges, w))
    else:
        ends = sp.csr_array((np.repeat(w, 2), (np.repeat(np.arange(m), 2), edges.ravel())), (m, n))
        degrees = ends.sum(axis=0)
        shared = sp.diags_array(1 / np.where(degrees > 0, degrees, 1))
        operator = discretize_graph(ends @ shared @ ends.T)
    members = group_points if association == "point" else group_cells
    known = {name: members(grid, name) for name in options.dirichlet}
    check_known(known.items())
    return Domain(
        operator, Unknowns.distinct(len(operator.volumes)), Unknowns.distinct(m), known, []
    )
