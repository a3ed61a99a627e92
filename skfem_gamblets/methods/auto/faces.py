"""The boundary, cut at its edges into faces. A boundary condition seldom changes within one."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..._typing import Sparse
from ...fem.discretization import Discretization

# Facets that meet at a smaller angle are on one face. A circle needs eleven sides to count as one.
EDGE_ANGLE = np.radians(35)
# Each face costs dense algebra. The smallest ones beyond this many, for each component, are one.
MAX_FACES = 12


def face_loads(operator: Discretization) -> tuple[Sparse, Sparse]:
    """Each unknown's area on each face, and its load from a unit flux: both ``(faces, n)``.

    They differ for second-order elements only. The area is positive on all of the face.
    """
    boundary = operator.boundary
    if boundary is None or not len(boundary.areas):
        nothing = sp.csr_array((0, len(operator.volumes)))
        return nothing, nothing
    incidence = boundary.incidence
    counts = incidence.sum(axis=1)
    at_centres = counts.max() == 1 and operator.dimension != 1
    reach = incidence @ abs(operator.links) + incidence if at_centres else incidence
    pairs = (reach @ incidence.T).tocoo()
    normals = boundary.normals
    flat = abs((normals[:, pairs.row] * normals[:, pairs.col]).sum(axis=0)) > np.cos(EDGE_ANGLE)
    joined = sp.csr_array((np.ones(flat.sum()), (pairs.row[flat], pairs.col[flat])), pairs.shape)
    face = connected_components(joined, directed=False)[1]
    # Faces of equal area are told apart by their first unknown, not by rounding.
    area = np.bincount(face, boundary.areas)
    first = np.full(len(area), incidence.shape[1])
    np.minimum.at(first, face, incidence.indices[incidence.indptr[:-1]])
    rank = np.argsort(np.lexsort((first, -np.round(np.log(area / area.max()), 4))))
    kinds = np.zeros_like(rank) if operator.components is None else operator.components[first]
    for own in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
        rank[own] = np.minimum(rank[own], np.sort(rank[own])[:MAX_FACES][-1])
    face = np.unique(rank, return_inverse=True)[1][face]
    summed = sp.csr_array((boundary.areas, (face, np.arange(len(face)))))
    return summed @ sp.diags_array(1 / counts) @ incidence, summed @ boundary.mean_shapes()
