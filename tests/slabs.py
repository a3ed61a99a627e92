"""A box with named sides, and a field in it whose source and walls are known."""

import numpy as np
import skfem

ELEMENTS = {
    "P1": (skfem.MeshTri, skfem.ElementTriP1, 24),
    "P2": (skfem.MeshTri, skfem.ElementTriP2, 10),
    "Q1": (skfem.MeshQuad, skfem.ElementQuad1, 24),
    "P0": (skfem.MeshQuad, skfem.ElementQuad0, 24),
    "DG": (skfem.MeshTri, lambda: skfem.ElementDG(skfem.ElementTriP1()), 16),
    "Hex": (skfem.MeshHex, skfem.ElementHex1, 8),
}


def box(kind="P1"):
    mesh, element, cells = ELEMENTS[kind]
    mesh = mesh.init_tensor(*[np.linspace(0, 1, cells + 1)] * mesh.elem.refdom.dim())
    sides = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
    tests = {name: lambda x, k=k, at=at: x[k] == at for name, (k, at) in sides.items()}
    mesh = mesh.with_boundaries(tests).with_subdomains({"half": lambda x: x[0] < 0.5})
    return skfem.Basis(mesh, element())


def slab(basis):
    """With a = 2 and f = 8, 3 leaves on the left and 5 on the right, where h = 2 from -1."""
    x = basis.doflocs[0]
    return 2 + 1.5 * x - 2 * x**2


SLAB = {"a": 2.0, "source": 8.0, "robin": {"right": (2, -1)}, "neumann": {"top": 0, "bottom": 0}}


def noisy(u, share=0.1, seed=0):
    return u + share * u.std() * np.random.default_rng(seed).standard_normal(u.shape)
