"""A denoised field on a data set that has a point for each unknown."""

import numpy as np
import pyvista as pv
from skfem import CellBasis

from .._typing import Floats
from ..fem.discretization import Discretization
from ..grids.arrays import put_array
from .arrays import add_outputs
from .basis import basis_to_grid
from .graph import edge_flux, graph_to_grid
from .grid import in_space
from .outputs import Outputs


def unknowns_to_dataset(
    basis: CellBasis | None, operator: Discretization, name: str, noisy: Floats, outputs: Outputs
) -> pv.UnstructuredGrid:
    """The unknowns in their order, with the ``(n, k)`` noisy field `name` and the new arrays."""
    if basis is None:
        grid, edges, weights = graph_to_grid(operator)
        fluxes = [edge_flux(grid.points, edges, weights, u) for u in outputs.field.T]
    else:
        assert operator.flux is not None
        grid = basis_to_grid(basis)
        fluxes = [in_space(operator.flux(u).T) for u in outputs.field.T]
    put_array(grid.point_data, name, noisy.copy())
    add_outputs(
        grid,
        name,
        "point",
        outputs,
        noisy=noisy,
        spread=lambda values, _: values.copy(),
        flux=np.hstack(fluxes) if grid.n_cells else None,
        settings={},
    )
    return grid
