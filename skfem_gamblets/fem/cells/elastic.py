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
from .hoop import Hoop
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

    def strain_and_stress(self, slopes: Floats, frame: Floats) -> tuple[Floats, Floats]:
        """In space, for ``(..., cells, 3, 3)`` gradients, with what plane stress implies across."""
        strain = (slopes + slopes.swapaxes(-1, -2)) / 2
        lam, mu = (constant[:, None, None] for constant in self.lame)
        pressure = lam * np.einsum("...ii", strain)[..., None, None]
        if self.is_plane_stress:
            strain = strain - pressure / (2 * mu) * normal_projector(frame)
        return strain, 2 * mu * strain + pressure * np.eye(3)


def normal_projector(frame: Floats) -> Floats:
    """Onto the normal of a flat mesh, which in an axisymmetric one is the hoop direction."""
    return np.eye(3) - frame.T @ frame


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
    gradient = mean_gradient(mesh, found, sizes)
    hoop = Hoop(mesh) if mesh.axisymmetric else None

    def stiffness(cells: Mask) -> Sparse:
        total = sp.csr_array((width * mesh.points.shape[1],) * 2)
        for (p, q), matrices in couplings.items():
            place = sp.csr_array(([0.5 if p == q else 1.0], ([p], [q])), (width, width))
            total += sp.kron(matrix_of(mesh, matrices, cells), place, format="csr")
        if hoop:
            total += hoop.stiffness(*(constant * cells for constant in law.lame)) / 2
        return sp.csr_array(total + total.T)

    return replace(
        for_vectors(discretize_nodes(mesh, law.young), width),
        stiffness=stiffness(np.ones(len(sizes), dtype=bool)),
        flux=None,
        tensors=partial(_tensors, gradient, hoop and hoop.means, frame, law),
        materials=labels and labels.split(sizes, stiffness),
    )


def _tensors(
    gradient: Sparse, hoop: Sparse | None, frame: Floats, law: Elastic, u: Floats
) -> dict[str, Floats]:
    slopes = (gradient @ (u.reshape(-1, len(frame)) @ frame)).reshape(-1, 3, 3)
    if hoop is not None:
        slopes += (hoop @ u)[:, None, None] * normal_projector(frame)
    return tensor_arrays(*law.strain_and_stress(slopes, frame))
