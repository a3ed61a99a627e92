"""The paper's Algorithm 1, dense and line by line, and small problems to try it on.

It takes only the cells and the weights from a hierarchy, and makes its own pi and W.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
import skfem
from scipy.linalg import null_space
from skfem.helpers import dot


@dataclass
class DenseLevel:
    phi: np.ndarray  # a row for each measurement, gamblet or wavelet
    psi: np.ndarray
    chi: np.ndarray
    B: np.ndarray


def algorithm_1(stiffness, hierarchy, wavelets=None):
    """Levels 1 to q. `wavelets(k)` gives W^(k); any orthonormal basis of ker pi by default."""
    weights, q = hierarchy.weights, hierarchy.levels
    inside = [np.equal.outer(np.unique(labels), labels) * 1.0 for labels in hierarchy.labels]
    volumes = [cells @ weights for cells in inside]
    phi = [cells * weights / np.sqrt(v)[:, None] for cells, v in zip(inside, volumes, strict=True)]

    psi = np.diag(weights**-0.5)
    A = psi @ stiffness.toarray() @ psi.T
    levels = []
    for k in range(q, 1, -1):
        children = inside[k - 2] @ inside[k - 1].T > 0
        pi = children * np.sqrt(volumes[k - 1] / volumes[k - 2][:, None])
        W = null_space(pi).T if wavelets is None else wavelets(k).toarray()
        B = W @ A @ W.T
        levels.append(DenseLevel(phi[k - 1], psi, W @ psi, B))
        R = pi @ (np.eye(len(A)) - A @ W.T @ np.linalg.solve(B, W))
        A = R @ A @ R.T
        psi = R @ psi
    return [DenseLevel(phi[0], psi, psi, A), *levels[::-1]]


def energy(A, u):
    """The energy norm of a field, or of all the columns together."""
    return np.sqrt(abs(np.vdot(u, A @ u)))


def rough_stiffness(basis, contrast, seed=0):
    """With a conductivity that is independent from cell to cell, from 1 to `contrast`."""
    a = contrast ** np.random.default_rng(seed).random((basis.nelems, 1))
    return sp.csr_array(skfem.BilinearForm(lambda u, v, _: a * dot(u.grad, v.grad)).assemble(basis))


def box(kind, cells, element=None, stretch=1):
    """A basis on the unit box with `cells` a side, squeezed along its last axis."""
    axes = [np.linspace(0, 1, cells + 1)] * kind.elem.refdom.dim()
    axes[-1] = axes[-1] / stretch
    mesh = kind.init_tensor(*axes)
    return skfem.Basis(mesh, element or mesh.elem())
