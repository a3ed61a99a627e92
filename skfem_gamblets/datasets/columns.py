"""A data set's array as the values that a denoiser takes: on the unknowns, or at other points."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

from .._typing import Floats, Sparse, as_floats
from ..errors import InputError
from ..fem.probe import probe_cells
from .domain.coefficients import axes_of
from .domain.mesh import Domain
from .options import Options


@dataclass(frozen=True, eq=False)
class Columns:
    """How the k columns of an array become fields: one each, or one displacement in all.

    Attributes
    ----------
    axes
        For a displacement, ``(dim, k)``: the axes of the mesh's frame.
    """

    axes: Floats | None

    @classmethod
    def of(cls, name: str, count: int, domain: Domain) -> "Columns":
        if domain.operator.components is None or domain.mesh is None:
            return cls(None)
        what = f"For elasticity, the field {name!r}"
        return cls(axes_of(domain.mesh.frame, count, what))

    def pack(self, values: Floats) -> Floats:
        """From ``(items, k)`` to what the denoiser takes."""
        return values if self.axes is None else _rotated(values, self.axes).ravel()

    def pack_sigma(self, sigma: Floats | None, shape: tuple[int, ...]) -> Floats | None:
        """The same for standard deviations."""
        if self.axes is None or sigma is None or not sigma.ndim:
            return sigma
        return np.sqrt(_rotated(np.broadcast_to(sigma**2, shape), self.axes**2)).ravel()

    def unpack(self, values: Floats, rest: Floats | None = None) -> Floats:
        """From ``(items, dim)`` back to k columns. What is out of the plane is that of `rest`."""
        if self.axes is None:
            return values
        return _rotated(values, self.axes.T) + (0 if rest is None else self.normal_part(rest))

    def unpack_sigma(self, sigma: Floats) -> Floats:
        """The same for standard deviations."""
        return sigma if self.axes is None else np.sqrt(_rotated(sigma**2, self.axes.T**2))

    def normal_part(self, values: Floats) -> Floats:
        """What `pack` leaves out."""
        if self.axes is None:
            return np.zeros_like(values)
        return _rotated(np.nan_to_num(values), np.eye(values.shape[1]) - self.axes.T @ self.axes)


def _rotated(values: Floats, axes: Floats) -> Floats:
    """``values @ axes.T``, where a NaN reaches only the components that depend on it."""
    return np.where(np.isnan(values) @ (axes.T != 0), np.nan, np.nan_to_num(values) @ axes.T)


def probe_rows(rows: pv.DataSet, domain: Domain) -> tuple[Sparse, Floats]:
    """H for the points of `rows`, and their positions in the mesh's frame."""
    if domain.mesh is None:
        raise InputError("Readings at points need a mesh with cells, and this is a graph.")
    mesh, x = domain.mesh, np.array(rows.points, dtype=float).T
    if not x[2].any():  # a table without z lies in the plane of a mesh that has one
        x[2] = mesh.points[2, 0] * (not mesh.frame[:, 2].any())
    return probe_cells(mesh, x)[0], mesh.frame @ x


def known_values(domain: Domain, options: Options, own: Floats | None, k: int) -> Floats | None:
    """``(unknowns, k)`` Dirichlet values. Where groups overlap, the last one named holds.

    `own` holds the field's values on the unknowns, if it has them there.
    """
    if not domain.known:
        return None
    given = np.zeros((domain.unknowns.size, k))
    for group, value in options.dirichlet.items():
        known = domain.known[group]
        if value is None and own is not None:
            numbers = own[known]
        elif value is None:
            raise InputError(f"The readings are not on {group!r}: give its value, as {group}=0.")
        elif (numbers := as_floats(value, f"The value on {group!r}")).shape not in ((), (1,), (k,)):
            raise InputError(
                f"{numbers.size} values are given on {group!r}, but the field has {k} "
                "components: give one value, or one for each."
            )
        if not np.isfinite(numbers).all():
            raise InputError(f"Some values on {group!r} are missing: give it a finite value.")
        given[known] = numbers
    return given
