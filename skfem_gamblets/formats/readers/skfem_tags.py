"""The subdomains and boundaries that scikit-fem's ``Mesh.save`` writes as arrays."""

import numpy as np
import pyvista as pv

from ..._typing import Indices
from ...grids.groups import add_cell_group, add_point_group, cell_nodes
from .cells import CELL_TYPES, CellBlock

_SUBDOMAIN, _BOUNDARY = "skfem:s:", "skfem:b:"


def add_skfem_groups(dataset: pv.DataSet) -> None:
    """Make a group of each tag. On the cells, a boundary has a bit for each of a cell's sides."""
    if not isinstance(dataset, pv.UnstructuredGrid):
        return
    for key, values in dataset.cell_data.items():
        if key.startswith(_SUBDOMAIN):
            add_cell_group(dataset, key.removeprefix(_SUBDOMAIN), np.flatnonzero(values))
        elif key.startswith(_BOUNDARY) and len(np.unique(dataset.celltypes)) == 1:
            points = _on_sides(dataset, np.ravel(values).astype(int))
            add_point_group(dataset, key.removeprefix(_BOUNDARY), points)
    for key, values in dataset.point_data.items():
        if key.startswith((_SUBDOMAIN, _BOUNDARY)) and key not in dataset.cell_data:
            add_point_group(dataset, key[len(_BOUNDARY) :], np.flatnonzero(values))


def _on_sides(grid: pv.UnstructuredGrid, bits: Indices) -> Indices:
    from skfem.io.meshio import INV_HEX_MAPPING  # late: most files need neither it nor meshio

    from ...fem.cells.element import DOMAINS

    shape = next(name for name, kinds in CELL_TYPES.items() if grid.celltypes[0] in kinds.values())
    block = CellBlock(shape, cell_nodes(grid).reshape(grid.n_cells, -1))
    corner = INV_HEX_MAPPING if shape == "hexahedron" else range(8)
    sides = ("".join(str(corner[i]) for i in facet) for facet in DOMAINS[shape].facets)
    return np.concatenate(
        [block.side_points(np.flatnonzero(bits >> k & 1), side) for k, side in enumerate(sides)]
    )
