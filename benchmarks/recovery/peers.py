"""The usual ways to smooth a flux. Each takes one material at a time, and so keeps the jumps.

A peer maps a basis, and the flux as a function of a basis, to ``(components, nodes)`` values.
"""

from itertools import product

import numpy as np
import scipy.sparse as sp
import skfem
from scipy.sparse.linalg import cg
from skfem.models import mass
from skfem.quadrature import get_quadrature

# A patch whose points hardly determine a monomial does without it, and so does not blow up.
ILL_POSED = 1e-2


def l2_projection(basis, flux, degree):
    """With the consistent mass matrix."""
    M, values = mass.assemble(basis), flux(basis)
    load = skfem.LinearForm(lambda v, w: w.q * v)
    jacobi = sp.diags_array(1 / M.diagonal())
    return np.array([cg(M, load.assemble(basis, q=q), rtol=1e-10, M=jacobi)[0] for q in values])


def zienkiewicz_zhu(basis, flux, degree):
    """Superconvergent patch recovery (1992).

    Round each inner vertex, the element's own monomials are fitted to the flux at the optimal
    sampling points. Any other node takes the mean of the inner patches that it lies in, and
    failing those, of the patches that hold one of its neighbours.
    """
    mesh = basis.mesh
    is_simplex = len(mesh.t) == mesh.dim() + 1
    if degree == 1:
        rule = mesh.refdom.p.mean(axis=1, keepdims=True), np.ones(1)
    else:
        rule = get_quadrature(mesh.refdom, degree)
    samples = skfem.Basis(mesh, basis.elem, quadrature=rule)
    x, values = np.array(samples.global_coordinates()), flux(samples)
    powers = np.array(list(product(range(degree + 1), repeat=mesh.dim())))
    powers = powers[powers.sum(axis=1) <= degree] if is_simplex else powers

    dofs, inner = basis.element_dofs, mesh.interior_nodes()
    cells = np.tile(np.arange(mesh.nelements), len(dofs))
    cells_at = sp.csr_array((np.ones(dofs.size), (dofs.ravel(), cells)))
    near = cells_at @ cells_at.T
    reach = near[inner]
    while not (served := reach.sum(axis=0) > 0).all():
        reach = reach + reach @ near @ sp.diags_array(1.0 * ~served)
        reach.eliminate_zeros()
    is_inner = np.isin(np.arange(basis.N), inner)
    sums, counts = np.zeros((len(values), basis.N)), np.zeros(basis.N)
    for k, vertex in enumerate(inner):
        patch = cells_at.indices[cells_at.indptr[vertex] : cells_at.indptr[vertex + 1]]
        nodes = reach.indices[reach.indptr[k] : reach.indptr[k + 1]]
        nodes = nodes[~is_inner[nodes] | (nodes == vertex)]
        offsets = x[:, patch].reshape(len(x), -1).T - mesh.p[:, vertex]
        size = abs(offsets).max()
        design = np.prod((offsets[:, None] / size) ** powers, axis=2)
        data = values[:, patch].reshape(len(values), -1).T
        mean = data.mean(axis=0)
        fit = np.linalg.lstsq(design, data - mean, rcond=ILL_POSED)[0]
        targets = (basis.doflocs[:, nodes].T - mesh.p[:, vertex]) / size
        sums[:, nodes] += (mean + np.prod(targets[:, None] ** powers, axis=2) @ fit).T
        counts[nodes] += 1
    return sums / counts


PEERS = {"L2 projection": l2_projection, "Zienkiewicz-Zhu": zienkiewicz_zhu}


def peer_error(peer, case):
    """The L2 error of what a peer makes of a case's solution."""
    mesh, squares = case.mesh, 0.0
    labels = case.materials(mesh.p[:, mesh.t].mean(axis=1))
    nodal = case.solution.reshape(case.scalar.N, -1)
    for label in np.unique(labels):
        cells = np.flatnonzero(labels == label)
        part = mesh.restrict(cells)
        basis = skfem.Basis(part, case.scalar.elem, quadrature=case.scalar.quadrature)
        u = np.zeros((basis.N, nodal.shape[1]))
        u[basis.element_dofs] = nodal[case.scalar.element_dofs[:, cells]]

        def flux(at, u=u):
            x = np.array(at.global_coordinates())
            gradient = np.array([at.interpolate(column).grad for column in u.T])
            return -case.law(gradient, x).reshape(-1, *x.shape[1:])

        values = [basis.interpolate(q) for q in peer(basis, flux, case.degree)]
        squares += case.error(np.array(values), cells) ** 2
    return np.sqrt(squares)
