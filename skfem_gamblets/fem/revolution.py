"""Axisymmetric bodies. The mesh is a section: x is the radius, and its other direction the axis.

Every integral is over the whole body, so it has the weight 2 pi r. The axis is no boundary.
"""

import copy
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from skfem import CellBasis, DiscreteField

from .._typing import Floats, Sparse
from ..errors import InputError
from .boundary import Boundary

# A point is on the axis within this share of the largest radius: single-precision rounding.
ON_AXIS = 1e-6


def check_radii(r: Floats) -> None:
    """Raise `InputError` unless the x coordinates `r` lie on one side of the axis."""
    if r.min() < -ON_AXIS * r.max():
        raise InputError(
            f"In an axisymmetric mesh x is the radius, but here it is negative, down to "
            f"{r.min():.6g}. Move the axis to x = 0, and keep only the half where x >= 0."
        )


def circumference(r: Floats) -> Floats:
    """2 pi r, which is exactly 0 on the axis."""
    return np.where(r > ON_AXIS * r.max(initial=0), 2 * np.pi * r, 0.0)


def radii(basis: CellBasis) -> Floats:
    """At the quadrature points."""
    return abs(np.array(basis.global_coordinates())[0])


def check_section(basis: CellBasis) -> None:
    """Raise `InputError` unless its cells can be revolved."""
    if basis.mesh.dim() > 2:
        raise InputError(
            "axisymmetric=True needs the body's section: a flat mesh in which x is the radius and "
            "y the axis, or a line along the radius. For a solid mesh, leave it out."
        )
    cells = slice(None) if basis.tind is None else basis.tind
    check_radii(basis.mesh.p[0, basis.mesh.dofs.element_dofs[:, cells]])


def revolved_basis(basis: CellBasis) -> CellBasis:
    """A copy whose quadrature weights are the volumes of rings."""
    check_section(basis)
    revolved = copy.copy(basis)
    revolved.dx = basis.dx * 2 * np.pi * radii(basis)
    return revolved


def revolved_sides(shares: Sparse, r: Floats) -> tuple[Sparse, Floats]:
    """The shape functions' means over the surfaces that sides sweep, and their mean circumferences.

    `shares` are the ``(sides, n)`` means along the sides, and `r` the radii of the n nodes.
    """
    ring, counts = circumference(r), np.diff(shares.indptr)
    means, rows = shares @ ring, np.repeat(np.arange(len(counts)), counts)
    # Simpson's rule is exact for a quadratic side. A linear one has 2/3 of its weight halfway.
    own = ring[shares.indices]
    own = np.where(counts[rows] == 2, (own + 2 * means[rows]) / 3, own)
    data = shares.data * own / np.where(means > 0, means, 1)[rows]
    return sp.csr_array((data, shares.indices, shares.indptr), shares.shape), means


def revolved_boundary(boundary: Boundary, r: Floats) -> Boundary:
    """The surfaces that the facets sweep, without those on the axis."""
    shares, rings = revolved_sides(boundary.shares, r)
    return replace(boundary, areas=boundary.areas * rings, shares=shares)[np.flatnonzero(rings > 0)]


def in_space(field: DiscreteField, r: Floats | None) -> DiscreteField:
    """A vector (u_r, u_z) with a third, hoop component, whose strain is u_r / r.

    Any other field is returned as it is, and so is every field if there are no radii.
    """
    if r is None or field.grad is None or field.grad.shape[:-2] != (2, 2):
        return field
    value, gradient = np.zeros((3, *r.shape)), np.zeros((3, 3, *r.shape))
    value[:2], gradient[:2, :2] = field, field.grad
    gradient[2, 2] = np.divide(value[0], r, out=gradient[0, 0].copy(), where=r > 0)
    return DiscreteField(value, gradient)
