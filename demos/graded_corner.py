"""The singular field r^(2/3) sin(2 theta / 3) on an L-shape, refined towards its inner corner.

The field is zero on the notch, and nothing is said of the outer boundary. Noise on the smallest
cells has the steepest slopes, so it hides the singular flux.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, ElementTriP1, Mesh, MeshTri
from skfem.models import laplace

import skfem_gamblets as sg

coarse = Mesh.load(Path(__file__).parents[1] / "meshes/l_shape.msh")
coarse = MeshTri(coarse.p, coarse.t)  # adaptive refinement cannot keep named boundaries
meshes = [coarse.refined(k) for k in range(5)]
for radius in (0.5, 0.25, 0.125):
    near = meshes[-1].elements_satisfying(lambda x, radius=radius: np.hypot(*x) < radius)
    meshes.append(meshes[-1].refined(near))
basis = Basis(meshes[-1], ElementTriP1())

x, y = basis.doflocs
theta = np.arctan2(-x, y) % (2 * np.pi)  # from one side of the notch, round to the other
u = np.hypot(x, y) ** (2 / 3) * np.sin(2 * theta / 3)
noisy = u + 0.05 * u.std() * np.random.default_rng(0).standard_normal(basis.N)

result = sg.denoise(
    basis,
    noisy,
    hierarchy=sg.Hierarchy.from_meshes(meshes, basis),
    dirichlet=basis.get_dofs(lambda x: x.min(axis=0) == 0),
)

A = laplace.assemble(basis)
before, after = (np.sqrt((v - u) @ A @ (v - u) / (u @ A @ u)) for v in (noisy, result.field))

if __name__ == "__main__":
    print(f"Relative error of the gradient: {before:.0%} before, {after:.1%} after")
    result.save("output/graded_corner.vtu")
    result.plot(screenshot="output/graded_corner.png")
