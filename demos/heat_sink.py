"""A chip heats an aluminium heat sink, and air cools it: a field in 3D.

The denoiser is told nothing of the chip or the air. It works the boundary fluxes out.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, ElementHex1, Mesh, solve
from skfem.models import laplace, mass, unit_load

import skfem_gamblets as sg

mesh = Mesh.load(Path(__file__).parents[1] / "meshes/heat_sink.msh")
basis = Basis(mesh, ElementHex1(), intorder=2)
chip, air = basis.boundary("chip"), basis.boundary("air")

conductivity, film, heating = 0.2, 1e-4, 0.2  # W/(mm K), W/(mm^2 K) and W/mm^2
A = conductivity * laplace.assemble(basis) + film * mass.assemble(air)
T = 20 + solve(A, heating * unit_load.assemble(chip))
noise = 0.2 * np.random.default_rng(0).standard_normal(basis.N)

result = sg.denoise(basis, T + noise, a=conductivity)

noise_left = np.linalg.norm(result.field - T) / np.linalg.norm(noise)

if __name__ == "__main__":
    print(f"Noise level found: {result.sigma:.3f} K. Left of it: {noise_left:.0%}")
    result.save("output/heat_sink.vtu", "T")
    result.plot("T", screenshot="output/heat_sink.png")
