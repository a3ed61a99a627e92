"""Linear, isotropic elasticity on the cells of a file."""

from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Mask, Sparse
from ..derived import for_vectors
from ..discretization import Discretization
from ..elasticity import tensor_arrays
from ..materials import Labels
from .integrals import integrate
from .mesh import CellMesh
from .nodal import cell_geometry, discretize_nodes, matrix_of, mean_gradient


class Elastic(NamedTuple):
    """Young's modulus and Poisson's ratio, ``(cells,)``, and whether it is plane stress."""

    young: Floats
    poisson: Floats
    is_plane_stress: bool

    @property
    def lame(self) -> tuple[Floats, Floats]:
        """Lambda, as it acts on the strain in the mesh's own dimensions, and mu."""
        E, nu = self.young, self.poisson
        return E * nu / (1 + nu) / (1 - (1 if self.is_plane_stress else 2) * nu), E / (2 + 2 * nu)


def discretize_elastic(mesh: CellMesh, law: Elastic, labels: Labels | None) -> Discretization:
    """For a displacement whose components lie along the axes of the mesh's frame.

    Components p and q are coupled as by the conductivity lambda e_p e_q' + mu (e_q e_p' + delta I).
    """
    frame, width = mesh.frame, len(mesh.frame)
    lam, mu = (constant[:, None, None] for constant in law.lame)
    couplings = {}
    for p, q in combinations_with_replacement(range(width), 2):
        pair = np.outer(frame[p], frame[q])
        a = lam * pair + mu * (pair.T + (p == q) * np.eye(3))
        found = [integrate(mesh, block, a) for block in mesh.blocks]
        couplings[p, q] = [part.stiffness for part in found]
    sizes = cell_geometry(mesh, found)[0]

    def stiffness(cells: Mask) -> Sparse:
        total = sp.csr_array((width * mesh.points.shape[1],) * 2)
        for (p, q), matrices in couplings.items():
            place = sp.csr_array(([0.5 if p == q else 1.0], ([p], [q])), (width, width))
            total += sp.kron(matrix_of(mesh, matrices, cells), place, format="csr")
        return sp.csr_array(total + total.T)

    return replace(
        for_vectors(discretize_nodes(mesh, law.young), width),
        stiffness=stiffness(np.ones(len(sizes), dtype=bool)),
        flux=None,
        tensors=partial(_tensors, mean_gradient(mesh, found, sizes), frame, law),
        materials=labels and labels.split(sizes, stiffness),
    )


def _tensors(gradient: Sparse, frame: Floats, law: Elastic, u: Floats) -> dict[str, Floats]:
    """In space, with what a plane problem implies along its normal."""
    slopes = (gradient @ (u.reshape(-1, len(frame)) @ frame)).reshape(-1, 3, 3)
    strain, normal = (slopes + slopes.swapaxes(1, 2)) / 2, np.eye(3) - frame.T @ frame
    lam, mu = (constant[:, None, None] for constant in law.lame)
    pressure = lam * np.einsum("cii->c", strain)[:, None, None]
    if law.is_plane_stress:
        strain = strain - pressure / (2 * mu) * normal
    return tensor_arrays(strain, 2 * mu * strain + pressure * np.eye(3))
