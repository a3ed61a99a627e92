"""Heat flows between two pipes in a plate whose inserts conduct 20 times as well as its base.

The temperature has a kink at each insert. A denoiser that knows the conductivity keeps the
kinks, and with them the flux. One that does not rounds them off.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP1, Mesh, condense, solve
from skfem.helpers import dot, grad

import skfem_gamblets as sg

mesh = Mesh.load(Path(__file__).parents[1] / "meshes/plate.msh")
basis = Basis(mesh, ElementTriP1())

a = np.ones(mesh.nelements)
a[mesh.subdomains["insert"]] = 20
A = BilinearForm(lambda u, v, _: a[:, None] * dot(grad(u), grad(v))).assemble(basis)
T = basis.zeros() + 20
T[basis.get_dofs("hot")] = 80
T = solve(*condense(A, x=T, D=basis.get_dofs({"hot", "cold"})))
noisy = T + np.random.default_rng(0).standard_normal(basis.N)

result = sg.denoise(basis, noisy, a=a)


def energy_error(v):
    return np.sqrt((v - T) @ A @ (v - T) / (T @ A @ T))


errors = {
    "noisy": energy_error(noisy),
    "without a": energy_error(sg.denoise(basis, noisy).field),
    "with a": energy_error(result.field),
}

if __name__ == "__main__":
    for name, error in errors.items():
        print(f"{name:>10}: relative energy error {error:.1%}")
    result.save("output/two_materials.vtu", "T")
    result.plot("T", screenshot="output/two_materials.png")
