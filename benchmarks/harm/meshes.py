"""Random meshes of a segment, a rectangle or a box."""

from dataclasses import dataclass

import numpy as np
import skfem
from scipy.spatial import Delaunay

# The mesh, the element, and about how many values there are for each vertex.
KINDS = {
    "line": (skfem.MeshLine1, skfem.ElementLineP1, 1),
    "tri": (skfem.MeshTri1, skfem.ElementTriP1, 1),
    "delaunay": (skfem.MeshTri1, skfem.ElementTriP1, 1),
    "quad": (skfem.MeshQuad1, skfem.ElementQuad1, 1),
    "p2": (skfem.MeshTri1, skfem.ElementTriP2, 4),
    "quad0": (skfem.MeshQuad1, skfem.ElementQuad0, 1),
    "tri0": (skfem.MeshTri1, skfem.ElementTriP0, 2),
    "hex": (skfem.MeshHex1, skfem.ElementHex1, 1),
    "tet": (skfem.MeshTet1, skfem.ElementTetP1, 1),
}
LINE, VERTICES, CELLS = ("line",), ("tri", "delaunay", "quad"), ("quad0", "tri0")
PLANE, SOLID = (*VERTICES, "p2", *CELLS), ("hex", "tet")
ANY = LINE + PLANE + SOLID


@dataclass(frozen=True)
class Mesh:
    """A basis, and the ``(dim, n)`` positions `x` of its values before grading and stretching.

    Those lie in the unit cube, about `h` apart. A vector has `width` values at each node.
    """

    name: str
    basis: skfem.CellBasis
    x: np.ndarray
    h: float
    width: int = 1


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw(rng, kinds, *, graded=0.25, stretched=0.2, sizes=(750, 3000), keep=None):
    """A mesh of one of the `kinds`, with these chances of being graded and stretched.

    `keep` takes the centres of the cells and their width, and tells which cells stay.
    """
    name = str(rng.choice(kinds))
    mesh_type, element, density = KINDS[name]
    dim = mesh_type.elem.refdom.dim()
    n = round((log_uniform(rng, *sizes) / density) ** (1 / dim))
    axis = np.linspace(0, 1, n + (name in CELLS))
    mesh = skfem.MeshLine(axis) if dim == 1 else mesh_type.init_tensor(*[axis] * dim)
    if name == "delaunay" or (name in ("p2", "tri0") and rng.random() < 0.5):
        is_free = (mesh.p > 0) & (mesh.p < 1)
        p = mesh.p + is_free * rng.uniform(-0.3, 0.3, mesh.p.shape) * axis[1]
        mesh = mesh_type(p, Delaunay(p.T).simplices.T.copy())
    if keep is not None:
        mesh = mesh.restrict(np.flatnonzero(keep(mesh.p[:, mesh.t].mean(axis=1), axis[1])))
    x, p = skfem.Basis(mesh, element(), intorder=1).doflocs, mesh.p.copy()
    if rng.random() < graded:
        rate = np.log(log_uniform(rng, 4, 100))  # of the widest cell over the narrowest
        p[-1], name = np.expm1(rate * p[-1]) / np.expm1(rate), f"graded {name}"
    if rng.random() < stretched and dim > 1:
        p[0], name = p[0] * log_uniform(rng, 3, 50) ** rng.choice([-1, 1]), f"stretched {name}"
    basis = skfem.Basis(mesh_type(p, mesh.t), element())
    return Mesh(name, basis, x, axis[1] / np.sqrt(density))
