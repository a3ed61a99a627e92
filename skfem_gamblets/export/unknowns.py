"""A denoised field on a data set that has a point, or a cell, for each unknown."""

from dataclasses import replace

import numpy as np
import pyvista as pv
from skfem import CellBasis

from .._typing import Floats, Sparse
from ..fem.space import Space
from ..grids.arrays import attributes, name_components, put_array
from .arrays import add_outputs
from .basis import basis_to_grid
from .graph import edge_flux, graph_to_grid
from .outputs import Outputs


def unknowns_to_dataset(
    space: Space, name: str, noisy: Floats | None, outputs: Outputs, on_cells: dict[str, Floats]
) -> pv.UnstructuredGrid:
    """The unknowns in their order, with the ``(n, k)`` noisy field `name` and the new arrays."""
    basis, association = space.basis, "point"
    if basis is None:
        grid, edges, weights = graph_to_grid(space.operator)
        fluxes = [edge_flux(grid.points, edges, weights, u) for u in outputs.field.T]
        on_cells = {"flux": np.hstack(fluxes)} if grid.n_cells else {}
    else:
        if basis.Nbfun == 1:
            grid = basis_to_grid(CellBasis(basis.mesh, basis.mesh.elem(), intorder=1))[0]
            association = "cell"
        else:
            grid, S = basis_to_grid(basis)
            noisy, outputs = None if noisy is None else S @ noisy, _interpolated(outputs, S)
    width = space.width

    def spread(values: Floats, _: object = None) -> Floats:
        """A viewer takes only three components for a vector."""
        is_plane_vector = width == values.shape[1] == 2
        return np.pad(values, ((0, 0), (0, int(is_plane_vector))))

    # The columns of several fields, or of a complex one, are no vector's or tensor's components.
    columns = outputs.field.shape[1]
    labels = [str(k) for k in range(columns)] if columns > width else []
    if noisy is not None:
        noisy = spread(noisy)
        put_array(attributes(grid, association), name, noisy)
        name_components(attributes(grid, association), name, labels)
    add_outputs(
        grid,
        name,
        association,
        outputs,
        noisy=noisy,
        spread=spread,
        on_cells=on_cells,
        settings={},
        labels=labels,
    )
    return grid


def _interpolated(outputs: Outputs, S: Sparse) -> Outputs:
    """At the points that S gives. The errors of neighbouring values are nearly the same."""
    nearest = np.ravel(S.argmax(axis=1)) if outputs.cells else slice(0)
    return replace(
        outputs,
        field=S @ outputs.field,
        std=None if outputs.std is None else abs(S @ outputs.std),
        details=[S @ part for part in outputs.details],
        cells=[cells[nearest] for cells in outputs.cells],
        coefficients=[size[nearest] for size in outputs.coefficients],
    )
