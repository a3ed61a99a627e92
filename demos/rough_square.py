"""-div(a grad u) = f on a square, u = 0 on its boundary, and a oscillates by a factor of 100.

The hierarchy comes from the nested meshes. The same denoiser then runs three estimators.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP1, LinearForm, Mesh, condense, solve
from skfem.helpers import dot, grad

import skfem_gamblets as sg

coarse = Mesh.load(Path(__file__).parents[1] / "meshes/square_tri.msh")
meshes = [coarse.refined(k) for k in range(6)]
basis = Basis(meshes[-1], ElementTriP1())
boundary = basis.get_dofs()


def a(x):
    return 10 ** (np.sin(23 * x[0] + 9 * x[1]) * np.cos(19 * x[1] - 7 * x[0]))


A = BilinearForm(lambda u, v, w: a(w.x) * dot(grad(u), grad(v))).assemble(basis)
f = LinearForm(lambda v, w: np.cos(7 * w.x[0] * w.x[1]) * v).assemble(basis)
u = solve(*condense(A, f, D=boundary))
noisy = u + 0.05 * u.std() * np.random.default_rng(0).standard_normal(basis.N)

denoiser = sg.Denoiser(
    basis, a, hierarchy=sg.Hierarchy.from_meshes(meshes, basis), dirichlet=boundary
)
result = denoiser(noisy)


def energy_error(v):
    return np.sqrt((v - u) @ A @ (v - u) / (u @ A @ u))


errors = {
    "noisy": energy_error(noisy),
    "Truncate": energy_error(denoiser(noisy, method=sg.Truncate()).field),
    "Regularize": energy_error(denoiser(noisy, method=sg.Regularize()).field),
    "default": energy_error(result.field),
}

if __name__ == "__main__":
    for name, error in errors.items():
        print(f"{name:>10}: relative energy error {error:.1%}")
    result.save("output/rough_square.vtu", details=True)
    result.plot(screenshot="output/rough_square.png")
