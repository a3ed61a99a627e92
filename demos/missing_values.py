"""An anisotropic field on biquadratic elements, with 30% of its values and a whole disc missing.

NaN marks a missing value. The result fills them in, and says how far each can be trusted.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, BilinearForm, ElementQuad2, Mesh, condense, solve
from skfem.helpers import dot, grad, mul
from skfem.models import unit_load

import skfem_gamblets as sg

mesh = Mesh.load(Path(__file__).parents[1] / "meshes/square_quad.msh").refined(4)
basis = Basis(mesh, ElementQuad2())
x, y = basis.doflocs

a = np.array([[3.0, 2.0], [2.0, 3.0]])
A = BilinearForm(lambda u, v, _: dot(mul(a, grad(u)), grad(v))).assemble(basis)
sides = basis.get_dofs({"left", "bottom"})
u = solve(*condense(A, 5 * unit_load.assemble(basis), x=np.sin(4 * (x - y)), D=sides))

rng = np.random.default_rng(0)
noisy = u + 0.05 * u.std() * rng.standard_normal(basis.N)
missing = (rng.random(basis.N) < 0.3) | (np.hypot(x - 0.6, y - 0.6) < 0.15)
noisy[missing] = np.nan

result = sg.denoise(basis, noisy, a=a)

error_where_missing = np.sqrt(np.mean((result.field - u)[missing] ** 2)) / (0.05 * u.std())
coverage = np.mean(np.abs(result.field - u) < 1.96 * result.std())

if __name__ == "__main__":
    print(f"Error of the filled-in values: {error_where_missing:.2f} of the noise in the others")
    print(f"The 95% intervals hold the true value at {coverage:.0%} of the nodes")
    result.save("output/missing_values.vtu", uncertainty=True)
    result.plot(screenshot="output/missing_values.png")
