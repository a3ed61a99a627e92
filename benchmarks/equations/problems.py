"""Boxes with two inserts, and fields that were solved for on a mesh twice as fine."""

import numpy as np
import pyamg
import scipy.sparse as sp
import skfem
from scipy.sparse.linalg import spsolve
from skfem.helpers import ddot, dot, grad, sym_grad, trace

NODES = {2: 49, 3: 13}
POISSON, ABSORPTION, PECLET = 0.3, 150.0, 70.0
FACTORS = (1.0, 12.0, 0.2)


def box(dimension, nodes, vector=False):
    kind = skfem.MeshTri if dimension == 2 else skfem.MeshTet
    mesh = kind.init_tensor(*[np.linspace(0, 1, nodes)] * dimension)
    element = skfem.ElementVector(mesh.elem()) if vector else mesh.elem()
    return skfem.Basis(mesh, element, intorder=1 if vector else 2)


def material(x):
    """0 for the base, and 1 and 2 for two blocks whose faces lie on multiples of 1/12."""

    def block(low, high):
        return np.all(
            [(a < 12 * t) & (12 * t < b) for t, a, b in zip(x, low, high, strict=False)], 0
        )

    return block((2, 3, 2), (5, 9, 9)) + 2 * block((7, 2, 3), (10, 8, 10))


def labels(basis):
    return material(basis.mesh.p[:, basis.mesh.t].mean(axis=1))


def elasticity(insert):
    """Plane strain or a solid, whose first block is `insert` times as stiff."""

    def form(u, v, w):
        e, f = sym_grad(u), sym_grad(v)
        young = np.where(material(w.x) == 1, insert, 1.0) / (1 + POISSON)
        return young * (ddot(e, f) + POISSON / (1 - 2 * POISSON) * trace(e) * trace(f))

    return skfem.BilinearForm(form)


@skfem.BilinearForm
def diffusion(u, v, _):
    return dot(grad(u), grad(v))


@skfem.BilinearForm
def absorption(u, v, _):
    return dot(grad(u), grad(v)) + ABSORPTION * u * v


@skfem.BilinearForm
def advection(u, v, w):
    """A shear flow along x whose mean speed gives the Péclet number."""
    return dot(grad(u), grad(v)) + PECLET * (0.5 + w.x[1]) * grad(u)[0] * v


@skfem.BilinearForm
def three_materials(u, v, w):
    return np.take(FACTORS, material(w.x)) * dot(grad(u), grad(v))


def rigid_motions(basis):
    x, dimension = basis.mesh.p, basis.mesh.dim()
    axes = np.eye(dimension)[:, :, None]
    turns = [axes[i] * x[j] - axes[j] * x[i] for i in range(dimension) for j in range(i)]
    return np.column_stack([(m + 0 * x).T.ravel() for m in (*axes, *turns)])


def simulate(basis, form, values):
    """The field that has `values` at x = 0 and x = 1, where `values` gives no NaN."""
    x = basis.mesh.p
    given = np.atleast_2d(values(x) + np.where(x[0] * (1 - x[0]) == 0, 0, np.nan)).T.ravel()
    held = np.flatnonzero(~np.isnan(given))
    A, b, u, free = skfem.condense(form.assemble(basis), x=np.nan_to_num(given), D=held)
    if form is advection:
        u[free] = spsolve(sp.csc_array(A), b)
        return u
    near_null = rigid_motions(basis)[free] if x.shape[1] < basis.N else None
    solver = pyamg.smoothed_aggregation_solver(A, near_null)
    u[free], failed = solver.solve(b, tol=1e-8, maxiter=2000, accel="cg", return_info=True)
    if failed:
        raise RuntimeError("The simulation did not converge.")
    return u


def truth(dimension, form, values, vector=False, nodes=None):
    """A basis, and at its nodes the solution on a mesh twice as fine."""
    nodes = nodes or NODES[dimension]
    basis, fine = box(dimension, nodes, vector), box(dimension, 2 * nodes - 1, vector)
    u = simulate(fine, form, values).reshape(fine.mesh.nvertices, -1)
    shared = (np.rint(fine.mesh.p * (2 * nodes - 2)) % 2 == 0).all(axis=0)
    assert np.allclose(fine.mesh.p[:, shared], basis.mesh.p)
    return basis, u[shared].ravel()


def sheared(x):
    """One end is clamped, and the other is pulled and moved sideways."""
    return np.array([0.3, 1.0, 0.2])[: len(x), None] * x[0]


def inlet(x):
    """A band on the left side and a slope on the right."""
    band = np.exp(-np.sum((x[1:] - 0.45) ** 2, axis=0) / 0.04)
    return np.where(x[0] < 0.5, band, 0.5 * x[1])


def through(x):
    return x[0]


def noisy(u, share, seed=0):
    return u + share * u.std() * np.random.default_rng(seed).standard_normal(len(u))
