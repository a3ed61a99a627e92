"""A data set's groups as parts of the boundary, and what the options state of the physics."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
import scipy.sparse as sp

from ..._typing import Floats, Indices, Sparse, as_floats
from ...errors import InputError
from ...fem.boundary import EDGE_ANGLE
from ...fem.cells import CellMesh
from ...fem.cells.nodal import cell_loads
from ...fem.discretization import Discretization
from ...fem.physics import WHOLE_BOUNDARY, Wall
from ...fem.statements import by_group
from ...fem.unknowns import Unknowns
from ...grids.groups import (
    GROUP_PREFIX,
    cell_nodes,
    cell_offsets,
    group_cells,
    group_names,
    group_points,
)
from ..options import Options
from .coefficients import Coefficients, axes_of


@dataclass(frozen=True, eq=False)
class BoundaryGroups:
    """The groups of `grid`, whose points and cells are those of the operator's mesh."""

    grid: pv.UnstructuredGrid
    operator: Discretization
    points: Unknowns
    cells: Unknowns

    def facets(self, name: str) -> Indices:
        """Those of one component's boundary. A group that reaches inside the mesh has none."""
        grid, edge, members = self.grid, self.operator.boundary, group_points(self.grid, name)
        if edge is None:
            return members[:0]
        corners = edge.corners[:: self.operator.width].sign()
        sizes, members = corners.sum(axis=1), self.points.of(members)
        if not np.isin(members, corners.indices).all():
            return members[:0]
        if GROUP_PREFIX + name not in grid.cell_data:
            is_member = corners[:, members].sum(axis=1) == sizes
            if len(members) == self.points.size:  # the front and back of a layer one cell thick
                normals = edge.normals[:, :: self.operator.width]
                across = np.linalg.eigh(normals @ normals.T)[1][:, -1]
                is_member &= abs(across @ normals) > np.cos(EDGE_ANGLE)
            return np.flatnonzero(is_member)
        if self.cells.of(own := group_cells(grid, name)).size:
            return members[:0]
        incidence = self._incidence(own, corners.shape[1])
        shared = (incidence @ corners.T).tocoo()  # a facet and its cell may differ in their order
        is_same = shared.data == np.minimum(incidence.sum(axis=1)[shared.row], sizes[shared.col])
        return np.unique(shared.col[is_same & (shared.data >= (self.operator.dimension or 1))])

    def named(self) -> dict[str, Indices]:
        """The facets of each group that has some."""
        return {name: on for name in group_names(self.grid) if (on := self.facets(name)).size}

    def _incidence(self, cells: Indices, size: int) -> Sparse:
        nodes = self.points.index[cell_nodes(self.grid)]
        entries = 1.0 * (nodes >= 0), nodes.clip(0), cell_offsets(self.grid)
        chosen = sp.csr_array(entries, (self.grid.n_cells, size))[cells]
        chosen.sum_duplicates()
        return chosen.sign()


def is_whole_boundary(grid: pv.DataSet, name: str) -> bool:
    """Whether the name is that of all the boundary, and not of one of the file's groups."""
    return name == WHOLE_BOUNDARY and name not in group_names(grid)


def stated_walls(groups: BoundaryGroups, mesh: CellMesh, options: Options) -> list[Wall]:
    """Those of the options `neumann` and `robin`."""
    walls = []
    for name, given in by_group(options.neumann, "neumann", "{'top': 0}").items():
        flux = _numbers(given, name).reshape(1, -1)
        flux = _along_axes(flux, mesh, groups.operator.width, f"The flux on {name!r}")
        walls.append(Wall.neumann(name, _facets(groups, name), flux))
    for name, given in by_group(options.robin, "robin", "{'top': (h, ambient)}").items():
        if (pair := _numbers(given, name)).shape != (2,):
            raise InputError(f"A Robin condition needs two numbers on {name!r}: h and the ambient.")
        walls.append(Wall.robin(name, _facets(groups, name), pair[:1], pair[1:]))
    return walls


def stated_source(
    coefficients: Coefficients, mesh: CellMesh, operator: Discretization, association: str
) -> Floats | None:
    """The load vector of the option `source`."""
    if "source" not in coefficients.arrays:
        return None
    densities = coefficients.on(mesh.numbers, "source")
    if not np.isfinite(densities).all():
        raise InputError("The source has NaN or infinite values: give 0 where there is none.")
    densities = _along_axes(densities, mesh, operator.width, "The source")
    if association == "point":
        return cell_loads(mesh, densities).ravel()
    return operator.loads * np.pad(densities[:, 0], (0, len(operator.loads) - len(densities)))


def _facets(groups: BoundaryGroups, name: str) -> Indices | None:
    if is_whole_boundary(groups.grid, name):
        return None
    if not (facets := groups.facets(name)).size:
        others = ", ".join([*groups.named(), WHOLE_BOUNDARY])
        raise InputError(
            f"The group {name!r} is no part of the boundary, where a flux condition holds. "
            f"Those that are: {others}."
        )
    return facets


def _along_axes(values: Floats, mesh: CellMesh, width: int, what: str) -> Floats:
    """``(rows, width)``. A force is turned to the mesh's axes; 0 needs no components."""
    if width > 1:
        if not values.any():
            return np.zeros((len(values), width))
        return values @ axes_of(mesh.frame, values.shape[1], what).T
    if values.shape[1] != 1:
        raise InputError(f"{what} has {values.shape[1]} components: give one, or give --young too.")
    return values


def _numbers(given: Any, group: str) -> Floats:
    numbers = as_floats(given, f"The value on {group!r}")
    if given is None or not np.isfinite(numbers).all():
        raise InputError(f"The value on {group!r} is missing or infinite: give a finite one.")
    return numbers
