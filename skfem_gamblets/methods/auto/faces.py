"""The boundary, cut at its edges into faces. A boundary condition seldom changes within one."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..._typing import Indices, Sparse
from ...fem.boundary import EDGE_ANGLE
from ...fem.discretization import Discretization

# Each face costs dense algebra. The smallest ones beyond this many, for each component, are one.
MAX_FACES = 12


def face_loads(operator: Discretization) -> tuple[Sparse, Sparse, Indices]:
    """Each unknown's area on each face, and its load from a unit flux: both ``(faces, n)``.

    They differ for second-order elements only. The area is positive on all of the face. The third
    array has each face's place among the stated walls, or -1. No face lies on two.
    """
    boundary = operator.boundary
    if boundary is None or not len(boundary.areas):
        nothing = sp.csr_array((0, len(operator.volumes)))
        return nothing, nothing, np.zeros(0, dtype=int)
    incidence = boundary.incidence
    counts = incidence.sum(axis=1)
    at_centres = counts.max() == 1 and operator.dimension != 1
    reach = incidence @ abs(operator.links) + incidence if at_centres else incidence
    pairs = (reach @ incidence.T).tocoo()
    normals, walls = boundary.normals, boundary.wall_numbers
    flat = abs((normals[:, pairs.row] * normals[:, pairs.col]).sum(axis=0)) > np.cos(EDGE_ANGLE)
    flat &= walls[pairs.row] == walls[pairs.col]
    joined = sp.csr_array((np.ones(flat.sum()), (pairs.row[flat], pairs.col[flat])), pairs.shape)
    face = connected_components(joined, directed=False)[1]
    # Faces of equal area are told apart by their first unknown, not by rounding.
    area = np.bincount(face, boundary.areas)
    first = np.full(len(area), incidence.shape[1])
    np.minimum.at(first, face, boundary.firsts)
    rank = np.argsort(np.lexsort((first, -np.round(np.log(area / area.max()), 4))))
    kinds = np.zeros_like(rank) if operator.components is None else operator.components[first]
    for own in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
        rank[own] = np.minimum(rank[own], np.sort(rank[own])[:MAX_FACES][-1])
    _, some, face = np.unique(rank[face] * (walls.max() + 2) + walls, True, True)
    summed = sp.csr_array((boundary.areas, (face, np.arange(len(face)))))
    return summed @ sp.diags_array(1 / counts) @ incidence, summed @ boundary.shares, walls[some]
