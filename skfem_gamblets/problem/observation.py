"""Values at any points of the mesh, and how they see the unknowns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Observation:
    """m readings. Those of a vector field list its components at each point in turn.

    Attributes
    ----------
    matrix
        H, ``(m, n)``. The row of a point outside the mesh is empty.
    points, components
        ``(dim, m)`` positions, and for a vector field the ``(m,)`` components.
    inside
        ``(m,)``, false outside the mesh.
    width
        The number of readings at each point.
    """

    matrix: Sparse
    points: Floats
    components: Indices | None
    inside: Mask
    width: int

    @classmethod
    def at(cls, H: Sparse, points: Floats, width: int) -> "Observation":
        """From the H of a scalar field, for one with `width` interleaved components."""
        inside = abs(H).sum(axis=1) > 0
        if not inside.any():
            raise InputError(
                f"None of the {len(inside):,} points lies in the mesh: check their units, their "
                "origin and the order of their coordinates."
            )
        components = np.tile(np.arange(width), len(inside)) if width > 1 else None
        matrix = sp.csr_array(sp.kron(H, sp.eye_array(width), format="csr") if width > 1 else H)
        return cls(matrix, points.repeat(width, axis=1), components, inside.repeat(width), width)

    def of(self, field: Floats) -> Floats:
        """What would be read of ``(n,)`` or ``(n, k)`` fields without noise. NaN outside."""
        readings = self.matrix @ field
        readings[~self.inside] = np.nan
        return readings

    def arrange(self, values: np.ndarray, sigma: Any) -> tuple[np.ndarray, Any, Indices | slice]:
        """Values and sigma in the order of the readings, and the index that takes them back.

        Vectors may come as ``(m, width)``, as ``(width, m)``, or flat as `Basis.probes` has them.
        """
        places = np.arange(len(self.inside)).reshape(-1, self.width)
        shapes = {(places.size,): places.T.ravel(), places.T.shape: places.T, places.shape: places}
        if self.width == 1:
            return values, sigma, slice(None)
        if values.shape not in shapes:
            raise InputError(
                f"values has shape {values.shape}, but there are {len(places)} points and "
                f"{self.width} components: give shape {places.shape}."
            )
        order = shapes[values.shape]
        if np.ndim(sigma):
            sigma = np.asarray(sigma)
            if sigma.shape == values.shape:
                sigma = sigma.ravel()[order.ravel().argsort()]
            elif sigma.shape in ((len(places),), (self.width,)):
                sigma = np.broadcast_to(
                    sigma if len(sigma) == self.width else sigma[:, None], places.shape
                ).ravel()
        return values.ravel()[order.ravel().argsort()], sigma, order

    @property
    def warnings(self) -> list[str]:
        """A sentence if some points lie outside the mesh."""
        outside, count = (~self.inside).sum() // self.width, len(self.inside) // self.width
        text = f"{outside:,} of the {count:,} points lie outside the mesh, and were left out."
        return [text] if outside else []
