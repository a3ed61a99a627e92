"""Operators made from another: one for each component of a vector, or on merged unknowns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse
from .discretization import Discretization


def for_vectors(scalar: Discretization, width: int) -> Discretization:
    """The same operator for each of `width` components. Unknown i of component c is width i + c."""
    if width == 1:
        return scalar

    def copies(M: Sparse) -> Sparse:
        return sp.csr_array(sp.kron(M, sp.eye_array(width), format="csr"))

    edge = scalar.boundary
    return replace(
        scalar,
        stiffness=copies(scalar.stiffness),
        volumes=scalar.volumes.repeat(width),
        loads=scalar.loads.repeat(width),
        links=copies(scalar.links),
        points=None if scalar.points is None else scalar.points.repeat(width, axis=1),
        boundary=edge
        and replace(
            edge[np.arange(len(edge.areas)).repeat(width)],
            incidence=copies(edge.incidence),
            shares=copies(edge.shares),
            fluxes=None if edge.fluxes is None else copies(edge.fluxes),
        ),
        flux=scalar.flux and partial(_of_each, scalar.flux, width),
        components=np.tile(np.arange(width), len(scalar.volumes)),
        materials=scalar.materials and scalar.materials.mapped(copies),
    )


def merged(whole: Discretization, index: Indices) -> Discretization:
    """The operator on the fields whose unknown i has the value of the new unknown ``index[i]``."""
    P = sp.csr_array((np.ones(len(index)), index, np.arange(len(index) + 1)))
    first, edge = np.unique(index, return_index=True)[1], whole.boundary

    def project(M: Sparse) -> Sparse:
        return sp.csr_array(P.T @ M @ P)

    return replace(
        whole,
        stiffness=project(whole.stiffness),
        volumes=whole.volumes @ P,
        loads=whole.loads @ P,
        links=project(whole.links),
        points=None if whole.points is None else whole.points[:, first],
        boundary=edge and edge.mapped(P),
        flux=whole.flux and partial(_of_copies, whole.flux, index),
        tensors=whole.tensors and partial(_of_copies, whole.tensors, index),
        components=None if whole.components is None else whole.components[first],
        materials=whole.materials and whole.materials.mapped(project),
    )


def _of_each(flux: Callable[[Floats], Floats], width: int, u: Floats) -> Floats:
    return np.stack([flux(u[c::width]) for c in range(width)], axis=-1)


def _of_copies(function: Callable[[Floats], Any], index: Indices, u: Floats) -> Any:
    return function(u[index])
