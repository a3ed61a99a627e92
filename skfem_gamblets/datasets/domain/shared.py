"""All that can be shared by data sets with the same mesh, coefficients and groups."""

import hashlib
from functools import cached_property

import numpy as np
import pyvista as pv

from ..._typing import Floats
from ...grids.cells import GHOSTS, Body, find_body
from ...grids.groups import GROUP_PREFIX, PARTITION, cell_offsets, group_names, is_graph
from ..options import Options
from .coefficients import Coefficients
from .graph import graph_domain
from .mesh import Domain, NumberedMesh, mesh_domain, number_mesh
from .repeats import Repeats


class Setup:
    """The domains of one data set, made on demand.

    Attributes
    ----------
    digest
        Equal for data sets that have the same domains.
    coefficients
        Those of the equation.
    """

    def __init__(self, dataset: pv.DataSet, options: Options) -> None:
        self._dataset, self._options = dataset, options
        self._grid = dataset.cast_to_unstructured_grid()
        self.coefficients = Coefficients(self._grid, options)
        self._domains: dict[tuple[str, str], Domain] = {}
        self.digest = self._digest()

    def domain(self, association: str, point_fields: list[Floats]) -> Domain:
        """For fields on ``"point"`` or ``"cell"``. `point_fields` may show what to merge."""
        grid, options, a = self._grid, self._options, self.coefficients
        if is_graph(self._dataset):
            if (association, "graph") not in self._domains:
                self._domains[association, "graph"] = graph_domain(grid, a, options, association)
            return self._domains[association, "graph"]
        rule = self._repeats.rule(options.merge, point_fields)
        if (association, rule) not in self._domains:
            numbering = self.numbering(point_fields)
            self._domains[association, rule] = mesh_domain(grid, numbering, a, options, association)
        return self._domains[association, rule]

    def numbering(self, point_fields: list[Floats]) -> NumberedMesh:
        """The mesh alone, without an operator."""
        first, notes = self._repeats.resolve(self._repeats.rule(self._options.merge, point_fields))
        numbering = number_mesh(self._grid, self._body, first, self._options)
        return numbering._replace(notes=notes + numbering.notes)

    @cached_property
    def _body(self) -> Body:
        return find_body(self._grid, self._options.axisymmetric)

    @cached_property
    def _repeats(self) -> Repeats:
        return Repeats(self._dataset, self._body)

    def _digest(self) -> bytes:
        grid = self._grid
        arrays = list(self.coefficients.arrays.values())
        if grid.n_cells:
            arrays += [grid.points, grid.celltypes, cell_offsets(grid), grid.cell_connectivity]
        options = self._options
        has_walls = options.neumann or options.robin or options.uncertainty
        groups = group_names(grid) if has_walls else options.dirichlet
        names = [GHOSTS, PARTITION, *(GROUP_PREFIX + name for name in groups)]
        for data in (grid.point_data, grid.cell_data):
            arrays += [data[name] if name in data else np.zeros(0) for name in names]
        digest = hashlib.sha256(
            repr((type(self._dataset), is_graph(self._dataset), names)).encode()
        )
        for array in arrays:
            digest.update(repr((array.shape, array.dtype)).encode())
            digest.update(np.ascontiguousarray(array).view(np.uint8).data)
        return digest.digest()
