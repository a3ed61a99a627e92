"""Small matrices of every kind that the localized transform must handle."""

from functools import cache

import networkx as nx
import numpy as np
import scipy.sparse as sp
import skfem
from scipy.spatial import Delaunay
from skfem.helpers import dot

import skfem_gamblets as sg
from demos.clamped_plate import Plate


def diffusion(mesh, element=None, contrast=100, held=True):
    basis = skfem.Basis(mesh, element or mesh.elem())
    a = contrast ** np.random.default_rng(0).random((basis.nelems, 1))
    A = sp.csr_array(skfem.BilinearForm(lambda u, v, _: a * dot(u.grad, v.grad)).assemble(basis))
    free = basis.complement_dofs(basis.get_dofs()) if held else np.arange(basis.N)
    return A[free][:, free], sg.Hierarchy.from_basis(basis).restrict(free)


def unstructured():
    points = np.random.default_rng(0).random((600, 2))
    return diffusion(skfem.MeshTri(points.T.copy(), Delaunay(points).simplices.T.copy()))


def components():
    """Two floating bodies and an isolated vertex, which the boxes mix."""
    graph = nx.disjoint_union_all([nx.grid_2d_graph(15, 15), nx.cycle_graph(90), nx.empty_graph(1)])
    points = np.random.default_rng(0).random((2, len(graph)))
    return nx.laplacian_matrix(graph).astype(float), sg.Hierarchy.from_points(points)


def plate():
    model = Plate(26)
    return model.A, sg.Hierarchy.from_points(model.points, model.areas)


OPERATORS = {
    "line": lambda: diffusion(skfem.MeshLine().refined(8)),
    "triangles": lambda: diffusion(skfem.MeshTri().refined(5)),
    "floating": lambda: diffusion(skfem.MeshQuad().refined(4), held=False),
    "contrast 1e6": lambda: diffusion(skfem.MeshQuad().refined(4), contrast=1e6),
    "second order": lambda: diffusion(skfem.MeshTri().refined(3), skfem.ElementTriP2()),
    "unstructured": unstructured,
    "tetrahedra": lambda: diffusion(skfem.MeshTet().refined(3), held=False),
    "components": components,
    "plate": plate,
}


@cache
def operator(name):
    return OPERATORS[name]()


@cache
def localized(name, tol=1e-3):
    return sg.LocalizedGamblets(*operator(name), tol=tol)


def energy_norm(A, u):
    return np.sqrt(abs(np.sum(u * (A @ u), axis=0)))


def rough_and_smooth(A):
    """White noise, and the same after one and two steps of inverse iteration."""
    fields = [np.random.default_rng(1).standard_normal(A.shape[0])]
    inverse = np.linalg.pinv(A.toarray(), rcond=1e-13, hermitian=True)
    for _ in range(2):
        fields.append(inverse @ fields[-1])
    return np.column_stack(fields)
