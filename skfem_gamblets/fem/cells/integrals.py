"""Integrals over single elements: isoparametric ones, polygons and polyhedra."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ..basis import FLAT_CELL
from .mesh import Block, CellMesh
from .polytopes import polygon_moments, polyhedron_moments

# Elements are integrated in batches of about this many pairs of nodes, which stay in cache.
BATCH = 200_000


class Integrals(NamedTuple):
    """Of c elements with k shape functions phi each.

    Attributes
    ----------
    volumes
        ``(c,)`` lengths, areas or volumes.
    centroids
        ``(c, 3)``. In an axisymmetric mesh they are the section's, and all else is the ring's.
    stiffness
        ``(c, k, k)`` integrals of grad phi_i . a grad phi_j.
    gradients
        ``(c, 3, k)`` integrals of grad phi.
    loads, squares
        ``(c, k)`` integrals of phi, and of its square.
    """

    volumes: Floats
    centroids: Floats
    stiffness: Floats
    gradients: Floats
    loads: Floats
    squares: Floats


def integrate(mesh: CellMesh, block: Block, a: Floats) -> Integrals:
    """The integrals for the conductivity `a`, ``(cells,)`` or ``(cells, 3, 3)``."""
    parts = []
    if block.element is not None:
        X, W = mesh.rule(block.element)
        tables = block.element.values(X), block.element.gradients(X), W
    for batch, x, origin in batches(mesh.points, block):
        with np.errstate(divide="ignore", invalid="ignore"):
            if block.element is None:
                found = _swept(mesh, _virtual(x, batch, a[batch.cells]), origin[0])
            else:
                radii = origin[0, :, None] + x[0] @ tables[0]
                found = _isoparametric(x, tables, a[batch.cells], mesh.sweep(radii))
        parts.append(found._replace(centroids=found.centroids + origin.T))
    return Integrals(*map(np.concatenate, zip(*parts, strict=True)))


def is_flat(points: Floats, block: Block) -> Mask:
    """The elements on these ``(3, n)`` points that have no volume."""
    flat = [np.zeros(0, dtype=bool)]
    for batch, x, _ in batches(points, block):
        with np.errstate(divide="ignore", invalid="ignore"):
            if (element := block.element) is None:
                volumes = _moments(x, batch)[0]
            else:
                volumes = dual_basis([x @ d for d in element.tables[1]])[1] @ element.quadrature[1]
        flat.append(~(volumes > FLAT_CELL * np.abs(x).max(axis=0).max(axis=1) ** block.dimension))
    return np.concatenate(flat)


def batches(points: Floats, block: Block) -> Iterator[tuple[Block, Floats, Floats]]:
    """Some elements, their nodes' offsets from the first, and that first node's position."""
    size = 1 + BATCH // block.nodes.shape[1] ** 2
    for start in range(0, len(block), size):
        batch = block[start : start + size]
        x = points[:, batch.nodes]
        yield batch, x - x[:, :, :1], x[:, :, 0]  # so that map coordinates cost no digits


def _moments(x: Floats, block: Block) -> tuple[Floats, Floats, Floats]:
    return polygon_moments(x) if block.faces is None else polyhedron_moments(x, block.faces)


def _isoparametric(
    x: Floats, tables: tuple[Floats, ...], a: Floats, sweep: Floats | float
) -> Integrals:
    """Quadrature, as matrix products with the tables of the reference element."""
    phi, dphi, W = tables
    duals, jacobian = dual_basis([x @ derivative for derivative in dphi])
    plain = jacobian * W
    dx = plain * sweep
    if a.ndim == 1:
        fluxes = duals * (a[:, None] * dx)
    else:
        fluxes = np.einsum("cxy,iycq->ixcq", a, duals) * dx
    metric = np.einsum("ixcq,jxcq->cqij", duals, fluxes)
    by_point = dphi.transpose(2, 0, 1)
    k = len(phi)
    stiffness = by_point.reshape(-1, k).T @ (metric @ by_point).reshape(len(dx), -1, k)
    loads, volumes = dx @ phi.T, dx.sum(axis=1)
    gradients = sum((dual * dx) @ d.T for dual, d in zip(duals, dphi, strict=True))
    return Integrals(
        volumes,
        np.einsum("xck,ck->cx", x, plain @ phi.T) / plain.sum(axis=1)[:, None],
        stiffness,
        np.swapaxes(gradients, 0, 1),
        loads,
        dx @ phi.T**2,
    )


def _swept(mesh: CellMesh, found: Integrals, origin: Floats) -> Integrals:
    """Of the rings that polygons sweep, by Pappus's theorem."""
    if not mesh.axisymmetric:
        return found
    weights = mesh.sweep(origin + found.centroids[:, 0])
    return Integrals(*((part.T * weights).T for part in found))._replace(centroids=found.centroids)


def dual_basis(tangents: list[Floats]) -> tuple[Floats, Floats]:
    """The gradients of the reference coordinates, ``(dim, 3, c, q)``, and |det J|.

    Inverted cells need no care. Where a tangled cell has no volume, it has no gradient either.
    """
    if len(tangents) == 1:
        duals, scale = np.array(tangents), (tangents[0] ** 2).sum(axis=0)
    else:
        normal = np.cross(tangents[0], tangents[1], axis=0)
        u, v, w = (*tangents, normal)[:3]
        duals = np.array([np.cross(v, w, axis=0), np.cross(w, u, axis=0), normal][: len(tangents)])
        scale = (w * normal).sum(axis=0)
    jacobian = np.abs(scale) if len(tangents) == 3 else np.sqrt(scale)
    return duals / np.where(scale == 0, np.inf, scale), jacobian


def _virtual(x: Floats, block: Block, a: Floats) -> Integrals:
    """Lowest-order virtual elements, which need not be convex.

    The mean gradient G follows from the boundary. The energy is that of G u, which is exact for
    a linear field, plus a penalty of like size on the rest R u of the field.
    """
    volumes, centroids, gradients = _moments(x, block)
    k = x.shape[2]
    G = gradients / volumes[:, None, None]
    linear = G.transpose(0, 2, 1) @ (a[:, None, None] * gradients if a.ndim == 1 else a @ gradients)
    R = np.eye(k) - 1 / k - (x - x.mean(axis=2, keepdims=True)).transpose(1, 2, 0) @ G
    penalty = np.einsum("cii->c", linear)[:, None, None] / k * (R.transpose(0, 2, 1) @ R)
    shares = np.repeat(volumes[:, None] / k, k, axis=1)
    return Integrals(volumes, centroids, linear + penalty, gradients, shares, shares)
